"""Where media files lie: one folder for each recording, and one for files on their way in."""

import os
import shutil
import time
from pathlib import Path

from django.conf import settings

from archive.jobs.leases import Lease
from archive.models import Recording

_ABANDONED_AFTER_S = 24 * 3600


def incoming_folder() -> Path:
    folder = Path(settings.MEDIA_ROOT, "incoming")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def folder_of(recording_id: int) -> Path:
    return Path(settings.MEDIA_ROOT, f"{recording_id // 1000:04}", str(recording_id))


def stored_name(path: Path) -> str:
    """What a file field holds. It is relative, so that the data folder can move."""
    return path.relative_to(settings.MEDIA_ROOT).as_posix()


def original_path(recording: Recording) -> Path:
    return Path(recording.original.path if recording.original else os.fsdecode(bytes(recording.outside_path)))


def discard_speech_audio(lease: Lease) -> None:
    """The recognizer's audio is as large as a proxy, and of no use once the text is there."""
    recording = Recording.objects.get(pk=lease.recording_id)
    if recording.speech_audio:
        with lease.writing():
            Recording.objects.filter(pk=recording.pk).update(speech_audio="")
        recording.speech_audio.delete(save=False)


def erase_files(lease: Lease) -> None:
    """The stage that follows a deletion. An original that was only referred to stays where it lies."""
    if (folder := folder_of(lease.recording_id)).exists():
        shutil.rmtree(folder)


def tidy_incoming(lease: Lease) -> None:
    """The stage that removes what interrupted copies and uploads left behind."""
    for path in incoming_folder().iterdir():
        if path.is_file() and time.time() - path.stat().st_mtime > _ABANDONED_AFTER_S:
            path.unlink(missing_ok=True)
