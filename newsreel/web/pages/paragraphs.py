"""Sets a transcript in paragraphs, with each word tied to its time."""

from bisect import bisect_right
from dataclasses import dataclass, field
from html import escape

from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext_lazy as _

from archive.models import Recording
from asr_engine import records
from newsreel.web.display import seconds
from transcription.models import Segment, Turn

_LONGEST_PARAGRAPH_S = 30
_LONGEST_PAUSE_S = 4

_DOUBTS = {
    "loop": _("Doubtful: the recognizer repeated itself here"),
    "credit": _("Doubtful: a stock phrase from subtitles, which may not have been said"),
    "unsupported": _("Doubtful: the audio gives these words little support"),
}
_LABELS = {
    "gender": {"male": _("probably a male voice"), "female": _("probably a female voice")},
    "bandwidth": {"wide": _("wide band"), "telephone": _("telephone"), "distorted": _("distorted")},
    "background": {
        "clean": _("clean"),
        "music": _("music behind"),
        "noise": _("noise behind"),
        "speaker": _("second speaker behind"),
    },
}


@dataclass(frozen=True, slots=True)
class Sentence:
    pk: int
    segment: records.Segment

    @property
    def is_untranscribed(self) -> bool:
        return "untranscribed" in self.segment.doubts

    @property
    def doubt(self) -> str:
        return "; ".join(str(_DOUBTS[doubt]) for doubt in self.segment.doubts if doubt in _DOUBTS)

    @property
    def html(self) -> SafeString:
        """Built here, as a template would take seconds over a long recording's words."""
        text, pieces, position = self.segment.text, [], 0
        for word, (start, end) in zip(self.segment.words, self.segment.word_spans(), strict=True):
            pieces.append(escape(text[position:start]))
            pieces.append(f'<span data-t="{seconds(word.start)}">{escape(text[start:end])}</span>')
            position = end
        return mark_safe("".join(pieces) + escape(text[position:]))


@dataclass(slots=True, kw_only=True)
class Paragraph:
    start: float
    end: float
    speaker: str | None
    language: str | None
    labels: tuple[str, ...]
    is_new_voice: bool
    sentences: list[Sentence] = field(default_factory=list)


def paragraphs_of(recording: Recording, *, with_labels: bool) -> list[Paragraph]:
    turns = list(recording.turns.order_by("start")) if with_labels else []
    paragraphs: list[Paragraph] = []
    voice = None
    for row in Segment.objects.filter(recording=recording).current():
        segment = row.to_record()
        if not segment.text and not segment.doubts:
            continue
        labels = _labels_at(turns, (segment.start + segment.end) / 2)
        previous, voice = voice, (segment.speaker, segment.language, labels)
        if voice != previous or _calls_for_break(paragraphs[-1], segment):
            paragraphs.append(
                Paragraph(
                    start=segment.start,
                    end=segment.end,
                    speaker=segment.speaker,
                    language=segment.language,
                    labels=labels,
                    is_new_voice=voice != previous,
                )
            )
        paragraphs[-1].sentences.append(Sentence(row.pk, segment))
        paragraphs[-1].end = segment.end
    return paragraphs


def _calls_for_break(paragraph: Paragraph, segment: records.Segment) -> bool:
    return (
        segment.start - paragraph.end > _LONGEST_PAUSE_S
        or segment.end - paragraph.start > _LONGEST_PARAGRAPH_S
    )


def _labels_at(turns: list[Turn], time: float) -> tuple[str, ...]:
    if not turns:
        return ()
    turn = turns[max(bisect_right(turns, time, key=lambda turn: turn.start) - 1, 0)]
    return tuple(
        str(names[value]) for kind, names in _LABELS.items() if (value := getattr(turn, kind)) in names
    )
