"""The page on which editors change a person's names."""

from typing import Any

from django import forms
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_http_methods

from newsreel.web.guard import for_editors
from newsreel.web.requests import LineField
from transcription.editing.corrections import tidied
from transcription.models import Person, PersonName
from transcription.people.directory import visible_people

_MOST_NAMES = 50


class PersonForm(forms.Form):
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
    seen = forms.CharField(widget=forms.HiddenInput, required=False)

    def clean_other_names(self) -> list[str]:
        names = list(dict.fromkeys(filter(None, map(tidied, self.cleaned_data["other_names"].splitlines()))))
        if len(names) > _MOST_NAMES or any(len(name) > 200 for name in names):
            raise forms.ValidationError(_("Give at most 50 names, of at most 200 characters each."))
        return names


@require_http_methods(["GET", "HEAD", "POST"])
@for_editors
def edit_person(request: HttpRequest, person_pk: int) -> HttpResponse:
    person = get_object_or_404(visible_people(request.user), pk=person_pk)
    form = PersonForm(request.POST.copy() if request.method == "POST" else None, initial=_fields_of(person))
    if form.is_valid():
        if _save(person.pk, **form.cleaned_data):
            return redirect(person)
        form.data["seen"] = seen = form.initial["seen"]  # type: ignore[index]
        form.add_error(
            None, _("Someone else has just changed this to “%s”. Save again to replace it.") % seen
        )
    return render(request, "editing/person.html", {"person": person, "form": form})


def _fields_of(person: Person) -> dict[str, Any]:
    name, *others = person.all_names
    seen = "; ".join(filter(None, [name, person.description, *others]))
    return {"name": name, "description": person.description, "other_names": "\n".join(others), "seen": seen}


@transaction.atomic
def _save(pk: int, name: str, description: str, other_names: list[str], seen: str) -> bool:
    person = get_object_or_404(Person.objects.select_for_update(), pk=pk)
    if _fields_of(person)["seen"] != seen:
        return False
    person.name, person.description = name, description
    person.save()
    person.other_names.all().delete()
    PersonName.objects.bulk_create(
        PersonName(person=person, name=each) for each in other_names if each != name
    )
    return True
