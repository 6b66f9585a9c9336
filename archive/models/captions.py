from django.db import models
from django.utils.translation import gettext_lazy as _

from archive.models.recording import Recording
from asr_engine.formats import parse_transcript_file
from asr_engine.records import Transcript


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
