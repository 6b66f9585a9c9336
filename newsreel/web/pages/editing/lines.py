"""The sentences that the correction page has in view. However long the recording, they are few."""

import json
from dataclasses import dataclass
from html import escape

from django.utils.safestring import SafeString

from asr_engine import records
from newsreel.web.display import seconds
from newsreel.web.pages.word_markup import with_word_spans
from transcription.editing.doubts import is_doubtful
from transcription.models import Person, Segment
from transcription.people.directory import people_in

_LINES = 50
_LINES_BEFORE = 3  # those above the time that was asked for


@dataclass(frozen=True, slots=True)
class Line:
    row: Segment
    person: Person | None
    is_new_voice: bool

    @property
    def is_doubtful(self) -> bool:
        return bool(self.row.doubts) and not self.row.is_checked

    @property
    def html(self) -> SafeString:
        return with_word_spans(self.row.to_record(), self._attributes)

    def _attributes(self, word: records.Word) -> str:
        attributes = f'data-t="{seconds(word.start)}"'
        if is_doubtful(word) and not self.row.is_checked:
            attributes += ' class="doubt"'
        if word.alternatives:
            choices = json.dumps([alternative.text for alternative in word.alternatives], ensure_ascii=False)
            attributes += f' data-choices="{escape(choices)}"'
        return attributes


@dataclass(frozen=True, slots=True)
class View:
    lines: list[Line]
    earlier: float | None  # where the views before and after this one start
    later: float | None


def view_around(recording_id: int, time: float) -> View:
    before = _starts_before(recording_id, time + 0.01, _LINES_BEFORE + 1)
    return view_from(recording_id, before[-1] if before else 0)


def view_from(recording_id: int, start: float) -> View:
    start -= 0.005  # links round their times
    rows = list(Segment.objects.filter(recording=recording_id, start__gte=start).current()[: _LINES + 1])
    people, before = people_in(recording_id), _starts_before(recording_id, start, _LINES)
    lines = [
        Line(row, people.get(row.speaker), index == 0 or row.speaker != rows[index - 1].speaker)
        for index, row in enumerate(rows[:_LINES])
    ]
    return View(lines, before[-1] if before else None, rows[_LINES].start if len(rows) > _LINES else None)


def _starts_before(recording_id: int, time: float, count: int) -> list[float]:
    rows = Segment.objects.filter(recording=recording_id, start__lt=time).current().reverse()
    return list(rows.values_list("start", flat=True)[:count])
