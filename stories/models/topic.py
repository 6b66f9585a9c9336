from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

IPTC_PREFIX = "medtop:"


class Topic(models.Model):
    """One of the 17 top-level IPTC Media Topics, or one that editors added."""

    code = models.CharField(_("code"), max_length=100, unique=True, editable=False)  # never changes
    name = models.CharField(_("name"), max_length=100, unique=True)
    description = models.TextField(
        _("description"),
        max_length=2000,
        blank=True,
        help_text=_("What stories of this topic are about, in any language."),
    )
    examples = models.TextField(
        _("examples"),
        max_length=50_000,
        blank=True,
        help_text=_("Sentences as they might be said in such a story, one on each line, in any language."),
    )

    class Meta:
        ordering = ["name"]
        verbose_name = _("topic")
        verbose_name_plural = _("topics")

    def __str__(self) -> str:
        return gettext(self.name) if self.is_standard else self.name

    @property
    def is_standard(self) -> bool:
        return self.code.startswith(IPTC_PREFIX)

    @property
    def uri(self) -> str:
        """Empty for the editors' own."""
        number = self.code.removeprefix(IPTC_PREFIX)
        return f"http://cv.iptc.org/newscodes/mediatopic/{number}" if self.is_standard else ""
