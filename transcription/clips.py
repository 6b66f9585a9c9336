"""Clips: asked for by readers, cut by a queued job, and kept for a day, or while a collection has them."""

from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from archive.errors import ArchiveError
from archive.jobs.leases import Lease
from archive.jobs.queueing import enqueue
from archive.media.cutting import Cut, cut_mp3, cut_mp4
from archive.media.store import discard, keep, local_file, scratch_folder
from archive.models import Job, Recording
from asr_engine.formats import write_transcript
from transcription.excerpts import excerpt_of
from transcription.models import Clip

_STAGE = "clip"
_SHORTEST_S = 0.2
_MOST_WAITING = 20
_KEPT_UNSAVED = timedelta(days=1)


class TooManyClips(ArchiveError):
    pass


def request_clip(
    recording: Recording, start: float, end: float, format: str, subtitles: str, asker: str
) -> Clip:
    """Only a request that makes work counts against the limits."""
    _check_stretch(recording, start, end)
    text = ""
    if format == Clip.Format.MP4 and subtitles != Clip.Subtitles.NONE:
        text = write_transcript(excerpt_of(recording.pk, start, end).as_transcript(), "srt")
    wanted = {
        "recording": recording,
        "start": start,
        "end": end,
        "format": format,
        "subtitles": subtitles if text else Clip.Subtitles.NONE,
        "subtitle_text": text,
    }
    with transaction.atomic():
        clip = Clip.objects.select_for_update().filter(**wanted).first() or Clip(**wanted)
        clip.wanted_at = timezone.now()
        needs_work = not (clip.file or clip.pk in clips_being_cut())
        if needs_work:
            _check_limits(asker)
            clip.asked_by, clip.asked_at = asker, clip.wanted_at
        clip.save()
        if needs_work:
            enqueue(_STAGE, recording.pk, str(clip.pk))
    return clip


def clips_being_cut() -> set[int]:
    """Their ids. Ask before reading a clip: one that is then neither here nor has a file has failed."""
    return {int(argument) for argument in _pending_jobs().values_list("argument", flat=True)}


def cut_clip(lease: Lease) -> None:
    clip = Clip.objects.select_related("recording__source").filter(pk=int(lease.job.argument)).first()
    if clip is None or clip.file:
        return
    recording = clip.recording
    _check_stretch(recording, clip.start, clip.end)
    tags = {"title": recording.title, "artist": recording.source.name, "date": recording.aired[:10]}
    with local_file(recording.proxy) as proxy, scratch_folder() as folder:
        cut = Cut(proxy=proxy, has_video=recording.has_video, start=clip.start, end=clip.end, tags=tags)
        target, subtitles = folder / f"{clip.pk}.{clip.format}", folder / "subtitles.srt"
        if clip.format == Clip.Format.MP3:
            cut_mp3(cut, target)
        elif clip.subtitle_text:
            subtitles.write_text(clip.subtitle_text, encoding="utf-8")
            cut_mp4(cut, target, subtitles, burned=clip.subtitles == Clip.Subtitles.BURNED)
        else:
            cut_mp4(cut, target)
        size = target.stat().st_size
        name = keep(target, recording.pk, f"clips/{target.name}")
    try:
        with lease.writing():
            Clip.objects.filter(pk=clip.pk).update(file=name, size=size)
    finally:
        if not Clip.objects.filter(pk=clip.pk).exists():  # its recording was deleted meanwhile
            discard(name)


def remove_unsaved_clips() -> int:
    """The nightly step."""
    unsaved = Clip.objects.filter(saves=None, wanted_at__lt=timezone.now() - _KEPT_UNSAVED)
    removed = 0
    for clip in list(unsaved.only("file", "recording_id")):
        with transaction.atomic():
            if not unsaved.filter(pk=clip.pk).delete()[0]:  # someone wants it after all
                continue
            Job.objects.filter(stage=_STAGE, recording=clip.recording_id, argument=str(clip.pk)).delete()
        if clip.file:
            discard(clip.file)
        removed += 1
    return removed


def _check_stretch(recording: Recording, start: float, end: float) -> None:
    if not recording.proxy:
        raise ArchiveError(_("This recording has no playable copy to cut a clip from."))
    if round(end - start, 2) < _SHORTEST_S:
        raise ArchiveError(_("A clip must last at least a fifth of a second."))
    if end - start > settings.NEWSREEL_MAX_CLIP_S:
        minutes = settings.NEWSREEL_MAX_CLIP_S // 60
        message = ngettext(
            "A clip may last at most %d minute.", "A clip may last at most %d minutes.", minutes
        )
        raise ArchiveError(message % minutes)


def _check_limits(asker: str) -> None:
    lately = Clip.objects.filter(asked_by=asker, asked_at__gt=timezone.now() - timedelta(hours=1))
    if lately.count() >= settings.NEWSREEL_CLIPS_PER_HOUR:
        raise TooManyClips(_("You have reached the hourly limit of clips. Please try again later."))
    if _pending_jobs().count() >= _MOST_WAITING:
        raise TooManyClips(_("Too many clips are waiting. Please try again in a few minutes."))


def _pending_jobs() -> QuerySet[Job]:
    return Job.objects.pending().filter(stage=_STAGE)
