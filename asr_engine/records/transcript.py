"""What was said."""

from dataclasses import dataclass
from typing import Literal

from asr_engine.records.partition import Partition

Doubt = Literal[
    "loop",  # the text repeated itself, and the repeats were cut
    "credit",  # a stock phrase from subtitle files
    "unsupported",  # the audio gives these words little support
    "unmatched",  # a known text that was not found in the speech; its times are a guess
    "untranscribed",  # speech that yielded no words; the segment's text is empty
]


@dataclass(frozen=True, slots=True, kw_only=True)
class Alternative:
    """What may have been said in a word's place. It can be several words."""

    text: str  # without the punctuation around it
    probability: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Word:
    """A word with the punctuation that clings to it."""

    text: str
    start: float
    end: float
    confidence: float | None = None  # 0 to 1; None in a transcript that came without
    alternatives: tuple[Alternative, ...] = ()  # the likeliest first
    estimated: bool = False  # its times are a guess from its neighbours, which alignment may replace


@dataclass(frozen=True, slots=True, kw_only=True)
class Segment:
    """A sentence by one speaker. Each word's text stands in `text`, in order."""

    start: float
    end: float
    text: str
    language: str | None = None
    speaker: str | None = None
    words: tuple[Word, ...] = ()
    doubts: tuple[Doubt, ...] = ()

    def word_spans(self) -> list[tuple[int, int]]:
        """Where each word starts and ends in `text`. A word that the text lacks gets an empty span."""
        spans, position = [], 0
        for word in self.words:
            found = self.text.find(word.text, position)
            if found < 0:
                spans.append((position, position))
            else:
                position = found + len(word.text)
                spans.append((found, position))
        return spans


@dataclass(frozen=True, slots=True, kw_only=True)
class Story:
    """One item of a broadcast."""

    start: float
    end: float
    title: str = ""
    summary: str = ""
    topics: tuple[str, ...] = ()
    kind: str = "report"  # or "headlines", "advert" or "other"


@dataclass(frozen=True, slots=True, kw_only=True)
class LanguageModelUse:
    """What biased the search in one language."""

    language: str
    name: str  # the model's; "lexicon" for the built-in one, and "none"
    weight: float  # the mean over the windows
    listed_words: int = 0  # entries in the list of names and terms


@dataclass(frozen=True, slots=True, kw_only=True)
class Transcript:
    """A recording's segments, in order of time."""

    duration: float
    segments: tuple[Segment, ...] = ()
    partition: Partition | None = None
    model: str | None = None
    language_models: tuple[LanguageModelUse, ...] = ()
    stories: tuple[Story, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Progress:
    """A report from a running transcription: all is final up to `done`, and `segments` are the new ones."""

    done: float
    duration: float
    segments: tuple[Segment, ...] = ()
