"""What is wrong with a recording, in terms that an archivist can act on."""

from collections.abc import Collection, Iterable, Sequence
from datetime import timedelta

from django.db import models
from django.utils.translation import gettext_lazy as _

from archive.models.recording import Recording

_NAMED_SPANS = 5
_ADVICE = {
    "no_sound": _("Check the cables and the tape, and transfer it again."),
    "no_speech": _("Listen to it. If someone speaks, choose another track or transfer the tape again."),
    "left_out": _("One track is transcribed at a time. You can choose another."),
    "misfit": _("Check that the transcript belongs to this recording, and import the right one."),
    "picture_lost": _("The original is kept. Process it again with a newer ffmpeg."),
    "incomplete": _("Look for another copy of the broadcast."),
    "gaps": _("Look for another copy of the broadcast."),
    "no_text": _("Listen to these places, and type what is said."),
    "silence": _("Listen to these places. If the tape has sound there, transfer it again."),
    "damage": _("Look at the recording. If the damage shows, transfer it again."),
    "errors": _("Check the source's languages, or correct the transcript."),
}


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
        rate = f"{self.recording.error_rate or 0:.0%}" if self.kind == self.Kind.ERRORS else ""
        facts = ", ".join(filter(None, [rate, self.detail, *times, "…" if self.spans[_NAMED_SPANS:] else ""]))
        return f"{self.get_kind_display()}{': ' if facts else ''}{facts.removesuffix('.')}."

    @classmethod
    def at(cls, kind: str, spans: Sequence[tuple[float, float]], **fields: object) -> "Finding":
        rounded = [[round(start, 1), round(end, 1)] for start, end in spans]
        return cls(kind=kind, spans=rounded, seconds=sum(end - start for start, end in spans), **fields)

    @property
    def advice(self) -> str:
        return str(_ADVICE[self.kind])

    @property
    def has_remedy_in_tracks(self) -> bool:
        """Another audio track, or another transcript."""
        return self.kind in (self.Kind.LEFT_OUT, self.Kind.NO_SPEECH, self.Kind.MISFIT)

    @property
    def concerns_readers(self) -> bool:
        """They must know that something was said which the text lacks."""
        kinds = (self.Kind.LEFT_OUT, self.Kind.INCOMPLETE, self.Kind.GAPS, self.Kind.NO_SOUND)
        return self.kind in kinds and not self.is_minor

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
    known = [(each.kind, each.spans, each.detail, each.is_minor) for each in earlier]
    unchanged = set()
    new = []
    for finding in found:
        if (finding.kind, finding.spans, finding.detail, finding.is_minor) in known:
            unchanged.add(finding.kind)
        else:
            finding.recording_id = recording_id
            new.append(finding)
    earlier.exclude(kind__in=unchanged).delete()
    Finding.objects.bulk_create(new)
