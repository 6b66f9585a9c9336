"""The stages that remove files from the store."""

import shutil

from django.conf import settings

from archive.jobs.leases import Lease
from archive.live.pieces import discard_pieces
from archive.media.store import discard, folder_of, names_in
from archive.models import Recording

_ERASED = "highest-erased-id"  # a file in the data folder


def discard_speech_audio(lease: Lease) -> None:
    """The recognizer's audio and the live pieces are large, and of no use once the text is there."""
    recording = Recording.objects.get(pk=lease.recording_id)
    if recording.speech_audio:
        with lease.writing():
            Recording.objects.filter(pk=recording.pk).update(speech_audio="")
        discard(recording.speech_audio)
    if recording.proxy and recording.live_pieces.exists():
        with lease.writing():
            Recording.objects.filter(pk=recording.pk).update(is_live=False)
        discard_pieces(recording.pk)


def erase_files(lease: Lease) -> None:
    """The stage that follows a deletion. An original that was only referred to stays where it lies."""
    if lease.recording_id > highest_erased_id():
        (draft := settings.NEWSREEL_HOME / f"{_ERASED}.new").write_text(str(lease.recording_id))
        draft.replace(settings.NEWSREEL_HOME / _ERASED)
    for name in names_in(lease.recording_id):
        discard(name)
    shutil.rmtree(folder_of(lease.recording_id), ignore_errors=True)


def highest_erased_id() -> int:
    """Neither the store nor an older database would show that this id has been used."""
    try:
        return int((settings.NEWSREEL_HOME / _ERASED).read_text())
    except (FileNotFoundError, ValueError):
        return 0
