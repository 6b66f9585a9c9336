"""The stages that cut clips and published excerpts, and the nightly steps that remove their files."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.jobs.leases import Lease
from archive.media.cutting import Cut, cut_card_picture, cut_mp3, cut_mp4
from archive.media.store import discard, keep, local_file, scratch_folder
from archive.models import Job
from transcription.clips.requests import STAGE, check_stretch
from transcription.models import Clip, Publication, SavedClip

_KEPT_UNSAVED = timedelta(days=1)
_KEPT_REMOVED = timedelta(days=30)


def cut_clip(lease: Lease) -> None:
    clip = Clip.objects.select_related("recording__source").filter(pk=int(lease.job.argument)).first()
    if clip is None or clip.file:
        return
    recording = clip.recording
    check_stretch(recording, clip.start, clip.end)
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
        cut_mp4(Cut(proxy=proxy, has_video=recording.has_video, start=start, end=end, tags=tags), clip)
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
