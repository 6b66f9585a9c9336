"""The page on which an editor names a speaker, and says of each turn whether it is that person's."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, cast
from urllib.parse import urlencode

from django import forms
from django.contrib import messages
from django.contrib.auth.models import User
from django.db import transaction
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_http_methods, require_safe

from archive.errors import ArchiveError
from archive.models import Recording
from newsreel.web.guard import for_editors, for_visible_recording
from newsreel.web.pages.editing.forms import IdField
from newsreel.web.requests import LineField, page_of, problem_of, time_in
from stories.public import cuts_of
from transcription.editing.corrections import tidied
from transcription.editing.speakers import name_speaker
from transcription.excerpts import join_sentences
from transcription.models import Person, Segment
from transcription.people.directory import (
    is_respelling,
    people_called,
    people_in,
    rename_person,
    visible_people,
)
from transcription.people.labels import is_anonymous
from transcription.people.name_straps import offers_in
from transcription.people.names import names_in

_TURNS_PER_PAGE = 24
_OFFERED_PEOPLE = 8
_LONGEST_PAUSE_S = 2.0
_LONGEST_TURN_S = 40.0
_SHOT_MARGIN_S = 0.5
_TURN_FIELD = re.compile(r"turn ([0-9]{1,7}\.[0-9]{3}) ([0-9]{1,7}\.[0-9]{3})")


@dataclass(slots=True)
class ShownTurn:
    """Sentences that one person most likely spoke, judged with one click."""

    rows: list[Segment]
    is_confirmed: bool
    answer: str = ""

    @property
    def start(self) -> float:
        return self.rows[0].start

    @property
    def end(self) -> float:
        return max(row.end for row in self.rows)

    @property
    def text(self) -> str:
        return join_sentences([row.to_record() for row in self.rows])

    @property
    def field(self) -> str:
        return f"turn {self.start:.3f} {self.end:.3f}"


class NameForm(forms.Form):
    name = LineField(label=gettext_lazy("Name"), max_length=200, required=False)
    was = IdField(required=False)
    person = forms.RegexField(r"\A(new|[0-9]{1,18})\Z", required=False)


@require_http_methods(["GET", "HEAD", "POST"])
@for_visible_recording
@for_editors
def naming_page(request: HttpRequest, recording: Recording) -> HttpResponse:
    speaker, at = request.GET.get("speaker", "").replace("\0", ""), time_in(request.GET, "t")
    back = reverse("correct", args=[recording.pk]) + (f"?t={at}" if at is not None else "")
    turns = _turns_of(recording, speaker, "apart" in request.GET) if speaker else []
    if not turns and not request.POST:
        messages.error(request, _("This speaker is gone. Someone else may have just merged it with another."))
        return redirect(back)
    page, problem = page_of(request, turns, _TURNS_PER_PAGE), ""
    if request.method == "POST":
        try:
            person = _save(request, recording, speaker)
        except ArchiveError as error:
            problem = str(error)
        else:
            messages.success(request, _("The name is removed.") if "remove" in request.POST else _("Saved."))
            return redirect(_next_page(request, recording, speaker) if person and page.has_next() else back)
    for turn in page:
        turn.answer = request.POST.get(turn.field, "yes" if turn.is_confirmed else "unsure")
    context = {"recording": recording, "speaker": speaker, "page": page, "back": back, "problem": problem}
    context |= _name_fields(request, recording, speaker)
    return render(request, "editing/naming.html", context, status=400 if problem else 200)


@require_safe
@for_editors
def name_choices(request: HttpRequest) -> HttpResponse:
    return render(
        request, "editing/choices.html", _choices(request, tidied(request.GET.get("name", "")[:200]))
    )


def _turns_of(recording: Recording, speaker: str, each_sentence_apart: bool) -> list[ShownTurn]:
    """A speaker's run is cut at each sign of another person, as two soundbites may have one label."""
    names = names_in(recording.pk)
    cuts = cuts_of(recording.pk)
    found = list(recording.turns.order_by("start").values_list("start", flat=True))
    turns: list[ShownTurn] = []
    previous = None
    for row in recording.segments.current().exclude(text="", doubts=""):
        if row.speaker == speaker:
            name = names.of(speaker, row.start, row.end)
            is_confirmed = bool(name and name.person and name.is_sure)
            if (
                previous is None
                or each_sentence_apart
                or previous.speaker != speaker
                or turns[-1].is_confirmed != is_confirmed
                or row.start - previous.end > _LONGEST_PAUSE_S
                or row.end - turns[-1].start > _LONGEST_TURN_S
                or bisect_right(found, previous.middle) != bisect_right(found, row.middle)
                or bisect_left(cuts, previous.end - _SHOT_MARGIN_S)
                < bisect_right(cuts, row.start + _SHOT_MARGIN_S)
            ):
                turns.append(ShownTurn([], is_confirmed))
            turns[-1].rows.append(row)
        previous = row
    return turns


def _next_page(request: HttpRequest, recording: Recording, speaker: str) -> str:
    """The turns that were taken out have left the list, so the page is found by time."""
    done = max((end for turns in _answers(request.POST).values() for _start, end in turns), default=0)
    earlier = sum(turn.start < done - 0.01 for turn in _turns_of(recording, speaker, "apart" in request.GET))
    kept = {name: request.GET[name] for name in ("speaker", "t", "apart") if name in request.GET}
    return f"{request.path}?{urlencode({**kept, 'page': earlier // _TURNS_PER_PAGE + 1})}"


def _name_fields(request: HttpRequest, recording: Recording, speaker: str) -> dict[str, Any]:
    current = people_in(recording.pk).get(speaker)
    fields = {
        "current": current,
        "name": current.name if current else "" if is_anonymous(speaker) else speaker,
    }
    chosen = request.POST.get("person") or request.GET.get("person", "")
    if request.method == "POST":
        return fields | _choices(request, tidied(request.POST.get("name", "")[:200])) | {"chosen": chosen}
    if (
        chosen.isdecimal()
        and len(chosen) < 19
        and (offered := visible_people(request.user).filter(pk=chosen).first())
    ):
        return fields | {"name": offered.name, "people": [offered], "chosen": chosen, "typed": offered.name}
    shown = (each for each in offers_in(recording, cuts_of(recording.pk)) if each.speaker == speaker)
    if not fields["name"] and (offer := next(shown, None)):
        return fields | _choices(request, offer.name)
    return fields


def _choices(request: HttpRequest, name: str) -> dict[str, Any]:
    visible = visible_people(request.user)
    people = [*people_called(name, visible), *people_called(name, visible, in_part=True)] if name else []
    return {"people": list(dict.fromkeys(people))[:_OFFERED_PEOPLE], "name": name, "typed": name}


@transaction.atomic  # a refusal leaves no new person behind
def _save(request: HttpRequest, recording: Recording, speaker: str) -> Person | None:
    if not (form := NameForm(request.POST)).is_valid():
        raise ArchiveError(problem_of(form))
    author, was = cast(User, request.user), form.cleaned_data["was"]
    if "remove" in request.POST:
        name_speaker(recording.pk, speaker, None, author, was=was)
        return None
    answers = _answers(request.POST)
    if "confirm_rest" in request.POST:
        answers["yes"] += answers["unsure"]
    only_takes_out = answers["no"] and not (answers["yes"] or was or form.cleaned_data["name"])
    person = None if only_takes_out else _person(author, **form.cleaned_data)
    name_speaker(
        recording.pk,
        speaker,
        person,
        author,
        was=was,
        confirmed=answers["yes"],
        unconfirmed=answers["withdrawn"],
        wrong=answers["no"],
    )
    return person


def _answers(posted: QueryDict) -> defaultdict[str, list[tuple[float, float]]]:
    answers = defaultdict(list)
    for field in posted:
        if found := _TURN_FIELD.fullmatch(field):
            answers[str(posted[field])].append((float(found[1]), float(found[2])))
    return answers


def _person(user: User, name: str, was: int | None, person: str) -> Person:
    """The one that was chosen from the list, or else the one that has the name, or else a new one."""
    visible = visible_people(user)
    if person.isdecimal():
        if not (chosen := visible.filter(pk=person).first()):
            raise ArchiveError(_("This person is no longer in the archive."))
        return chosen
    if not name:
        raise ArchiveError(_("Type a name."))
    namesakes = [] if person == "new" else people_called(name, visible)
    if current := next((each for each in namesakes if each.pk == was), None):
        if is_respelling(current, name):
            rename_person(current, name, current.description, current.all_names[1:])
        return current
    if len(namesakes) > 1:
        raise ArchiveError(_("Several people have this name. Choose one from the list."))
    return namesakes[0] if namesakes else Person.objects.create(name=name)
