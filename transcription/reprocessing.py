"""What must be forgotten before a stage is done again. People's work is never among it."""

from django.conf import settings
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.models import Recording
from transcription.models import Transcript
from transcription.store import forget_recognition


def before_prepare(recording: Recording) -> None:
    if not (recording.original or bytes(recording.outside_path)):
        raise ArchiveError(_("The original file has expired."))


def before_partition(recording: Recording) -> str | None:
    return _forget(recording, turns=True)


def before_recognize(recording: Recording) -> str | None:
    has_turns = Transcript.objects.filter(pk=recording.pk, partitioned=True).exists()
    return _forget(recording, turns=False) or (None if has_turns else "partition")


def _forget(recording: Recording, *, turns: bool) -> str | None:
    """Names the first stage if the recognizer's audio is gone, as it is once there is text."""
    if Transcript.objects.filter(pk=recording.pk, imported=True).exists():
        raise ArchiveError(_("Its transcript was imported, and recognition would replace it."))
    if not recording.speech_audio:
        before_prepare(recording)
    forget_recognition(recording.pk, turns=turns)
    return None if recording.speech_audio else settings.NEWSREEL_FIRST_STAGE
