"""What is wrong with a recording, in terms that an archivist can act on."""

from collections.abc import Collection, Iterable, Sequence
from datetime import timedelta

from django.db import models
from django.utils.translation import gettext_lazy as _

from archive.models.recording import Recording

_NAMED_SPANS = 5


class Findings(models.QuerySet["Finding"]):
    def open(self) -> "Findings":
        """Those that need attention."""
        return self.filter(is_minor=False, is_accepted=False)


class Finding(models.Model):
    class Kind(models.TextChoices):
        """The worst first."""

        NO_SOUND = "no_sound", _("No sound")
        NO_SPEECH = "no_speech", _("No speech found")
        LEFT_OUT = "left_out", _("Speech left out")
        MISFIT = "misfit", _("The transcript does not fit the sound")
        PICTURE_LOST = "picture_lost", _("The picture could not be converted")
        INCOMPLETE = "incomplete", _("Incomplete capture")
        GAPS = "gaps", _("Gaps in the sound")
        NO_TEXT = "no_text", _("Speech without text")
        SILENCE = "silence", _("Silence")
        DAMAGE = "damage", _("The file is damaged in places")
        ERRORS = "errors", _("Many words are likely to be wrong")

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="findings")
    kind = models.CharField(_("kind"), max_length=16, choices=Kind)
    spans = models.JSONField(default=list)  # [start, end] on the player's clock
    seconds = models.FloatField(default=0.0)  # of the recording that it concerns; 0 if that is not known
    detail = models.TextField(blank=True)  # names and figures, which need no translation
    is_minor = models.BooleanField(default=False)  # it is said, but calls for no action
    is_accepted = models.BooleanField(default=False)  # an archivist has seen it, and will leave it so

    objects = Findings.as_manager()

    class Meta:
        verbose_name = _("finding")
        verbose_name_plural = _("findings")
        constraints = [models.UniqueConstraint(fields=["recording", "kind"], name="one_finding_of_a_kind")]

    def __str__(self) -> str:
        times = [f"{_clock(start)}–{_clock(end)}" for start, end in self.spans[:_NAMED_SPANS]]
        facts = ", ".join(filter(None, [self.detail, *times, "…" if self.spans[_NAMED_SPANS:] else ""]))
        return f"{self.get_kind_display()}{': ' if facts else ''}{facts.removesuffix('.')}."

    @classmethod
    def at(cls, kind: str, spans: Sequence[tuple[float, float]], **fields: object) -> "Finding":
        rounded = [[round(start, 1), round(end, 1)] for start, end in spans]
        return cls(kind=kind, spans=rounded, seconds=sum(end - start for start, end in spans), **fields)

    @property
    def rank(self) -> int:
        return self.Kind.values.index(self.kind)

    @property
    def is_open(self) -> bool:
        return not (self.is_minor or self.is_accepted)


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))


def replace_findings(recording_id: int, kinds: Collection[str], found: Iterable[Finding]) -> None:
    """Stores what a stage found of the `kinds` that it looks for. One that is unchanged stays accepted."""
    earlier = Finding.objects.filter(recording=recording_id, kind__in=kinds)
    accepted = [(each.kind, each.spans, each.detail) for each in earlier.filter(is_accepted=True)]
    earlier.delete()
    for finding in found:
        finding.recording_id = recording_id
        finding.is_accepted = (finding.kind, finding.spans, finding.detail) in accepted
        finding.save()
