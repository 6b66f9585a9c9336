"""The page that cites a stretch of a recording, and from which it is clipped or saved."""

from typing import Any, NamedTuple

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.models import User
from django.contrib.auth.views import redirect_to_login
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, QueryDict
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_safe

from archive.access import is_editor
from archive.errors import ArchiveError
from archive.media.frames import time_at, time_code_of
from archive.models import Recording
from asr_engine.formats import write_transcript
from newsreel.exchange.transcripts import FORMATS
from newsreel.web.conflicts import lock
from newsreel.web.display import clock
from newsreel.web.guard import for_visible_recording
from newsreel.web.pages.quote.citations import Citation, citations_of
from newsreel.web.pages.quote.forms import LONGEST_EXCERPT_S, MASTER_FORMATS, PROXY_FORMATS, ClipForm
from newsreel.web.pages.watch.files import may_play
from newsreel.web.pages.watch.transcript import Sentence
from newsreel.web.requests import client_key, problem_of, time_in
from newsreel.web.responses import attachment
from transcription.clips.requests import TooManyClips, request_clip
from transcription.models import Clip, Collection, SavedClip

_CONTEXT_S = 20  # shown on each side, and how far the sliders reach
_WITHOUT_WORDS_S = 10
_TEXT = "text/plain; charset=utf-8"


class _Ends(NamedTuple):
    start: float
    end: float
    remark: str = ""  # why they are not as asked, or cannot be cited
    is_valid: bool = True


@require_http_methods(["GET", "HEAD", "POST"])
@for_visible_recording
def excerpt_page(request: HttpRequest, recording: Recording) -> HttpResponse:
    if request.method != "POST":
        return _page(request, recording, request.GET)
    if "adjust" in request.POST:
        return _page(request, recording, request.POST)
    form = ClipForm(request.POST, recording)
    try:
        if not form.is_valid():
            raise ArchiveError(problem_of(form))
        if "save" in request.POST:
            return _save(request, recording, form)
        if not may_play(request.user, recording):
            raise Http404
        clip = (_master if "master" in request.POST else _clip)(request, recording, form)
        if form.cleaned_data["note"] and isinstance(request.user, User):
            _save(request, recording, form)  # only a collection can keep the note
        return redirect(clip)
    except ArchiveError as error:
        return _page(request, recording, request.POST, error)


@require_safe
@for_visible_recording
def citation_text(request: HttpRequest, recording: Recording) -> HttpResponse:
    ends = _ends(recording, request.GET)
    if not ends.is_valid:
        return HttpResponse(ends.remark, _TEXT, status=400)
    return HttpResponse(str(_citation(request, recording, ends)), _TEXT)


@require_safe
@for_visible_recording
def excerpt_subtitles(request: HttpRequest, recording: Recording, format: str) -> HttpResponseBase:
    if format not in ("srt", "vtt"):
        raise Http404
    if not (ends := _ends(recording, request.GET)).is_valid:
        return HttpResponse(ends.remark, _TEXT, status=400)
    excerpt = _citation(request, recording, ends).excerpt
    response = HttpResponse(write_transcript(excerpt.as_transcript(), format), FORMATS[format].content_type)
    return attachment(response, recording.title, f"-{excerpt.start:.0f}s.{format}")


def _page(
    request: HttpRequest, recording: Recording, asked: QueryDict, problem: ArchiveError | None = None
) -> HttpResponse:
    ends = _ends(recording, asked)
    citation = _citation(request, recording, ends)
    start, end = sorted([ends.start, ends.end])
    end = min(end, start + LONGEST_EXCERPT_S)
    first, last = max(start - _CONTEXT_S, 0), min(end + _CONTEXT_S, max(recording.duration or end, end))
    around = recording.segments.current().filter(start__lt=last, end__gt=first).exclude(text="")
    collections = _collections(request)
    saves = SavedClip.objects.filter(added_by=request.user.pk or 0, collection__in=collections.values())
    latest = saves.values_list("collection", flat=True).last()
    if is_editor(request.user):
        time_code_of(recording)  # notes it, if the original can tell it
    context = {
        "recording": recording,
        "citation": citation,
        "ends": ends,
        "first": first,
        "last": last,
        "sentences": [Sentence(row.to_record()) for row in around],
        "plays": recording.is_playable and may_play(request.user, recording),
        "format": asked.get("format") or (Clip.Format.MP4 if recording.has_video else Clip.Format.MP3),
        "formats": PROXY_FORMATS,
        "master_formats": _master_formats(request, recording),
        "time_code": recording.time_code,
        "subtitles": Clip.Subtitles.choices,
        "asked": asked,
        "longest": settings.NEWSREEL_MAX_CLIP_S,
        "collections": list(collections),
        "last_collection": next((name for name, each in collections.items() if each.pk == latest), ""),
        "problem": problem,
    }
    status = 429 if isinstance(problem, TooManyClips) else 400 if problem else 200
    return render(request, "quote/excerpt.html", context, status=status)


def _ends(recording: Recording, asked: QueryDict) -> _Ends:
    """Without an end, they are those of the sentence that is being said at `t`, or of the next one."""
    start, end = _time(recording, asked, "t") or 0.0, _time(recording, asked, "end")
    if end is None:
        sentence = recording.segments.current().exclude(text="").filter(end__gt=start).first()
        start, end = (sentence.start, sentence.end) if sentence else (start, start + _WITHOUT_WORDS_S)
    duration = recording.duration or end
    if start >= min(end, duration):
        return _Ends(start, end, _("The start must come before the end, and within the recording."), False)
    if min(end, duration) > start + LONGEST_EXCERPT_S:
        return _Ends(start, start + LONGEST_EXCERPT_S, _("An excerpt may last at most an hour."))
    if round(end, 2) > round(duration, 2):
        return _Ends(
            start, duration, _("The recording ends at %s, and so does the excerpt.") % clock(duration)
        )
    return _Ends(start, end)


def _time(recording: Recording, asked: QueryDict, name: str) -> float | None:
    """In seconds, or as a time code."""
    label = str(asked.get(name, ""))
    return time_at(recording, label) if recording.time_code and ":" in label else time_in(asked, name)


def _master_formats(request: HttpRequest, recording: Recording) -> list[tuple[str, Any]]:
    if not (is_editor(request.user) and recording.original_url and recording.is_prepared):
        return []
    return [choice for choice in MASTER_FORMATS if recording.has_video or choice[0] == Clip.Format.WAV]


def _master(request: HttpRequest, recording: Recording, form: ClipForm) -> Clip:
    if not is_editor(request.user):
        raise Http404
    start, end, format, handles = (
        form.cleaned_data[name] for name in ("t", "end", "master_format", "handles")
    )
    return request_clip(recording, start, end, format, Clip.Subtitles.NONE, client_key(request), handles)


def _citation(request: HttpRequest, recording: Recording, ends: _Ends) -> Citation:
    return citations_of(request, [(recording, ends.start, ends.end if ends.is_valid else ends.start)])[0]


def _clip(request: HttpRequest, recording: Recording, form: ClipForm) -> Clip:
    asked = form.cleaned_data
    return request_clip(
        recording, asked["t"], asked["end"], asked["format"], asked["subtitles"], client_key(request)
    )


def _collections(request: HttpRequest) -> dict[str, Collection]:
    """By the names that the user knows them by. Their own comes last, and so wins over a namesake."""
    open_to_user = Collection.objects.open_to(request.user).select_related("owner")
    in_order = sorted(open_to_user, key=lambda each: each.owner_id == request.user.pk)
    return {each.name_for(request.user): each for each in in_order}


@transaction.atomic
def _save(request: HttpRequest, recording: Recording, form: ClipForm) -> HttpResponse:
    """With no media to be had, the words are saved alone."""
    if not isinstance(request.user, User):
        return redirect_to_login(request.get_full_path())
    asked = form.cleaned_data
    plays = recording.is_playable and may_play(request.user, recording)
    clip = _clip(request, recording, form) if plays else None
    name = asked["collection"] or _("My clips")
    if not (collection := _collections(request).get(name)):
        collection, _created = Collection.objects.get_or_create(owner=request.user, name=name[:200])
    lock(collection)  # or a double click would add the clip twice
    stretch = {"recording": recording, "start": asked["t"], "end": asked["end"], "clip": clip}
    entry = collection.entries.kept().filter(**stretch).first() or SavedClip(
        collection=collection, added_by=request.user, **stretch
    )
    if asked["note"] not in entry.note:
        entry.note = f"{entry.note}\n{asked['note']}".strip()
    entry.save()
    messages.success(request, _("Saved in “%(name)s”.") % {"name": name})
    return redirect(collection)
