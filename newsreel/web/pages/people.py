"""The people whom editors have named. Each reader sees those of the recordings that are open to them."""

from typing import Any

from django import forms
from django.core.paginator import Paginator
from django.db import transaction
from django.db.models import Count, Exists, F, Min, OuterRef, Q, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_http_methods, require_safe

from archive.access import is_editor, visible_recordings
from archive.models import Recording
from newsreel.web.guard import for_editors
from newsreel.web.pages.editing.forms import LineField
from transcription.corrections import tidied
from transcription.models import Person, PersonName, Segment
from transcription.people import people_called, visible_namings, visible_people
from transcription.suggestions import suggested_speakers

_PEOPLE_PER_PAGE = 60
_RECORDINGS_PER_PAGE = 30
_MOST_NAMES = 50


@require_safe
def people_page(request: HttpRequest) -> HttpResponse:
    people, name = visible_people(request.user), tidied(request.GET.get("name", "")[:200])
    if name:
        people = people.filter(pk__in=[person.pk for person in people_called(name, people, in_part=True)])
    visible = Q(namings__retired_by=None, namings__recording__in=visible_recordings(request.user))
    people = people.annotate(recordings=Count("namings__recording", filter=visible, distinct=True))
    people = (
        people.filter(recordings__gt=0).order_by("-recordings", "name", "pk").prefetch_related("other_names")
    )
    page = Paginator(people, _PEOPLE_PER_PAGE).get_page(request.GET.get("page"))
    return render(
        request, "people/list.html", {"page": page, "name": name, "is_editor": is_editor(request.user)}
    )


@require_safe
def person_page(request: HttpRequest, person_pk: int) -> HttpResponse:
    person = get_object_or_404(visible_people(request.user).prefetch_related("other_names"), pk=person_pk)
    namings, editor = visible_namings(request.user).filter(person=person), is_editor(request.user)
    recordings = Recording.objects.filter(pk__in=namings.values("recording")).select_related("source")
    recordings = recordings.order_by(F("aired_at").desc(nulls_last=True), "-pk")
    page = Paginator(recordings, _RECORDINGS_PER_PAGE).get_page(request.GET.get("page"))
    theirs = Exists(namings.filter(recording=OuterRef("recording"), speaker=OuterRef("speaker")))
    said = Segment.objects.filter(theirs, recording__in=[each.pk for each in page], retired_by=None)
    totals = said.values_list("recording").annotate(first=Min("start"), seconds=Sum(F("end") - F("start")))
    spoken = {recording: (first, seconds) for recording, first, seconds in totals}
    openings = said.filter(start__in=[first for first, _seconds in spoken.values()]).defer("packed_words")
    opening = {row.recording_id: row for row in openings if row.start == spoken[row.recording_id][0]}
    suggested = {each.recording_id for each in suggested_speakers(person, request.user)} if editor else set()
    context = {
        "person": person,
        "page": page,
        "appearances": [(each, opening.get(each.pk), spoken.get(each.pk, (0, 0))[1]) for each in page],
        "is_editor": editor,
        "suggested": Recording.objects.filter(pk__in=suggested).select_related("source").order_by("-pk"),
    }
    return render(request, "people/person.html", context)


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
    return render(request, "people/edit.html", {"person": person, "form": form})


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
