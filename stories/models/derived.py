"""What the stages keep for themselves, so that they need not compute it again."""

import numpy as np
from django.db import models

from archive.models import Recording
from stories.meaning.vectors import quantise, unit_length
from stories.models.story import Story
from stories.text.gist import Gist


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

    def __str__(self) -> str:
        return f"gist of story {self.pk}"

    @classmethod
    def pack(cls, story: Story, gist: Gist, encoder: str) -> "StoryGist":
        row = cls(story=story, language=gist.language, terms=gist.terms, names=gist.names)
        if gist.vector is not None:
            row.encoder, row.vector = encoder, quantise(gist.vector[None]).tobytes()
        return row

    def unpack(self, encoder: str) -> Gist:
        """Without its vector, if another encoder made that."""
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
