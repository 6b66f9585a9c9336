"""A sentence as HTML, with each word tied to its time."""

from dataclasses import dataclass
from html import escape

from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext_lazy as _

from asr_engine import records
from newsreel.web.display import seconds
from newsreel.web.pages.word_markup import with_word_spans
from transcription.editing.doubts import is_doubtful
from transcription.excerpts import gap_after

_DOUBTS = {
    "loop": _("Doubtful: the recognizer repeated itself here"),
    "credit": _("Doubtful: a stock phrase from subtitles, which may not have been said"),
    "unsupported": _("Doubtful: the audio gives these words little support"),
}


@dataclass(frozen=True, slots=True)
class Sentence:
    segment: records.Segment

    @property
    def is_untranscribed(self) -> bool:
        return "untranscribed" in self.segment.doubts

    @property
    def doubt(self) -> str:
        return "; ".join(str(_DOUBTS[doubt]) for doubt in self.segment.doubts if doubt in _DOUBTS)

    @property
    def gap(self) -> str:
        return gap_after(self.segment)

    @property
    def html(self) -> SafeString:
        segment = self.segment
        if segment.words:
            return with_word_spans(segment, _attributes)
        whole = records.Word(text="", start=segment.start, end=segment.end)
        return mark_safe(f"<span {_attributes(whole)}>{escape(segment.text)}</span>")


def _attributes(word: records.Word) -> str:
    mark = ' class="unsure"' if is_doubtful(word) else ""
    return f'data-t="{seconds(word.start)}" data-e="{seconds(word.end)}"{mark}'
