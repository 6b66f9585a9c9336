"""What the stages find in a recording's media: its audio tracks, captions and preview."""

from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from archive.models.recording import Recording
from asr_engine.formats import parse_transcript_file
from asr_engine.records import Transcript


class AudioTrack(models.Model):
    """One of several that can be transcribed: a stream, some channels, or another service.

    They are noted so that an admin can choose another without opening the file.
    """

    class Content(models.TextChoices):
        SPEECH = "speech", _("speech")
        OTHER = "other", _("no speech")
        STEADY = "steady", _("data, time code, tone or hiss")
        SERVICE = "service", _("another service")

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="audio_tracks")
    number = models.PositiveSmallIntegerField()  # its place in the list, from 0
    # The values that the recording's fields take to choose it.
    service = models.CharField(max_length=200, blank=True)
    audio_stream = models.PositiveSmallIntegerField(null=True)
    audio_channel = models.PositiveSmallIntegerField(null=True)
    facts = models.TextField()  # language, title, codec and channels
    content = models.CharField(max_length=16, choices=Content, blank=True)
    describes = models.BooleanField(default=False)

    class Meta:
        ordering = ["number"]

    def __str__(self) -> str:
        content = _("audio description or commentary") if self.describes else self.get_content_display()
        return f"{self.number + 1}: {self.facts}" + (f" ({content})" if content else "")

    @property
    def choice(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("service", "audio_stream", "audio_channel")}

    @property
    def is_in_use(self) -> bool:
        return all(getattr(self.recording, name) == value for name, value in self.choice.items())


class CaptionTrack(models.Model):
    """The broadcaster's own captions, which are kept beside the transcript and never replace it."""

    class Kind(models.TextChoices):
        TELETEXT = "teletext", _("Teletext")
        CEA_608 = "cea608", _("Closed captions")
        TEXT = "text", _("Subtitle track")
        SIDECAR = "sidecar", _("Subtitle file")

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="captions")
    kind = models.CharField(_("kind"), max_length=16, choices=Kind)
    name = models.CharField(_("name"), max_length=300)  # the page, channel, track or file
    language = models.CharField(_("language"), max_length=35, blank=True)
    vtt = models.TextField()  # WebVTT, on the player's clock; rolling captions have each line once
    added_at = models.DateTimeField(auto_now_add=True, db_index=True)

    class Meta:
        ordering = ["pk"]
        verbose_name = _("caption track")
        verbose_name_plural = _("captions")
        constraints = [
            models.UniqueConstraint(fields=["recording", "kind", "name"], name="one_caption_track")
        ]

    def __str__(self) -> str:
        return self.label

    @property
    def label(self) -> str:
        return f"{self.get_kind_display()} {self.name}" + (f" ({self.language})" if self.language else "")

    def transcript(self) -> Transcript:
        """The captions as timed sentences."""
        return parse_transcript_file(self.vtt.encode(), self.language or None)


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


class LivePiece(models.Model):
    """A few seconds of a live recording. Its pieces stand in for the proxy and the recognizer's audio."""

    class Kind(models.TextChoices):
        MEDIA = "media", "media"  # a fragment of MP4, for players and clips
        SPEECH = "speech", "speech"  # WAV from one pause to another

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="live_pieces", db_index=False)
    kind = models.CharField(max_length=16, choices=Kind)
    start = models.FloatField()
    end = models.FloatField()
    file = models.CharField(max_length=200)  # its name in the media store; empty once speech is recognized
    added_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["end"]
        indexes = [models.Index(fields=["recording", "kind", "end"], name="live_pieces_in_order")]

    def __str__(self) -> str:
        return f"{self.kind} of recording {self.recording_id} from {self.start:.1f} s"
