"""A transcript as paragraphs of timed words. A page holds a few minutes of it, whatever its length."""

import re
import zlib
from bisect import bisect_right
from dataclasses import dataclass, field

from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext_lazy as _

from archive.access import Reader, is_editor
from archive.models import Recording
from asr_engine import records
from newsreel.web.display import seconds, with_dashes
from newsreel.web.pages.word_markup import with_word_spans
from stories.models import Story
from stories.public import with_details, with_related_counts
from transcription.editing.checks import is_doubtful
from transcription.excerpts import gap_after
from transcription.models import Person, Segment, Turn
from transcription.people.names import SpeakerName, SpeakerNames, names_in
from transcription.people.suggestions import suggestions_in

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
            return with_dashes(with_word_spans(segment, _attributes))
        whole = records.Word(text="", start=segment.start, end=segment.end)
        return mark_safe(f"<span {_attributes(whole)}>{with_dashes(segment.text)}</span>")


def _attributes(word: records.Word) -> str:
    mark = ' class="unsure"' if is_doubtful(word) else ""
    return f'data-t="{seconds(word.start)}" data-e="{seconds(word.end)}"{mark}'


PART_S = 300  # a sentence belongs to the part in which it starts
_LONGEST_PARAGRAPH_S = 30
_LONGEST_PAUSE_S = 4
_COLOURS = 6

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


@dataclass(frozen=True, slots=True, kw_only=True)
class Voice:
    speaker: str
    name: SpeakerName | None
    language: str
    labels: tuple[str, ...]
    is_checked: bool

    @property
    def colour(self) -> int:
        return colour_of(self.speaker)


@dataclass(slots=True, kw_only=True)
class Paragraph:
    start: float
    end: float
    voice: Voice
    suggestion: Person | None  # who it may be, until an editor confirms
    starts_turn: bool
    story: Story | None  # the story that starts with this paragraph
    sentences: list[Sentence] = field(default_factory=list)


def colour_of(speaker: str) -> int:
    """A colour's number, from 1. It depends on the label alone, so the transcript and the timeline agree."""
    numbered = re.fullmatch(r"S([0-9]{1,9})", speaker)
    return (int(numbered[1]) - 1 if numbered else zlib.crc32(speaker.encode())) % _COLOURS + 1


def part_at(recording: Recording, time: float | None = None) -> int:
    """The part of the last sentence that has begun by then. With no time, the last part."""
    begun = recording.segments.current().reverse()
    starts = (begun if time is None else begun.filter(start__lte=time)).values_list("start", flat=True)
    return int((starts.first() or 0) // PART_S)


def paragraphs_of(recording: Recording, part: int, user: Reader) -> list[Paragraph]:
    """Editors also get the labels of turns, and who a voice may be."""
    first, last = part * PART_S, (part + 1) * PART_S
    spoken = recording.segments.current().exclude(text="", doubts="")
    rows = list(spoken.filter(start__gte=first, start__lt=last))
    if not rows:
        return []
    before = spoken.filter(start__lt=first).last()
    since = before.start if before else -1
    starting = recording.stories.filter(start__gt=since, start__lte=rows[-1].start)
    stories = list(with_related_counts(with_details(starting), user))
    labelled = recording.turns.filter(end__gt=since, start__lt=rows[-1].end).order_by("start")
    turns, suggestions = (list(labelled), suggestions_in(recording.pk, user)) if is_editor(user) else ([], {})
    names = names_in(recording.pk)

    paragraphs: list[Paragraph] = []
    voice = _voice(before, turns, names) if before else None
    for row in rows:
        segment, previous, voice = row.to_record(), voice, _voice(row, turns, names)
        story = None
        while stories and stories[0].start <= row.start:
            story = stories.pop(0)
        if story or voice != previous or not paragraphs or _calls_for_break(paragraphs[-1], segment):
            paragraphs.append(
                Paragraph(
                    start=row.start,
                    end=row.end,
                    voice=voice,
                    suggestion=suggestions.get(row.speaker),
                    starts_turn=bool(story) or voice != previous,
                    story=story,
                )
            )
        paragraphs[-1].sentences.append(Sentence(segment))
        paragraphs[-1].end = row.end
    return paragraphs


def _calls_for_break(paragraph: Paragraph, segment: records.Segment) -> bool:
    return (
        segment.start - paragraph.end > _LONGEST_PAUSE_S
        or segment.end - paragraph.start > _LONGEST_PARAGRAPH_S
    )


def _voice(row: Segment, turns: list[Turn], names: SpeakerNames) -> Voice:
    labels = _labels_at(turns, row.middle)
    return Voice(
        speaker=row.speaker,
        name=names.of(row.speaker, row.start, row.end),
        language=row.language,
        labels=labels,
        is_checked=row.is_checked,
    )


def _labels_at(turns: list[Turn], time: float) -> tuple[str, ...]:
    if not turns:
        return ()
    turn = turns[max(bisect_right(turns, time, key=lambda turn: turn.start) - 1, 0)]
    return tuple(
        str(names[value]) for kind, names in _LABELS.items() if (value := getattr(turn, kind)) in names
    )
