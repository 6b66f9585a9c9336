"""The page on which editors change a person's names."""

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_http_methods

from newsreel.web.conflicts import MergingForm, lock
from newsreel.web.guard import for_editors
from newsreel.web.requests import LineField
from search.public import follow_new_name
from transcription.editing.corrections import tidied
from transcription.models import Person
from transcription.people.directory import rename_person, visible_people

_MOST_NAMES = 50


class PersonForm(MergingForm, forms.Form):
    name = LineField(label=_("Name"), max_length=200)
    description = LineField(
        label=_("Description"),
        max_length=300,
        required=False,
        help_text=_("Tells namesakes apart: an office or a role."),
    )
    other_names = forms.CharField(
        label=_("Other names"),
        required=False,
        widget=forms.Textarea({"rows": 5}),
        help_text=_("One on each line, in any script. Search finds mentions of them all."),
    )

    def clean_other_names(self) -> list[str]:
        names = list(dict.fromkeys(filter(None, map(tidied, self.cleaned_data["other_names"].splitlines()))))
        if len(names) > _MOST_NAMES or any(len(name) > 200 for name in names):
            raise forms.ValidationError(_("Give at most 50 names, of at most 200 characters each."))
        return names


@require_http_methods(["GET", "HEAD", "POST"])
@for_editors
def edit_person(request: HttpRequest, person_pk: int) -> HttpResponse:
    person = get_object_or_404(visible_people(request.user), pk=person_pk)
    if request.method != "POST":
        return render(request, "editing/person.html", {"person": person, "form": _form(person, None)})
    with transaction.atomic():
        lock(person)
        if not (form := _form(person, request.POST)).is_valid():
            return render(request, "editing/person.html", {"person": person, "form": form}, status=400)
        old_names = person.all_names
        rename_person(person, **form.cleaned_data)
        follow_new_name(person, old_names)
    messages.success(request, _("Saved."))
    return redirect(person)


def _form(person: Person, data: QueryDict | None) -> PersonForm:
    name, *others = person.all_names
    return PersonForm(
        data, initial={"name": name, "description": person.description, "other_names": "\n".join(others)}
    )
