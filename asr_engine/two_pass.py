"""A cheap first pass for the languages that it is good at, and a second model for all the rest.

The second model takes the other languages. It also decodes again each sentence that fails a check, and the
two then vote.
"""

import heapq
import math
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import groupby
from statistics import fmean
from typing import Literal, NamedTuple

from asr_engine.align.frame_scores import FrameScorer
from asr_engine.audio import Audio
from asr_engine.biasing.session import Biasing
from asr_engine.hardware import usable_cores
from asr_engine.language_id import LanguageIdentifier
from asr_engine.languages import Language, language_for
from asr_engine.partition.windows import Window
from asr_engine.records import Turn
from asr_engine.rover import VoteOptions, vote
from asr_engine.segments import RecognizedWord, sentences
from asr_engine.transcriber import OnLattice, Recognized, Transcriber

# Those in which the transducer has been measured to be as good as Whisper. It knows no Serbian or Bosnian.
FIRST_PASS_LANGUAGES = ("en", "de", "pt", "hr")
_MOST_HELD_WINDOWS = 6  # that wait behind a doubtful one for another, so that every core has one to decode
_MOST_SAVED_S = 60.0  # of a stream's budget; hours of it, spent at once, would leave the words far behind

Fault = Literal["wordless", "foreign", "unpunctuated", "unsure"]


@dataclass(frozen=True, slots=True)
class CheckOptions:
    """Tuned with the default models on the corpus's `tune` part and on its broadcasts."""

    least_mean_confidence: float = 0.8  # of a sentence
    least_name_confidence: float = 0.4  # of a name or a number
    most_unpunctuated_words: int = 40
    # Sentences that are only unsure may take up this share of the speech, and `allowance` seconds more.
    unsure_share: float = 0.1
    allowance: float = 15.0
    overhead: float = 5.0  # seconds that count for each sentence, as Whisper pads even the shortest window


QUICK_CHECKS = CheckOptions(most_unpunctuated_words=1000, unsure_share=0.0, allowance=0.0)
ACCURATE_CHECKS = CheckOptions(
    least_mean_confidence=0.97, least_name_confidence=0.9, unsure_share=1.0, overhead=0.0
)


class _Doubtful(NamedTuple):
    window: Window  # the part to decode again
    first: int  # among the first pass's words
    end: int
    foreign: bool


class _Checked(NamedTuple):
    window: Window
    words: list[RecognizedWord]
    doubtful: list[_Doubtful]


class TwoPass(Transcriber):
    """Neither model is loaded, or downloaded, before it has a window to decode."""

    def __init__(self, name: str, first: Transcriber, second: Transcriber, checks: CheckOptions) -> None:
        self.name, self.first, self.second, self.checks = name, first, second, checks
        self._kept_budget: _Budget | None = None

    @property
    def languages(self) -> tuple[str, ...]:
        return self.second.languages

    def knows(self, language: Language) -> bool:
        return self._has_first_pass(language.tag) or self.second.knows(language)

    def plan_windows(self, audio: Audio, turns: Sequence[Turn]) -> Iterator[Window]:
        """Each model plans with all the turns, so that neighbours in two languages share their margin."""

        def own(model: Transcriber, first: bool) -> Iterator[Window]:
            if any(self._has_first_pass(turn.language) == first for turn in turns):
                planned = model.plan_windows(audio, turns)
                yield from (each for each in planned if self._has_first_pass(each.language) == first)

        return heapq.merge(own(self.first, True), own(self.second, False), key=lambda window: window.start)

    def transcribe(
        self, audio: Audio, windows: Iterable[Window], biasing: Biasing, on_lattice: OnLattice | None = None
    ) -> Generator[Recognized, None, None]:
        budget = self._kept_budget or _Budget(self.checks.allowance)
        for first, run in groupby(windows, lambda window: self._has_first_pass(window.language)):
            if not first:
                yield from self.second.transcribe(audio, run, biasing, on_lattice)
                continue
            held: list[_Checked] = []
            with closing(self.first.transcribe(audio, run, biasing, on_lattice)) as recognized:
                for window, words in recognized:
                    held.append(_Checked(window, words, _doubtful_parts(window, words, self.checks, budget)))
                    waiting = sum(len(each.doubtful) for each in held)
                    if not 0 < waiting < usable_cores() or len(held) > _MOST_HELD_WINDOWS:
                        yield from self._decoded_again(audio, held, biasing)
                        held = []
            yield from self._decoded_again(audio, held, biasing)

    def frame_scorer(self, language: Language) -> FrameScorer | None:
        return self.first.frame_scorer(language) if self._has_first_pass(language.tag) else None

    def language_identifier(self) -> LanguageIdentifier | None:
        return self.second.language_identifier()

    def for_stream(self) -> "TwoPass":
        """With a new allowance for each short stretch, every unsure sentence would be decoded again."""
        kept = TwoPass(self.name, self.first, self.second, self.checks)
        kept._kept_budget = _Budget(self.checks.allowance, most=_MOST_SAVED_S)
        return kept

    def _has_first_pass(self, tag: str | None) -> bool:
        language = language_for(tag or "en")
        return language.code in FIRST_PASS_LANGUAGES and self.first.knows(language)

    def _decoded_again(self, audio: Audio, held: Sequence[_Checked], biasing: Biasing) -> list[Recognized]:
        parts = [part.window for each in held for part in each.doubtful]
        again = dict(self.second.transcribe(audio, parts, biasing))
        results = []
        for window, words, doubtful in held:
            words = list(words)
            for part, first, end, foreign in reversed(doubtful):
                words[first:end] = _voted(words[first:end], again[part], language_for(part.language), foreign)
            results.append((window, words))
        return results


@dataclass(slots=True)
class _Budget:
    seconds: float  # that the second model may still spend on unsure sentences
    most: float = math.inf


def fault_of(sentence: Sequence[RecognizedWord], language: Language, options: CheckOptions) -> Fault | None:
    if not all(word.text for word in sentence):
        return "wordless"
    if not language.recognizes("".join(word.text for word in sentence)):
        return "foreign"
    unmarked = (
        len(list(run)) for plain, run in groupby(sentence, lambda word: word.text[-1].isalnum()) if plain
    )
    if max(unmarked, default=0) > options.most_unpunctuated_words:
        return "unpunctuated"
    names = [
        word for i, word in enumerate(sentence) if word.text[1].isdigit() or (i and word.text[1].isupper())
    ]
    if fmean(word.confidence for word in sentence) < options.least_mean_confidence or any(
        word.confidence < options.least_name_confidence for word in names
    ):
        return "unsure"
    return None


def _doubtful_parts(
    window: Window, words: Sequence[RecognizedWord], options: CheckOptions, budget: _Budget
) -> list[_Doubtful]:
    """Runs of sentences with a fault. Each reaches into the pauses around it, as far as half way."""
    language, parts, end = language_for(window.language), list[_Doubtful](), 0
    budget.seconds = min(budget.seconds + options.unsure_share * window.seconds, budget.most)
    for sentence in sentences(words, language):
        first, end = end, end + len(sentence)
        if not (fault := fault_of(sentence, language, options)):
            continue
        if fault == "unsure":
            if (
                seconds := sentence[-1].turn.end - sentence[0].turn.start + options.overhead
            ) > budget.seconds:
                continue
            budget.seconds -= seconds
        foreign = fault == "foreign"
        if parts and parts[-1].end == first:
            _, first, _, earlier = parts.pop()
            foreign |= earlier
        start = (words[first - 1].turn.end + words[first].turn.start) / 2 if first else window.start
        stop = (words[end - 1].turn.end + words[end].turn.start) / 2 if end < len(words) else window.end
        pieces = (replace(p, start=max(p.start, start), end=min(p.end, stop)) for p in window.pieces)
        if inside := tuple(piece for piece in pieces if piece.end > piece.start):
            parts.append(_Doubtful(Window(inside), first, end, foreign))
    return parts


def _voted(
    first: Sequence[RecognizedWord], second: Sequence[RecognizedWord], language: Language, foreign: bool
) -> list[RecognizedWord]:
    """The second model's case and punctuation stay. If it finds no sure word, the first pass is doubted."""
    spoken = [word for word in first if word.text]
    if foreign or not spoken:
        return list(second)
    if not any(word.text and not word.doubts for word in second):
        return [replace(word, doubts=word.doubts or ("unsupported",)) for word in first]
    return vote(second, spoken, language, VoteOptions(main_share=0.55))
