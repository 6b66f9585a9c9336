from django.db import models

from archive.models.recording import Recording


class Preview(models.Model):
    """What shows a recording at a glance: small pictures for video, a waveform for sound alone."""

    FORMAT_VERSION = 1
    SHEET_SIDE = 10  # a sheet holds so many rows of so many pictures, in order of time

    recording = models.OneToOneField(Recording, models.CASCADE, primary_key=True, related_name="preview")
    format_version = models.PositiveSmallIntegerField(default=FORMAT_VERSION)
    step = models.FloatField()  # seconds from one picture, or one level, to the next
    poster = models.CharField(max_length=200, blank=True)  # a JPEG's name in the media store
    sheets = models.JSONField(default=list)  # more such names
    levels = models.BinaryField(default=b"")  # loudness, from 0 to 255

    def __str__(self) -> str:
        return f"preview of recording {self.pk}"

    def bars(self, start: float, end: float, most: int) -> list[int]:
        """The waveform between two times, in at most so many levels."""
        levels = bytes(self.levels)[int(start / self.step) : int(end / self.step) + 1]
        count = min(most, len(levels))
        stretches = (levels[n * len(levels) // count : (n + 1) * len(levels) // count] for n in range(count))
        return [sum(stretch) // len(stretch) for stretch in stretches]
