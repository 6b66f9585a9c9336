import re
from datetime import tzinfo
from zoneinfo import ZoneInfo

from django.contrib.auth.models import Group
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

DEFAULT_SOURCE = "Unsorted"


class Source(models.Model):
    """A channel, programme or collection. Its recordings share their audience, languages and model."""

    class Audience(models.TextChoices):
        PUBLIC = "public", _("Everyone")
        SIGNED_IN = "signed_in", _("Signed-in users")
        GROUPS = "groups", _("Members of the groups below")

    name = models.CharField(_("name"), max_length=200, unique=True)
    audience = models.CharField(_("audience"), max_length=16, choices=Audience, default=Audience.SIGNED_IN)
    groups = models.ManyToManyField(Group, verbose_name=_("groups"), blank=True, related_name="sources")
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
    time_zone = models.CharField(
        _("time zone"),
        max_length=64,
        blank=True,
        help_text=_("For air times that name none, such as Europe/Zagreb. If empty, the archive's."),
    )
    refers_to_files = models.BooleanField(
        _("leave files where they lie"),
        default=False,
        help_text=_("The command line then notes each file's path and makes no copy of the original."),
    )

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
    def zone(self) -> tzinfo:
        return ZoneInfo(self.time_zone) if self.time_zone else timezone.get_default_timezone()
