from collections.abc import Sequence
from hashlib import blake2b

import numpy as np
from django.db import models

from archive.models import Recording

_DIGEST_BYTES = 8


class SentenceVectors(models.Model):
    """A recording's vectors. Each is filed under its sentence's text, so a correction loses only its own."""

    FORMAT_VERSION = 1

    recording = models.OneToOneField(
        Recording, models.CASCADE, primary_key=True, related_name="sentence_vectors"
    )
    format_version = models.PositiveSmallIntegerField(default=FORMAT_VERSION)
    encoder = models.CharField(max_length=500)
    width = models.PositiveIntegerField()
    digests = models.BinaryField()  # BLAKE2b of each sentence's text
    vectors = models.BinaryField()  # int8, a row for each digest

    def __str__(self) -> str:
        return f"vectors of recording {self.pk}"

    @classmethod
    def pack(
        cls, recording_id: int, encoder: str, texts: Sequence[str], vectors: np.ndarray
    ) -> "SentenceVectors":
        return cls(
            recording_id=recording_id,
            encoder=encoder,
            width=vectors.shape[1],
            digests=b"".join(map(_digest, texts)),
            vectors=vectors.tobytes(),
        )

    @classmethod
    def look_up(cls, recording_id: int, encoder: str, texts: Sequence[str]) -> np.ndarray | None:
        """int8 (texts, width), with zeros for a text that has no vector; None if the recording has none."""
        row = cls.objects.filter(pk=recording_id, encoder=encoder, format_version=cls.FORMAT_VERSION).first()
        if row is None:
            return None
        digests = bytes(row.digests)
        numbers = {
            digests[at : at + _DIGEST_BYTES]: at // _DIGEST_BYTES
            for at in range(0, len(digests), _DIGEST_BYTES)
        }
        stored = np.frombuffer(bytes(row.vectors) + bytes(row.width), np.int8).reshape(-1, row.width)
        return stored[[numbers.get(_digest(text), -1) for text in texts]]


def _digest(text: str) -> bytes:
    return blake2b(text.encode("utf-8", "replace"), digest_size=_DIGEST_BYTES).digest()
