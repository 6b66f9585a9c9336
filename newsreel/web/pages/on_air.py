"""The channels that are being captured, the button that starts another, and what a live player fetches."""

from dataclasses import dataclass
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from archive.access import Reader, is_editor, playable_recordings, visible_recordings, visible_sources
from archive.errors import ArchiveError
from archive.ingest.captures.requests import LONGEST_S, last_stream_of, record_now, stop
from archive.jobs.heartbeats import workers_missing
from archive.live.pieces import media_pieces
from archive.models import Capture, Recording, Source
from asr_engine.languages import language_for
from asr_engine.records import LanguageError
from newsreel.web.display import clock
from newsreel.web.guard import for_visible_recording
from newsreel.web.pages.watch.files import may_play
from newsreel.web.ranges import stored_file
from newsreel.web.requests import time_in
from transcription.models import Segment, Transcript

_SENTENCES = 4
_PIECES_AN_ANSWER = 20
_USUAL_DELAY_S = 30
_NO_SIGNAL_AFTER_S = 30
_ROUNDING_S = 0.01


@dataclass(frozen=True, slots=True, kw_only=True)
class Channel:
    recording: Recording
    capture: Capture | None
    plays: bool
    state: str
    sentences: list[Segment]


class RecordNowForm(forms.Form):
    source = forms.ModelChoiceField(Source.objects.all(), label=_("Source"))
    address = forms.CharField(
        label=_("Stream address"),
        max_length=2000,
        required=False,
        help_text=_("If empty, the stream that this source was last recorded from."),
        widget=forms.TextInput({"data-no-draft": True, "autocomplete": "off"}),  # it may hold a password
    )
    service = forms.CharField(
        label=_("Service"),
        max_length=200,
        required=False,
        help_text=_("If the stream is a multiplex: the name or number of the channel."),
    )
    language = forms.CharField(
        label=_("Language"),
        max_length=35,
        required=False,
        help_text=_("Such as de, hr or zh. If empty, it is detected among the source's languages."),
    )
    title = forms.CharField(label=_("Title"), max_length=200, required=False)
    minutes = forms.IntegerField(
        label=_("Length (minutes)"), initial=60, min_value=1, max_value=LONGEST_S // 60
    )

    def clean_language(self) -> str:
        try:
            return (typed := self.cleaned_data["language"]) and language_for(typed).tag
        except LanguageError as error:
            raise forms.ValidationError(str(error)) from None

    def start(self) -> None:
        given = self.cleaned_data
        address, service = given["address"], given["service"]
        if not address:
            if not (last := last_stream_of(given["source"])):
                raise ArchiveError(gettext("This source has no stream yet. Give its address."))
            address, service = last[0], service or last[1]
        described = {"title": given["title"], "language": given["language"], "service": service}
        record_now(given["source"], address, given["minutes"] * 60, **described)


def on_air_for(user: Reader) -> QuerySet[Recording]:
    on_air = visible_recordings(user).filter(pk__in=Recording.objects.on_air())
    return on_air.select_related("source").order_by("source__name", "pk")


@require_http_methods(["GET", "HEAD", "POST"])
def on_air_page(request: HttpRequest) -> HttpResponse:
    """Only admins record, because that makes the server open any address."""
    form = RecordNowForm(request.POST or None) if request.user.is_superuser else None
    if request.method == "POST":
        if form is None:
            raise Http404
        try:
            if form.is_valid():
                form.start()
                return redirect("on-air")
        except ArchiveError as error:
            form.add_error("address", str(error))
    captures = list(_running_captures(request.user))
    channels = _channels(request.user, captures)
    context = {
        "channels": channels,
        "connecting": [each for each in captures if not each.live_recordings and is_editor(request.user)],
        "is_stuck": bool(channels) and workers_missing(),
        "form": form,
    }
    return render(request, "live/on_air.html", context, status=400 if form and form.errors else 200)


@require_POST
def stop_capture(request: HttpRequest, capture_pk: int) -> HttpResponse:
    if not request.user.is_superuser:
        raise Http404
    stop(get_object_or_404(Capture.objects.exclude(address=""), pk=capture_pk))
    messages.success(request, gettext("The recording stops in a few seconds."))
    return redirect("on-air")


@require_safe
@for_visible_recording
def live_feed(request: HttpRequest, recording: Recording) -> JsonResponse:
    """How far a recording has come. With `t`, also the pieces that play from then on."""
    heard, after = _heard(recording), time_in(request.GET, "t")
    feed: dict[str, Any] = {
        "is_live": recording.is_live,
        "is_on_air": recording.is_on_air,
        "duration": recording.duration,
        "heard": heard,
        "state": state_of(recording),
        "next": _next_programme(request.user, recording),
        "pieces": [],
    }
    if after is not None and may_play(request.user, recording):
        feed["proxy"] = reverse("media", args=[recording.pk]) if recording.proxy else None
        for piece in media_pieces(recording.pk).filter(end__gt=after + _ROUNDING_S)[:_PIECES_AN_ANSWER]:
            url = reverse("live-piece", args=[recording.pk, piece.pk])
            feed["pieces"].append({"start": piece.start, "end": piece.end, "url": url})
    return JsonResponse(feed)


@require_safe
@for_visible_recording
def live_piece(request: HttpRequest, recording: Recording, piece_pk: int) -> HttpResponseBase:
    if not may_play(request.user, recording):
        raise Http404
    return stored_file(
        request, get_object_or_404(media_pieces(recording.pk), pk=piece_pk).file, recording.proxy_type
    )


def state_of(recording: Recording) -> str:
    """Empty while all is well."""
    if not recording.is_on_air:
        return gettext("This programme has ended.")
    now, heard = timezone.now(), _heard(recording)
    arrived_at = recording.live_pieces.order_by("pk").values_list("added_at", flat=True).last()
    unheard_s = (recording.duration or 0) - heard
    states = []
    if (quiet_s := (now - (arrived_at or recording.added_at)).total_seconds()) > _NO_SIGNAL_AFTER_S:
        states.append(gettext("Nothing has come from the stream for %(time)s.") % {"time": clock(quiet_s)})
    else:  # the encoder may be behind too
        unheard_s = max(unheard_s, (now - recording.added_at).total_seconds() - heard)
    if unheard_s > _USUAL_DELAY_S:
        states.append(gettext("The words are %(time)s behind.") % {"time": clock(unheard_s)})
    return " ".join(states)


def _heard(recording: Recording) -> float:
    return Transcript.objects.filter(pk=recording.pk).values_list("done", flat=True).first() or 0.0


def _next_programme(user: Reader, recording: Recording) -> str | None:
    """Around the clock, the one that is on air after this. It begins while this one is being stored."""
    schedules = Capture.objects.filter(source=recording.source_id, recording=recording).values("schedule")
    later = Capture.objects.filter(schedule__in=schedules, schedule__around_the_clock=True)
    following = on_air_for(user).filter(pk__in=later.values("recording"), pk__gt=recording.pk).first()
    return f"{following.get_absolute_url()}?t=0" if following else None


def _running_captures(user: Reader) -> QuerySet[Capture]:
    running = Capture.objects.filter(status=Capture.Status.RECORDING, starts_at__lte=timezone.now())
    return (
        running.filter(source__in=visible_sources(user)).select_related("source", "schedule").order_by("pk")
    )


def _channels(user: Reader, captures: list[Capture]) -> list[Channel]:
    recordings = list(on_air_for(user))
    playable = set(
        playable_recordings(user).filter(pk__in=[each.pk for each in recordings]).values_list("pk", flat=True)
    )
    capture_of = {pk: capture for capture in captures for pk in capture.live_recordings.values()}
    # Around the clock, a programme that has ended is still being stored when the next has begun.
    latest = {each.schedule_id: each for each in captures if each.is_continuous and each.live_recordings}
    ended = {pk for pk, each in capture_of.items() if latest.get(each.schedule_id, each) != each}
    return [
        Channel(
            recording=each,
            capture=capture_of.get(each.pk),
            plays=each.pk in playable,
            state=state_of(each),
            sentences=list(each.segments.current().exclude(text="").reverse()[:_SENTENCES])[::-1],
        )
        for each in recordings
        if each.pk not in ended
    ]
