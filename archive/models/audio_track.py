from django.db import models
from django.utils.translation import gettext as _

from archive.models.recording import Recording


class AudioTrack(models.Model):
    """One of several in an original, noted so that an admin can choose another without opening the file."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="audio_tracks")
    number = models.PositiveSmallIntegerField()  # from 0, as in `Recording.audio_stream`
    facts = models.TextField()  # language, title, codec and channels
    describes = models.BooleanField(default=False)

    class Meta:
        ordering = ["number"]

    def __str__(self) -> str:
        name, warning = f"{self.number + 1}: {self.facts}", _("audio description or commentary")
        return f"{name} ({warning})" if self.describes else name
