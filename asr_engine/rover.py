"""ROVER (Fiscus, 1997): two transcribers vote by confidence wherever their words differ."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from itertools import tee
from statistics import fmean

import regex

from asr_engine.align.frame_scores import FrameScorer
from asr_engine.audio import Audio
from asr_engine.biasing.session import Biasing
from asr_engine.decoding.consensus import MOST_ALTERNATIVES
from asr_engine.files.paths import FilePath
from asr_engine.language_id import LanguageIdentifier
from asr_engine.languages import Language, language_for
from asr_engine.partition.windows import Window
from asr_engine.records import Alternative, Turn
from asr_engine.segments import RecognizedWord
from asr_engine.transcriber import Adaptable, OnLattice, Recognized, Transcriber

_AROUND = regex.compile(r"(\s*[^\p{L}\p{N}]*)(.*?)([^\p{L}\p{N}\p{M}]*)", regex.DOTALL)
_LEAST_ALTERNATIVE = 0.02


@dataclass(frozen=True, slots=True)
class VoteOptions:
    main_share: float = 0.6  # the main transcriber is the better of the two
    silence_confidence: float = 0.7  # of a search that has no word where the other has one


class Rover(Transcriber):
    """The main transcriber plans the windows and gives the lattices. It is alone in the languages that
    the second does not know."""

    def __init__(self, name: str, main: Transcriber, second: Transcriber) -> None:
        self.name, self._main, self._second = name, main, second

    @property
    def languages(self) -> tuple[str, ...]:
        return self._main.languages

    def knows(self, language: Language) -> bool:
        return self._main.knows(language)

    def plan_windows(self, audio: Audio, turns: Sequence[Turn]) -> Iterator[Window]:
        return self._main.plan_windows(audio, turns)

    def transcribe(
        self, audio: Audio, windows: Iterable[Window], biasing: Biasing, on_lattice: OnLattice | None = None
    ) -> Generator[Recognized, None, None]:
        with closing(self._main.transcribe(audio, windows, biasing, on_lattice)) as recognized:
            ahead, behind = tee(recognized)
            seconded = self._second.transcribe(audio, (window for window, _ in ahead), biasing)
            for (window, others), (_, words) in zip(seconded, behind, strict=True):
                if self._second.knows(language := language_for(window.language)):
                    words = vote(words, [word for word in others if word.text], language, VoteOptions())
                yield window, words

    def frame_scorer(self, language: Language) -> FrameScorer | None:
        return self._second.frame_scorer(language) or self._main.frame_scorer(language)

    def language_identifier(self) -> LanguageIdentifier | None:
        return self._main.language_identifier()

    def adaptable(self) -> Adaptable | None:
        return self._second.adaptable()

    def adapted(self, adaptation: FilePath) -> "Rover":
        return Rover(self.name, self._main, self._second.adapted(adaptation))

    def for_stream(self) -> "Rover":
        return Rover(self.name, self._main.for_stream(), self._second)


def vote(
    main: Sequence[RecognizedWord], second: Sequence[RecognizedWord], language: Language, options: VoteOptions
) -> list[RecognizedWord]:
    """The main words' case, punctuation and figures stay. Each vote's loser becomes an alternative."""

    def key(*texts: str) -> str:
        return "".join(language.scoring_units("".join(texts)))

    def support(words: Sequence[RecognizedWord], opposed: Sequence[RecognizedWord], share: float) -> float:
        own = fmean(word.confidence for word in words) if words else options.silence_confidence
        offered = opposed[0].alternatives if len(opposed) == 1 else ()
        wanted = key(*(word.text for word in words))
        return share * own + (1 - share) * sum(
            each.probability for each in offered if key(each.text) == wanted
        )

    voted: list[RecognizedWord] = []
    theirs, ours = ([key(word.text) for word in side] for side in (main, second))
    for _, a, b, c, d in SequenceMatcher(None, theirs, ours, autojunk=False).get_opcodes():
        ones, others = main[a:b], second[c:d]
        if b - a == d - c:
            contests = [(ones[i : i + 1], others[i : i + 1]) for i in range(b - a)]
        else:
            contests = [(ones, others)]
        for one, other in contests:
            texts = [word.text for word in one]
            if key(*texts) == key(*(word.text for word in other)) or any(map(str.isdigit, "".join(texts))):
                voted += one
                continue
            kept = support(one, other, options.main_share) if any(texts) or not one else 0.0
            changed = support(other, one, 1 - options.main_share)
            if kept >= changed or not (other or any(texts)) or _has_punctuation(one[:-1] if other else one):
                voted += _with_alternative(one, other, changed)
            else:
                voted += _with_alternative(_punctuated_as(other, one), one, kept)
    return sorted(voted, key=lambda word: word.turn.start)


def _has_punctuation(words: Sequence[RecognizedWord]) -> bool:
    return any(_parts(word.text)[2] for word in words)


def _parts(text: str) -> tuple[str, str, str]:
    """What comes before the word, the word, and what follows it."""
    match = _AROUND.fullmatch(text)
    return (match[1], match[2], match[3]) if match else ("", text, "")


def _punctuated_as(words: Sequence[RecognizedWord], losers: Sequence[RecognizedWord]) -> list[RecognizedWord]:
    written = list(words)
    if words and losers and losers[0].text:
        before, loser, _ = _parts(losers[0].text)
        text = words[0].text.strip()
        written[0] = replace(
            words[0], text=before + (text[:1].upper() + text[1:] if loser[:1].isupper() else text)
        )
        written[-1] = replace(written[-1], text=written[-1].text + _parts(losers[-1].text)[2])
    return written


def _with_alternative(
    words: Sequence[RecognizedWord], opposed: Sequence[RecognizedWord], support: float
) -> list[RecognizedWord]:
    text = _parts("".join(word.text for word in opposed))[1]
    if len(words) != 1 or not text or not words[0].text:
        return list(words)
    probability = round(min(support, 1 - words[0].confidence), 3)
    if probability < _LEAST_ALTERNATIVE:
        return list(words)
    others = [each for each in words[0].alternatives if each.text.casefold() != text.casefold()]
    offered = sorted(
        [*others, Alternative(text=text, probability=probability)], key=lambda each: -each.probability
    )
    return [replace(words[0], alternatives=tuple(offered[:MOST_ALTERNATIVES]))]
