"""What the stages keep for themselves, so that they need not compute it again."""

from collections.abc import Sequence
from hashlib import blake2b

import numpy as np
from django.db import models

from archive.models import Recording
from stories.models.story import Story
from stories.text.captions import for_encoder
from stories.text.gist import Gist
from stories.vectors import quantise, unit_length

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
    digests = models.BinaryField()  # BLAKE2b of each sentence's text, as the encoder got it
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
    def add(cls, recording_id: int, encoder: str, texts: Sequence[str], vectors: np.ndarray) -> None:
        """To the row that this encoder has made. Call it in a transaction."""
        rows = cls.objects.select_for_update().filter(encoder=encoder, format_version=cls.FORMAT_VERSION)
        if row := rows.filter(pk=recording_id, width=vectors.shape[1]).first():
            row.digests = bytes(row.digests) + b"".join(map(_digest, texts))
            row.vectors = bytes(row.vectors) + vectors.tobytes()
            row.save()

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
    return blake2b(for_encoder(text).encode("utf-8", "replace"), digest_size=_DIGEST_BYTES).digest()


class StoryGist(models.Model):
    """With it, topics and events are found again without reading the text."""

    FORMAT_VERSION = 1

    story = models.OneToOneField(Story, models.CASCADE, primary_key=True, related_name="gist")
    format_version = models.PositiveSmallIntegerField(default=FORMAT_VERSION)
    language = models.CharField(max_length=35, blank=True)
    terms = models.JSONField(default=dict)
    names = models.JSONField(default=dict)
    encoder = models.CharField(max_length=500, blank=True)
    vector = models.BinaryField(default=b"")  # int8
    is_routine = models.BooleanField(default=False)
    shingles = models.BinaryField(default=b"")  # little-endian uint32

    def __str__(self) -> str:
        return f"gist of story {self.pk}"

    @classmethod
    def pack(cls, story: Story, gist: Gist, encoder: str) -> "StoryGist":
        row = cls(story=story, language=gist.language, terms=gist.terms, names=gist.names)
        row.is_routine, row.shingles = gist.is_routine, gist.shingles.tobytes()
        if gist.vector is not None:
            row.encoder, row.vector = encoder, quantise(gist.vector[None]).tobytes()
        return row

    def unpack(self, encoder: str) -> Gist:
        """For topics and events. Without its vector, if another encoder made that."""
        is_usable = encoder and encoder == self.encoder
        vector = unit_length(np.frombuffer(bytes(self.vector), np.int8)) if is_usable else None
        return Gist(language=self.language, terms=self.terms, names=self.names, vector=vector)


class ShotList(models.Model):
    """A recording's shots. They outlive its video, so that a later cut has the same cues."""

    FORMAT_VERSION = 1

    recording = models.OneToOneField(Recording, models.CASCADE, primary_key=True, related_name="shot_list")
    format_version = models.PositiveSmallIntegerField(default=FORMAT_VERSION)
    video = models.CharField(max_length=200)  # the proxy's name in the media store
    shots = models.JSONField(default=list)  # the fields of each `stories.video.shots.Shot`

    def __str__(self) -> str:
        return f"shots of recording {self.pk}"


class Storyboard(models.Model):
    """One frame of each shot, on sheets of rows in order of time."""

    FORMAT_VERSION = 1
    SHEET_SIDE = 4  # frames

    recording = models.OneToOneField(Recording, models.CASCADE, primary_key=True, related_name="storyboard")
    format_version = models.PositiveSmallIntegerField(default=FORMAT_VERSION)
    starts = models.JSONField(default=list)  # of each frame's shot, in seconds
    sheets = models.JSONField(default=list)  # JPEGs' names in the media store
    width = models.PositiveSmallIntegerField(default=0)  # of one frame, in pixels
    height = models.PositiveSmallIntegerField(default=0)

    def __str__(self) -> str:
        return f"storyboard of recording {self.pk}"

    def place_of(self, frame: int) -> tuple[int, int, int]:
        """The number of its sheet, and its left and top there."""
        sheet, cell = divmod(frame, self.SHEET_SIDE**2)
        return sheet, cell % self.SHEET_SIDE * self.width, cell // self.SHEET_SIDE * self.height
