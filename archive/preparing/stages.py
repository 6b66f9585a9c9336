"""The first stage: from the original to a proxy and the recognizer's audio."""

from contextlib import suppress
from pathlib import Path

from django.conf import settings
from django.db import transaction

from archive.catalogue import save_details
from archive.checksums import sha256_of
from archive.errors import ArchiveError
from archive.jobs.leases import Lease
from archive.jobs.queueing import reprocess
from archive.live.pieces import join_unbroken_media
from archive.media.frames import frame_fields
from archive.media.probe import Media, check_length, probe
from archive.media.store import discard, keep, local_original, names_in, scratch_folder
from archive.models import AudioTrack, Recording
from archive.models.finding import replace_findings
from archive.mpegts.guide import read_guide
from archive.preparing.picture import picture_plays
from archive.preparing.selection import FINDING_KINDS, Prepared, prepare_media


def prepare(lease: Lease) -> None:
    recording = Recording.objects.select_related("source").get(pk=lease.recording_id)
    with local_original(recording) as original, scratch_folder() as scratch:
        media = probe(original)

        def on_progress(seconds: float) -> None:
            check_length(seconds)
            lease.report(seconds / (media.duration or settings.NEWSREEL_MAX_DURATION_S))

        aired = _aired_picture(recording, media, scratch)
        prepared = prepare_media(recording, original, media, scratch, on_progress, aired)
        check_length(prepared.converted.duration)
        _store(lease, prepared)
        if media.programmes[1:]:
            _retitle(recording, read_guide(original).titles, prepared.in_use.service)


def _aired_picture(recording: Recording, media: Media, folder: Path) -> Path | None:
    """Any fault in the live pieces only means that the picture is encoded again."""
    if media.picture and not picture_plays(media):
        with suppress(ArchiveError, OSError, ValueError):
            return join_unbroken_media(recording.pk, folder / "aired.mp4")
    return None


def _retitle(recording: Recording, titles: dict[int, str], service: str) -> None:
    """A title from the programme guide follows the choice of service."""
    recording.refresh_from_db()
    title = titles.get(int(service or 0))
    if title and title != recording.title and recording.title in titles.values():
        recording.title = title
        save_details(recording, ["title"])


def _store(lease: Lease, prepared: Prepared) -> None:
    # A folder for each attempt: a worker that has lost its lease cannot write over its successor's files.
    folder, converted = f"derived-{lease.job.lease[:12]}/", prepared.converted
    proxy_size, proxy_sha256 = converted.proxy.stat().st_size, sha256_of(converted.proxy)
    try:
        proxy = keep(converted.proxy, lease.recording_id, folder + converted.proxy.name)
        speech_audio = keep(converted.speech_audio, lease.recording_id, folder + converted.speech_audio.name)
        with lease.writing():
            Recording.objects.filter(pk=lease.recording_id).update(
                proxy=proxy,
                proxy_size=proxy_size,
                proxy_sha256=proxy_sha256,
                proxy_expired_at=None,
                speech_audio=speech_audio,
                has_video=converted.has_video,
                width=converted.size[0],
                height=converted.size[1],
                duration=converted.duration,
                first_frame_at=converted.first_frame_at,
                **frame_fields(prepared.media),
                **prepared.in_use.choice,
            )
            AudioTrack.objects.filter(recording=lease.recording_id).delete()
            for track in prepared.choices:
                track.recording_id = lease.recording_id
                track.save()
            replace_findings(lease.recording_id, FINDING_KINDS, prepared.findings)
    except BaseException:
        for name in names_in(lease.recording_id, folder):
            discard(name)
        raise
    for earlier in set(names_in(lease.recording_id, "derived-")) - {proxy, speech_audio}:
        discard(earlier)


@transaction.atomic
def choose_track(track: AudioTrack) -> None:
    if not track.is_in_use:
        Recording.objects.filter(pk=track.recording_id).update(**track.choice)
        transcribe_again(track.recording)


@transaction.atomic
def transcribe_again(recording: Recording) -> None:
    """Corrections stay, and so does a transcript that was imported."""
    with suppress(ArchiveError):
        reprocess(recording, "partition")
    reprocess(recording, settings.NEWSREEL_FIRST_STAGE)
