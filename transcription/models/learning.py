"""What the archive learns from, and what it has learned. A row with no source serves every source."""

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from archive.models import Recording, Source


class Scoped(models.Model):
    language = models.CharField(_("language"), max_length=35)
    source = models.ForeignKey(
        Source,
        models.CASCADE,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("source"),
        help_text=_("If empty, it serves every source."),
    )

    class Meta:
        abstract = True


class NewsFeed(Scoped):
    address = models.CharField(
        _("address"),
        max_length=2000,
        help_text=_("An RSS or Atom feed, or the full path of a folder of text."),
    )
    follows_links = models.BooleanField(
        _("read the linked articles"), default=False, help_text=_("For a feed that holds only summaries.")
    )
    read_at = models.DateTimeField(_("last read"), null=True, editable=False)
    error = models.TextField(_("error"), blank=True, editable=False)

    class Meta:
        verbose_name = _("news feed or folder")
        verbose_name_plural = _("news feeds and folders")

    def __str__(self) -> str:
        return self.address

    @property
    def is_folder(self) -> bool:
        return "://" not in self.address


class NewsText(Scoped):
    """A file, an article or a recording's captions. A long file is several rows."""

    name = models.TextField(_("name"))
    text = models.TextField(_("text"), blank=True)  # a paragraph on each line
    size = models.PositiveIntegerField(_("characters"))
    digest = models.CharField(max_length=64, db_index=True)
    feed = models.ForeignKey(NewsFeed, models.SET_NULL, null=True, related_name="texts")
    recording = models.ForeignKey(Recording, models.CASCADE, null=True, related_name="+")  # whose captions
    added_at = models.DateTimeField(_("added"), default=timezone.now)
    is_restored = models.BooleanField(default=False)  # an admin wants it learned in spite of a rollback

    class Meta:
        verbose_name = _("news text")
        verbose_name_plural = _("news texts")

    def __str__(self) -> str:
        return self.name


class NewWord(Scoped):
    """A name or term in the news that the built-in lexicon hardly knows."""

    class State(models.TextChoices):
        NEW = "new", _("New")
        APPROVED = "approved", _("Approved")
        REJECTED = "rejected", _("Rejected")

    text = models.CharField(_("word"), max_length=100)
    count = models.PositiveIntegerField(_("times seen"))
    example = models.TextField(_("example"))
    state = models.CharField(_("state"), max_length=16, choices=State, default=State.NEW)

    class Meta:
        verbose_name = _("new word")
        verbose_name_plural = _("new words")

    def __str__(self) -> str:
        return self.text


class ModelVersion(Scoped):
    """One night's language model, and how it did against the one in use then."""

    class Verdict(models.TextChoices):
        ASKED = "asked", _("Promoted on request")
        BETTER_ON_AUDIO = "audio", _("Promoted: fewer errors on corrected audio")
        BETTER_ON_TEXT = "text", _("Promoted: predicts held-out text better")
        TEXT_REMOVED = "removed", _("Promoted: text was removed")
        WORSE_ON_AUDIO = "worse", _("Held back: more errors on corrected audio")
        NO_BETTER = "no_better", _("Held back: no better on held-out text")

    built_at = models.DateTimeField(_("built"))  # it knows the text from before this moment
    inputs = models.JSONField(default=dict)  # see transcription.learning.material
    # The ids of the recordings whose corrections or captions it knows. None in a version built by 0.1.0.
    recordings = models.JSONField(null=True)
    # Set by a rollback. The text that came between this moment and `built_at` is left out of later versions.
    left_out_since = models.DateTimeField(null=True)
    file = models.FileField(max_length=200, blank=True)  # ARPA; empty if too old, or if it knew deleted text
    names = models.JSONField(default=list)
    weight = models.FloatField(null=True)  # None: it follows from how well the model fits each first pass
    in_use = models.BooleanField(_("in use"), default=False)
    verdict = models.CharField(_("verdict"), max_length=16, choices=Verdict)

    words = models.BigIntegerField(_("words of text"))
    vocabulary = models.PositiveIntegerField(_("vocabulary"))
    perplexity = models.FloatField(null=True)
    perplexity_before = models.FloatField(null=True)
    error_rate = models.FloatField(null=True)
    error_rate_before = models.FloatField(null=True)

    class Meta:
        verbose_name = _("language model")
        verbose_name_plural = _("language models")

    def __str__(self) -> str:
        return f"{self.language} v{self.pk}"
