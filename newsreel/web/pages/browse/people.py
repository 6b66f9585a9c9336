"""The people whom editors have named. Each reader sees those of the recordings that are open to them."""

from django.db.models import Count, Exists, F, Min, OuterRef, Q, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from archive.access import is_editor, visible_recordings
from archive.models import Recording
from newsreel.web.parameters import page_of
from transcription.editing.corrections import tidied
from transcription.models import Segment
from transcription.people.directory import people_called, visible_namings, visible_people
from transcription.people.suggestions import suggested_speakers

_PEOPLE_PER_PAGE = 60
_RECORDINGS_PER_PAGE = 30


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
    page = page_of(request, people, _PEOPLE_PER_PAGE)
    return render(
        request, "browse/people.html", {"page": page, "name": name, "is_editor": is_editor(request.user)}
    )


@require_safe
def person_page(request: HttpRequest, person_pk: int) -> HttpResponse:
    person = get_object_or_404(visible_people(request.user).prefetch_related("other_names"), pk=person_pk)
    namings, editor = visible_namings(request.user).filter(person=person), is_editor(request.user)
    recordings = Recording.objects.filter(pk__in=namings.values("recording")).select_related("source")
    recordings = recordings.order_by(F("aired_at").desc(nulls_last=True), "-pk")
    page = page_of(request, recordings, _RECORDINGS_PER_PAGE)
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
    return render(request, "browse/person.html", context)
