"""The embed stage: a vector for each sentence, kept in the database so that reindexing never embeds again."""

from collections.abc import Callable

import numpy as np

from archive.jobs.leases import Lease
from archive.models import Recording
from stories.meaning.encoder import encoder_name, load_encoder
from stories.meaning.vectors import quantise
from stories.models import SentenceVectors
from stories.sentences import sentences_of
from transcription.store import load_segments

_SENTENCES_A_REPORT = 500


def embed(lease: Lease) -> None:
    if row := embed_recording(lease.recording_id, lease.report):
        with lease.writing():
            if Recording.objects.filter(pk=lease.recording_id).exists():
                row.save()


def embed_recording(
    recording_id: int, report: Callable[[float], None] = lambda share: None
) -> SentenceVectors | None:
    """The row to save, or None if nothing is new. Raises `ModelError` if the encoder cannot be had."""
    name = encoder_name()
    texts = [sentence.text for sentence in sentences_of(load_segments(recording_id))] if name else []
    vectors = SentenceVectors.look_up(recording_id, name, texts)
    if not texts or (vectors is not None and vectors.any(axis=1).all()):
        return None
    encoder = load_encoder(name)
    if vectors is None or vectors.shape[1] != encoder.width:
        vectors = np.zeros((len(texts), encoder.width), np.int8)
    missing = np.flatnonzero(~vectors.any(axis=1))
    for first in range(0, len(missing), _SENTENCES_A_REPORT):
        report(first / len(missing))
        batch = missing[first : first + _SENTENCES_A_REPORT]
        vectors[batch] = quantise(encoder.encode([texts[number] for number in batch]))
    return SentenceVectors.pack(recording_id, name, texts, vectors)
