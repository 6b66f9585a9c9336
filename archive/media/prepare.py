"""The first stage: from the original to a proxy and the recognizer's audio."""

import shutil

from django.conf import settings

from archive.errors import ArchiveError
from archive.jobs.leases import Lease
from archive.media.conversion import convert
from archive.media.probe import Media, probe
from archive.media.store import folder_of, original_path, stored_name
from archive.models import Recording


def prepare(lease: Lease) -> None:
    recording = Recording.objects.select_related("source").get(pk=lease.recording_id)
    original = original_path(recording)
    media = probe(original)
    track = _track(recording, media)

    def on_progress(seconds: float) -> None:
        _check_length(seconds)
        lease.report(seconds / (media.duration or settings.NEWSREEL_MAX_DURATION_S))

    # A folder for each attempt: a worker that has lost its lease cannot write over its successor's files.
    folder = folder_of(recording.pk) / f"derived-{lease.job.lease[:12]}"
    folder.mkdir(parents=True)
    try:
        converted = convert(original, media, track, folder, on_progress)
        _check_length(converted.duration)
        with lease.writing():
            Recording.objects.filter(pk=recording.pk).update(
                proxy=stored_name(converted.proxy),
                speech_audio=stored_name(converted.speech_audio),
                has_video=converted.has_video,
                audio_stream=track,
                duration=converted.duration,
                warning=converted.warning,
            )
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    for earlier in set(folder.parent.glob("derived-*")) - {folder}:
        shutil.rmtree(earlier, ignore_errors=True)


def _track(recording: Recording, media: Media) -> int:
    """Chosen once, so that every later run hears what the first one did."""
    if recording.audio_stream is not None and recording.audio_stream < len(media.tracks):
        return recording.audio_stream
    return media.best_track((recording.language,) if recording.language else recording.source.language_tags)


def _check_length(seconds: float) -> None:
    if seconds > settings.NEWSREEL_MAX_DURATION_S:
        hours = settings.NEWSREEL_MAX_DURATION_S / 3600
        raise ArchiveError(f"The recording is longer than the limit of {hours:g} hours.")
