"""Merging and deleting people. Both reach into every source, so they are for admins."""

from typing import Any

from django.contrib import admin, messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from newsreel.web.admin.site import site
from search.public import follow_merge, follow_names_instead, follow_new_name
from transcription.models import Person, PersonName
from transcription.people.directory import delete_people, merge_people, visible_people


class OtherNames(admin.TabularInline):
    model = PersonName
    extra = 1


@admin.register(Person, site=site)
class PersonAdmin(admin.ModelAdmin):
    list_display = ["name", "description"]
    search_fields = ["name", "other_names__name"]
    inlines = [OtherNames]
    actions = ["merge"]
    action_fields = ["name", "description"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Person]:
        return visible_people(request.user)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False  # naming a speaker makes the person

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        old_names = [form.initial["name"], *form.instance.other_names.values_list("name", flat=True)]
        super().save_related(request, form, formsets, change)
        follow_new_name(form.instance, old_names)

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        return [str(person) for person in objs], {_("people"): len(objs)}, set(), []

    def delete_model(self, request: HttpRequest, obj: Person) -> None:
        self.delete_queryset(request, Person.objects.filter(pk=obj.pk))

    @transaction.atomic
    def delete_queryset(self, request: HttpRequest, queryset: QuerySet[Person]) -> None:
        people = list(queryset)
        if count := sum(map(follow_names_instead, people)):
            self.message_user(request, _("Alerts that were changed to go on working: %d.") % count)
        delete_people(people)

    @admin.action(description=_("Merge the selected people into one"), permissions=["delete"])
    def merge(self, request: HttpRequest, people: QuerySet[Person]) -> None:
        kept, *others = people.order_by("pk")
        if not others:
            self.message_user(request, _("Select at least two people."), messages.WARNING)
            return
        with transaction.atomic():
            follow_merge(kept, others)
            merge_people(kept, others)
        self.message_user(request, _("They are now one person, “%s”.") % kept.name)
