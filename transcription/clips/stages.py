"""The stages that cut clips and published excerpts, and the nightly steps that remove their files."""

from collections.abc import Callable
from datetime import timedelta
from pathlib import Path

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.jobs.leases import Lease
from archive.live.pieces import local_proxy
from archive.media.cutting import Cut, cut_card_picture, cut_proxy
from archive.media.frames import frames_between, time_code_of
from archive.media.masters import Master, cut_master
from archive.media.store import discard, keep, local_file, local_original, require_room, scratch_folder
from archive.models import Job, Recording
from archive.preparing.selection import media_in_use
from transcription.clips.requests import STAGE, check_stretch
from transcription.models import Clip, Publication, SavedClip

_MASTER_BYTES_PER_PIXEL = 0.4  # as ProRes 422 takes
_KEPT_UNSAVED = timedelta(days=1)
_KEPT_REMOVED = timedelta(days=30)


def cut_clip(lease: Lease) -> None:
    clip = Clip.objects.select_related("recording__source").filter(pk=int(lease.job.argument)).first()
    if clip is None or clip.file:
        return
    recording = clip.recording
    check_stretch(recording, clip.start, clip.end, is_master=clip.is_master)

    def on_progress(seconds: float) -> None:
        lease.report(min(seconds / (clip.end - clip.start + 2 * clip.handles), 1))

    with scratch_folder() as folder:
        target = folder / f"{clip.pk}.{clip.format}"
        if clip.is_master:
            write_master(recording, clip.start - clip.handles, clip.end + clip.handles, target, on_progress)
        else:
            write_clip(clip, target)
        size = target.stat().st_size
        name = keep(target, recording.pk, f"clips/{target.name}")
    try:
        with lease.writing():
            Clip.objects.filter(pk=clip.pk).update(file=name, size=size)
    finally:
        if not Clip.objects.filter(pk=clip.pk).exists():  # its recording was deleted meanwhile
            discard(name)


def write_clip(clip: Clip, target: Path) -> None:
    """From the proxy, or from the pieces of a live recording."""
    recording = clip.recording
    with local_proxy(recording, clip.start, clip.end) as (proxy, zero), scratch_folder() as folder:
        start, end = max(clip.start - zero, 0), clip.end - zero
        cut = Cut(proxy=proxy, has_video=recording.has_video, start=start, end=end, tags=_tags(recording))
        (subtitles := folder / "subtitles.srt").write_text(clip.subtitle_text, encoding="utf-8")
        is_burned = clip.subtitles == Clip.Subtitles.BURNED
        cut_proxy(cut, target, subtitles if clip.subtitle_text else None, burned=is_burned)


def write_master(
    recording: Recording, start: float, end: float, target: Path, on_progress: Callable[[float], None]
) -> None:
    """From the original, with the service that the proxy has."""
    with local_original(recording) as original, scratch_folder() as folder:
        steady, media = media_in_use(recording, original, folder, lambda seconds: on_progress(0))
        master = Master(
            original=steady,
            media=media,
            duration=recording.duration or end,
            frames=frames_between(recording, start, end),
            time_code=time_code_of(recording),
            tags=_tags(recording),
        )
        pixels = media.picture["width"] * media.picture["height"] if media.picture else 0
        require_room(round(len(master.frames) * pixels * _MASTER_BYTES_PER_PIXEL))
        cut_master(master, target, on_progress)


def _tags(recording: Recording) -> dict[str, str]:
    return {"title": recording.title, "artist": recording.source.name, "date": recording.aired[:10]}


def remove_unsaved_clips() -> int:
    SavedClip.objects.filter(removed_at__lt=timezone.now() - _KEPT_REMOVED).delete()
    unsaved = Clip.objects.filter(saves=None, wanted_at__lt=timezone.now() - _KEPT_UNSAVED)
    removed = 0
    for clip in list(unsaved.only("file", "recording_id")):
        with transaction.atomic():
            if not unsaved.filter(pk=clip.pk).delete()[0]:  # someone has just asked for it again
                continue
            Job.objects.filter(stage=STAGE, recording=clip.recording_id, argument=str(clip.pk)).delete()
        if clip.file:
            discard(clip.file)
        removed += 1
    return removed


def cut_publication(lease: Lease) -> None:
    """A publication has files of its own, so it outlasts the recording's expired media."""
    own = Publication.objects.filter(pk=int(lease.job.argument))
    if not (publication := own.running().filter(clip="").select_related("recording__source").first()):
        return
    recording, start, end = publication.recording, publication.start, publication.end
    if not recording.proxy:
        raise ArchiveError(_("This recording has no playable copy to cut a clip from."))
    tags = {"title": recording.title, "artist": recording.source.name, "date": recording.aired[:10]}
    with local_file(recording.proxy) as proxy, scratch_folder() as folder:
        clip, picture = folder / f"{publication.pk}.mp4", folder / f"{publication.pk}.jpg"
        cut_proxy(Cut(proxy=proxy, has_video=recording.has_video, start=start, end=end, tags=tags), clip)
        cut_card_picture(clip, (end - start) // 2, picture)
        names = [keep(path, recording.pk, f"published/{path.name}") for path in (clip, picture)]
    try:
        with lease.writing():
            own.update(clip=names[0], picture=names[1])
    finally:
        if not own.exists():  # its recording was deleted meanwhile
            for name in names:
                discard(name)


def remove_ended_files() -> int:
    ended = Publication.objects.exclude(pk__in=Publication.objects.running())
    with_files = list(ended.exclude(clip=""))
    for publication in with_files:
        Publication.objects.filter(pk=publication.pk).update(clip="", picture="")
        discard(publication.clip)
        discard(publication.picture)
    return len(with_files)
