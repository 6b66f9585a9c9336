"""Editors add topics of their own here, and examples to the standard ones."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from archive.access import is_editor
from archive.jobs.queueing import enqueue
from newsreel.web.admin.site import site
from search.public import follow_words_instead
from stories.models import Topic
from stories.public import ensure_standard_topics, free_code, topics_with_counts


class TopicForm(forms.ModelForm):
    def clean_name(self) -> str:
        name = " ".join(self.cleaned_data["name"].split())
        ensure_standard_topics()
        others = Topic.objects.exclude(pk=self.instance.pk).values_list("name", flat=True)
        if name.casefold() in map(str.casefold, others):
            raise forms.ValidationError(_("There is a topic of this name already."))
        return name

    def clean(self) -> dict[str, Any] | None:
        given = self.cleaned_data.get("description") or self.cleaned_data.get("examples")
        if not (given or self.errors or self.instance.is_standard):
            raise forms.ValidationError(
                _("Give a description or some examples, so that stories can be found.")
            )
        return super().clean()


@admin.register(Topic, site=site)
class TopicAdmin(admin.ModelAdmin):
    form = TopicForm
    list_display = ["name", "code", "story_count", "description"]
    search_fields = ["name", "description"]
    fields = ["name", "description", "examples"]
    actions = None  # the bulk action could not spare the standard topics

    def has_module_permission(self, request: HttpRequest) -> bool:
        return is_editor(request.user)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return is_editor(request.user)

    def has_change_permission(self, request: HttpRequest, obj: Topic | None = None) -> bool:
        return is_editor(request.user)

    has_view_permission = has_change_permission

    def has_delete_permission(self, request: HttpRequest, obj: Topic | None = None) -> bool:
        return is_editor(request.user) and not (obj and obj.is_standard)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Topic]:
        ensure_standard_topics()
        return topics_with_counts(request.user)

    def get_readonly_fields(self, request: HttpRequest, obj: Topic | None = None) -> list[str]:
        return ["name", "description"] if obj and obj.is_standard else []

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        """Leaves out the topic's labels, which would reveal stories that this editor may not see."""
        return [str(topic) for topic in objs], {}, set(), []

    def save_model(self, request: HttpRequest, obj: Topic, form: Any, change: bool) -> None:
        obj.code = obj.code or free_code(obj.name)
        obj.save()
        if form.has_changed():
            enqueue("relabel")
            self.message_user(request, _("The archive's stories are being labelled again."))

    def delete_model(self, request: HttpRequest, obj: Topic) -> None:
        for recording_id in set(obj.stories.values_list("recording", flat=True)):
            enqueue("index", recording_id)
        if count := follow_words_instead(obj):
            self.message_user(request, _("Alerts that were changed to go on working: %d.") % count)
        obj.delete()

    @admin.display(description=_("stories"), ordering="count")
    def story_count(self, topic: Any) -> int:
        return topic.count
