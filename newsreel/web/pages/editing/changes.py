"""The changes that the correction page sends. Each answers with a message, and a refusal with its cause."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib.auth.models import User
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST

from archive.errors import ArchiveError
from archive.models import Recording
from newsreel.web.guard import for_editors, for_visible_recording
from newsreel.web.pages.editing import forms as sent
from newsreel.web.requests import problem_of
from transcription.editing import corrections, speakers
from transcription.editing.checks import mark_checked
from transcription.editing.late_corrections import SeenSentence, TextConflict, save_correction
from transcription.editing.revisions import ConflictError, last_undoable, undo
from transcription.models import Person
from transcription.people.directory import visible_people

Answer = dict[str, Any]


@require_POST
@for_visible_recording
@for_editors
def change(request: HttpRequest, recording: Recording, action: str) -> HttpResponse:
    if action not in _ACTIONS:
        raise Http404
    assert isinstance(request.user, User)
    form_class, act = _ACTIONS[action]
    if not (form := form_class(request.POST)).is_valid():
        return JsonResponse({"message": problem_of(form)}, status=400)
    try:
        return JsonResponse(act(recording.pk, request.user, **form.cleaned_data))
    except TextConflict as error:
        return JsonResponse({"message": str(error), "theirs": error.theirs}, status=409)
    except ArchiveError as error:
        return JsonResponse({"message": str(error)}, status=409 if isinstance(error, ConflictError) else 400)


def _text(
    recording_id: int,
    user: User,
    segment: int,
    text: str,
    start: float | None,
    end: float | None,
    language: str,
    was: list[str],
) -> Answer:
    if start is None or end is None or end < start:
        [row] = corrections.as_seen(recording_id, [segment])
        start, end = row.start, row.end
    seen = SeenSentence(segment=segment, start=start, end=end, language=language, texts=was)
    return {
        "message": _("Saved."),
        "segments": [row.pk for row in save_correction(recording_id, seen, text, user)],
    }


def _split(recording_id: int, user: User, segment: int, offset: int) -> Answer:
    [row] = corrections.as_seen(recording_id, [segment])
    return {"message": _("The sentence is split."), "t": corrections.split_segment(row, offset, user).start}


def _check(recording_id: int, user: User, segments: list[int], checked: bool) -> Answer:
    mark_checked(recording_id, segments, user, checked)
    return {"message": _("Marked as checked.") if checked else _("Marked as not checked.")}


def _replace(recording_id: int, user: User, **fields: Any) -> Answer:
    places = corrections.replace_throughout(recording_id, corrections.Replacement(**fields), user)
    return {"message": ngettext("Replaced in %d place.", "Replaced in %d places.", places) % places}


def _refuse(recording_id: int, user: User, speaker: str, person: int) -> Answer:
    speakers.refuse_person(recording_id, speaker, _person(person, user), user)
    return {"message": _("The suggestion is gone.")}


def _reassign(recording_id: int, user: User, segment: int, scope: str, was: str, to: str) -> Answer:
    [row] = corrections.as_seen(recording_id, [segment])
    segments = speakers.rest_of_turn(row) if scope == "turn" else [segment]
    speakers.reassign(recording_id, segments, to or None, user, was=was)
    return {"message": _("The speaker is changed.")}


def _merge(recording_id: int, user: User, was: str, to: str) -> Answer:
    speakers.merge_speakers(recording_id, was, to, user)
    return {"message": _("The speakers are merged.")}


def _undo(recording_id: int, user: User, revision: int | None) -> Answer:
    """The page names the change that it means, so that a repeated request undoes no second one."""
    latest = last_undoable(recording_id, user)
    if revision != (latest and latest.pk):
        raise ConflictError(_("Nothing was undone, because the page was out of date. It is current now."))
    if not latest:
        raise ArchiveError(_("You have no change to undo here."))
    undo(latest, user)
    return {"message": _("Your last change is undone."), "t": latest.start}


def _person(pk: int, user: User) -> Person:
    if not (person := visible_people(user).filter(pk=pk).first()):
        raise ConflictError(_("This person is no longer in the archive."))
    return person


_ACTIONS: dict[str, tuple[type[forms.Form], Callable[..., Answer]]] = {
    "text": (sent.TextForm, _text),
    "split": (sent.SplitForm, _split),
    "check": (sent.CheckForm, _check),
    "replace": (sent.ReplaceForm, _replace),
    "refuse": (sent.RefuseForm, _refuse),
    "reassign": (sent.ReassignForm, _reassign),
    "merge": (sent.MergeForm, _merge),
    "undo": (sent.UndoForm, _undo),
}
