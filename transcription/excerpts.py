"""The words said between two times, as they stand now."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import or_

from django.db.models import Q

from asr_engine import records
from transcription.models import Segment

_WRITTEN_WITHOUT_SPACES = ("zh", "ja")

Stretch = tuple[int, float, float]  # a recording's id, a start and an end


@dataclass(frozen=True, slots=True, kw_only=True)
class Excerpt:
    start: float
    end: float
    sentences: tuple[records.Segment, ...]  # the first and last may have lost words
    checked: int  # how many of them an editor vouches for

    @property
    def text(self) -> str:
        return join_sentences(self.sentences)

    @property
    def language(self) -> str:
        return next((sentence.language for sentence in self.sentences if sentence.language), "")

    def as_transcript(self) -> records.Transcript:
        """On the clock of a clip that starts where the excerpt does."""

        def moved(time: float) -> float:
            return min(max(time, self.start), self.end) - self.start

        sentences = tuple(
            replace(
                sentence,
                start=moved(sentence.start),
                end=moved(sentence.end),
                words=tuple(replace(w, start=moved(w.start), end=moved(w.end)) for w in sentence.words),
            )
            for sentence in self.sentences
        )
        return records.Transcript(duration=self.end - self.start, segments=sentences)


def excerpt_of(recording_id: int, start: float, end: float) -> Excerpt:
    return excerpts_of([(recording_id, start, end)])[0]


def excerpts_of(stretches: Sequence[Stretch]) -> list[Excerpt]:
    """In one query. A word belongs to a stretch if its middle does."""
    overlaps = (Q(recording=pk, start__lte=end, end__gte=start) for pk, start, end in stretches)
    rows = defaultdict(list)
    for row in Segment.objects.filter(reduce(or_, overlaps, Q(pk=None))).exclude(text="").current():
        rows[row.recording_id].append(row)
    return [_excerpt(rows[pk], start, end) for pk, start, end in stretches]


def join_sentences(sentences: Sequence[records.Segment]) -> str:
    return "".join(sentence.text + gap_after(sentence) for sentence in sentences).strip()


def gap_after(sentence: records.Segment) -> str:
    """A space, but not after the full stop of a language that is written without them."""
    is_unspaced = (sentence.language or "").partition("-")[0] in _WRITTEN_WITHOUT_SPACES
    return "" if is_unspaced and sentence.text.endswith(("。", "！", "？")) else " "


def _excerpt(rows: list[Segment], start: float, end: float) -> Excerpt:
    overlapping = (row for row in rows if row.start <= end and row.end >= start)
    kept = [(row, part) for row in overlapping if (part := _within(row.to_record(), start, end))]
    checked = sum(row.is_checked for row, _part in kept)
    return Excerpt(start=start, end=end, sentences=tuple(part for _row, part in kept), checked=checked)


def _within(sentence: records.Segment, start: float, end: float) -> records.Segment | None:
    if not sentence.words:
        return sentence if sentence.start < end and sentence.end > start else None
    inside = [n for n, word in enumerate(sentence.words) if start <= (word.start + word.end) / 2 <= end]
    if not inside:
        return None
    first, last, spans = inside[0], inside[-1], sentence.word_spans()
    words = sentence.words[first : last + 1]
    text = sentence.text[spans[first][0] if first else 0 : spans[last][1] if last < len(spans) - 1 else None]
    return replace(sentence, start=words[0].start, end=words[-1].end, text=text, words=words)
