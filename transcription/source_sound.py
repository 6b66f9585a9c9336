"""What captions have taught a CTC model of each source's sound. It is a file in the media store."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.core.files.storage import default_storage

from archive.media.store import keep_as, local_file, scratch_folder
from archive.models import Recording
from asr_engine.records import Transcript
from transcription.recognizers import OnProgress, recognizer_for
from transcription.store import load_partition


@contextmanager
def adaptation_for(recording: Recording) -> Iterator[Path | None]:
    """None until something is learned, and for a Whisper model."""
    if (name := _stored_name(recording)) and default_storage.exists(name):
        with local_file(name) as path:
            yield path
    else:
        yield None


def adapt_to_source(recording: Recording, audio: Path, captions: Transcript, on_progress: OnProgress) -> None:
    if not (name := _stored_name(recording)):
        return
    with scratch_folder() as folder, adaptation_for(recording) as earlier:
        draft = folder / "adaptation.npz"
        if earlier:
            shutil.copyfile(earlier, draft)
        partition, language = load_partition(recording.pk), recording.language or None
        if recognizer_for(recording).adapt(
            audio, captions, draft, language=language, partition=partition, on_progress=on_progress
        ):
            keep_as(draft, name)


def _stored_name(recording: Recording) -> str | None:
    key = recognizer_for(recording).adaptation_key
    return key and f"adaptations/{recording.source_id}-{key}.npz"
