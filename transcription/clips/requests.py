"""Readers' requests for clips, and the limits on them. A queued job does the cutting."""

from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from archive.checksums import holds
from archive.errors import ArchiveError
from archive.jobs.queueing import enqueue
from archive.models import Job, Recording
from asr_engine.formats import write_transcript
from transcription.excerpts import excerpt_of
from transcription.models import Clip

STAGE = "clip"
_SHORTEST_S = 0.2
_MOST_WAITING = 20


class TooManyClips(ArchiveError):
    pass


def request_clip(
    recording: Recording,
    start: float,
    end: float,
    format: str,
    subtitles: str,
    client_key: str,
    handles: float = 0.0,
) -> Clip:
    """Only a request that makes work counts against the limits."""
    check_stretch(recording, start, end, is_master=format in Clip.MASTER_FORMATS)
    text = ""
    if format == Clip.Format.MP4 and subtitles != Clip.Subtitles.NONE:
        text = write_transcript(excerpt_of(recording.pk, start, end).as_transcript(), "srt")
    wanted = {
        "recording": recording,
        "start": start,
        "end": end,
        "format": format,
        "handles": handles,
        "subtitles": subtitles if text else Clip.Subtitles.NONE,
        "subtitle_text": text,
    }
    with transaction.atomic():
        clip = Clip.objects.select_for_update().filter(**wanted).first() or Clip(**wanted)
        clip.wanted_at = timezone.now()
        needs_work = not (clip.file or clip.pk in clips_being_cut())
        if needs_work:
            _check_limits(client_key)
            clip.asked_by, clip.asked_at = client_key, clip.wanted_at
        clip.save()
        if needs_work:
            enqueue(STAGE, recording.pk, str(clip.pk))
    return clip


def clips_being_cut() -> set[int]:
    """Their ids. Call this before reading a clip: if it is not listed and then has no file, it has failed."""
    return {int(argument) for argument in _pending_jobs().values_list("argument", flat=True)}


def check_stretch(recording: Recording, start: float, end: float, *, is_master: bool = False) -> None:
    if is_master and not recording.is_live and not holds(recording, "original"):
        raise ArchiveError(_("The original file has expired."))
    if not (recording.is_prepared if is_master else recording.is_playable):
        raise ArchiveError(_("This recording has no playable copy to cut a clip from."))
    if round(end - start, 2) < _SHORTEST_S:
        raise ArchiveError(_("A clip must last at least a fifth of a second."))
    if end - start > settings.NEWSREEL_MAX_CLIP_S:
        minutes = settings.NEWSREEL_MAX_CLIP_S // 60
        message = ngettext(
            "A clip may last at most %d minute.", "A clip may last at most %d minutes.", minutes
        )
        raise ArchiveError(message % minutes)


def _check_limits(client_key: str) -> None:
    lately = Clip.objects.filter(asked_by=client_key, asked_at__gt=timezone.now() - timedelta(hours=1))
    if lately.count() >= settings.NEWSREEL_CLIPS_PER_HOUR:
        raise TooManyClips(_("You have reached the hourly limit of clips. Please try again later."))
    if _pending_jobs().count() >= _MOST_WAITING:
        raise TooManyClips(_("Too many clips are waiting. Please try again in a few minutes."))


def _pending_jobs() -> QuerySet[Job]:
    return Job.objects.pending().filter(stage=STAGE)
