from collections.abc import Iterable

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from rapidfuzz.distance import Levenshtein

from archive.models.recording import Recording

Box = tuple[float, float, float, float]  # left, top, right and bottom, as shares of the frame's sides


class ScreenTexts(models.QuerySet["ScreenText"]):
    def shown(self) -> "ScreenTexts":
        """All but those that an editor has removed."""
        return self.exclude(text="")


class ScreenText(models.Model):
    """Text that stood in the picture for a span of time, such as a strap or a slate."""

    FORMAT_VERSION = 1

    class Kind(models.TextChoices):
        HEADLINE = "headline", _("Headline strap")
        NAME = "name", _("Name strap")  # the first line is the name, and the others are the role
        SLATE = "slate", _("Slate")
        CREDIT = "credit", _("Credit")
        SUBTITLE = "subtitle", _("Subtitle")
        OTHER = "other", _("Other text")

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="screen_texts")
    format_version = models.PositiveSmallIntegerField(default=FORMAT_VERSION)
    start = models.FloatField()  # seconds, on the proxy's clock
    end = models.FloatField()
    kind = models.CharField(_("kind"), max_length=16, choices=Kind, default=Kind.OTHER)
    language = models.CharField(max_length=35, blank=True)  # if empty, that of the speech at the time
    # Lines are parted by "\n". An editor who empties the text removes it, also from later readings.
    text = models.TextField(_("text"), blank=True)
    as_read = models.TextField(blank=True)  # the reader's own text, which a correction leaves alone
    words = models.JSONField(default=list)  # for each word of `as_read`: [first character, end, *its Box]
    frame = models.CharField(max_length=200, blank=True)  # a JPEG's name in the media store
    corrected_at = models.DateTimeField(null=True)
    corrected_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")

    objects = ScreenTexts.as_manager()

    class Meta:
        ordering = ["recording_id", "start", "pk"]

    def __str__(self) -> str:
        return self.one_line

    def get_absolute_url(self) -> str:
        return f"{reverse('recording', args=[self.recording_id])}?t={self.start:.2f}"

    @property
    def frame_url(self) -> str:
        """It answers only to those who may play the recording."""
        return reverse("screen-frame", args=[self.recording_id, self.pk]) if self.frame else ""

    @property
    def one_line(self) -> str:
        """The text with a space for each line break, so that each character keeps its position."""
        return self.text.replace("\n", " ")

    def boxes(self, spans: Iterable[tuple[int, int]] | None = None) -> list[Box]:
        """Where in the frame the words stand that these spans of `text` touch; with None, all words."""
        if spans is None:
            return [tuple(word[2:]) for word in self.words]
        touched = {position for first, end in spans for position in range(first, end)}
        as_read = {
            min(edit.dest_start + position - edit.src_start, edit.dest_end - 1)
            for edit in Levenshtein.opcodes(self.text.lower(), self.as_read.lower())
            for position in touched.intersection(range(edit.src_start, edit.src_end))
        }
        return [tuple(word[2:]) for word in self.words if not as_read.isdisjoint(range(word[0], word[1]))]
