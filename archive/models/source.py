import re
from datetime import tzinfo
from zoneinfo import ZoneInfo

from django.contrib.auth.models import Group
from django.core.validators import MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

DEFAULT_SOURCE = "Unsorted"


class State(models.TextChoices):
    DRAFT = "draft", _("Draft")
    PUBLISHED = "published", _("Published")
    EMBARGOED = "embargoed", _("Embargoed")
    WITHDRAWN = "withdrawn", _("Withdrawn")


class Priority(models.IntegerChoices):
    BACKLOG = -1, _("Backlog")
    NORMAL = 0, _("Normal")
    URGENT = 1, _("Urgent")


class Source(models.Model):
    """A channel, programme or collection. Its recordings share their audience, languages and model."""

    class Audience(models.TextChoices):
        PUBLIC = "public", _("Everyone")
        SIGNED_IN = "signed_in", _("Signed-in users")
        GROUPS = "groups", _("Members of the groups below")

    class DateOrder(models.TextChoices):
        DAY_FIRST = "dmy", _("Day, month, year")
        MONTH_FIRST = "mdy", _("Month, day, year")
        YEAR_FIRST = "ymd", _("Year, month, day")

    name = models.CharField(_("name"), max_length=200, unique=True)
    audience = models.CharField(_("audience"), max_length=16, choices=Audience, default=Audience.SIGNED_IN)
    groups = models.ManyToManyField(Group, verbose_name=_("groups"), blank=True, related_name="sources")
    withholds_media = models.BooleanField(
        _("withhold the media"),
        default=False,
        help_text=_("The audience can search and read, but only editors get sound and pictures."),
    )
    allows_publishing = models.BooleanField(
        _("let editors publish excerpts"),
        default=False,
        help_text=_("Anyone with the link then sees such an excerpt, whatever the audience."),
    )
    default_state = models.CharField(
        _("state of new recordings"), max_length=16, choices=State, default=State.PUBLISHED
    )
    priority = models.SmallIntegerField(
        _("priority of new recordings"),
        choices=Priority,
        default=Priority.NORMAL,
        help_text=_("Work on a recording is set aside when one with a higher priority arrives."),
    )
    languages = models.CharField(
        _("languages"),
        max_length=200,
        blank=True,
        help_text=_(
            "What is spoken here, the main language first, with variant and script where they matter: "
            "“de, en”, “sr-Cyrl” or “zh-TW”. If empty, any language may be detected."
        ),
    )
    model = models.CharField(
        _("speech model"),
        max_length=500,
        blank=True,
        help_text=_("A Whisper checkpoint, by hub name or folder. If empty, the archive's default."),
    )
    words = models.TextField(
        _("names and terms"), blank=True, help_text=_("One on each line. The recognizer listens for them.")
    )
    time_zone = models.CharField(
        _("time zone"),
        max_length=64,
        blank=True,
        help_text=_("For air times that name none, such as Europe/Zagreb. If empty, the archive's."),
    )
    date_order = models.CharField(
        _("date order"),
        max_length=3,
        choices=DateOrder,
        blank=True,
        help_text=_("How to read 03/04/98 in file names and manifests. If empty, such a date is flagged."),
    )
    has_off_air_logs = models.BooleanField(
        _("files are off-air logs"),
        default=False,
        help_text=_(
            "They were recorded as they were broadcast, so the time of their making is the air time."
        ),
    )
    refers_to_files = models.BooleanField(
        _("leave files where they lie"),
        default=False,
        help_text=_("The command line then notes each file's path and makes no copy of the original."),
    )

    keep_originals_days = models.PositiveIntegerField(
        _("days to keep originals"), null=True, blank=True, help_text=_("If empty, for ever.")
    )
    keep_proxies_days = models.PositiveIntegerField(
        _("days to keep playable copies"), null=True, blank=True, help_text=_("If empty, for ever.")
    )
    originals_quota_gb = models.FloatField(
        _("quota for originals, in GB"),
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text=_("Above it, the oldest are removed. Their text stays."),
    )
    proxies_quota_gb = models.FloatField(
        _("quota for playable copies, in GB"),
        null=True,
        blank=True,
        validators=[MinValueValidator(0)],
        help_text=_("Above it, the oldest are removed. Their text stays."),
    )
    approved_retention = models.CharField(max_length=100, blank=True, editable=False)

    class Meta:
        ordering = ["name"]
        verbose_name = _("source")
        verbose_name_plural = _("sources")

    def __str__(self) -> str:
        return self.name

    @property
    def language_tags(self) -> tuple[str, ...]:
        return tuple(re.findall(r"[^\s,;]+", self.languages))

    @property
    def main_language(self) -> str | None:
        return next(iter(self.language_tags), None)

    @property
    def word_list(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(filter(None, map(str.strip, self.words.splitlines()))))

    @property
    def zone(self) -> tzinfo:
        return ZoneInfo(self.time_zone) if self.time_zone else timezone.get_default_timezone()
