"""Gives a lattice another language model's scores: a longer n-gram, classes, word strings or a mixture."""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import cache, lru_cache
from heapq import nlargest

from asr_engine.languages import Language
from asr_engine.lattice.building import from_arcs
from asr_engine.lattice.graph import Arc, Lattice
from asr_engine.lm.language_model import LanguageModel
from asr_engine.lm.marks import END
from asr_engine.lm.units import JOINER, Units

_MOST_HISTORIES = 64  # that go on from one node
_CLOSERS = "\"'”“’»«」』)） "

# The model's state, the words that may yet become a string, and whether a sentence is under way.
_History = tuple[Hashable, tuple[str, ...], bool]


def rescore(
    lattice: Lattice,
    model: LanguageModel,
    language: Language,
    *,
    weight: float | None = None,
    word_bonus: float | None = None,
    share: float = 1.0,
    unknown: Callable[[str], float] | None = None,
    ends_sentence: bool = True,
    most_histories: int = _MOST_HISTORIES,
) -> Lattice:
    """Each node splits into one for every history that the model tells apart.

    The new language scores take `share`, and the old ones keep the rest. `unknown` gives what a word that
    the model lacks scores on top of <unk>, as a natural logarithm. A full stop ends a sentence, and so does
    the lattice's end if `ends_sentence`.
    """
    reader = _Reader(model, language, unknown)
    weights = Lattice(
        (),
        (),
        lattice.language_weight if weight is None else weight,
        lattice.word_bonus if word_bonus is None else word_bonus,
    )
    times, best, arcs = [lattice.times[0]], [0.0], []
    copies: list[dict[_History, int]] = [{} for _ in lattice.times]
    copies[0][model.begin(), (), False] = 0
    for old in lattice.arcs:
        if len(sources := copies[old.source]) > most_histories:
            kept = nlargest(most_histories, sources.items(), key=lambda item: best[item[1]])
            sources = copies[old.source] = dict(kept)
        for history, source in sources.items():
            score, after = reader.read(history, old.word)
            target = copies[old.target].setdefault(after, len(times))
            if target == len(times):
                times.append(lattice.times[old.target])
                best.append(-math.inf)
            arcs.append(
                Arc(source, target, old.word, old.acoustic, share * score + (1 - share) * old.language)
            )
            best[target] = max(best[target], best[source] + weights.score(arcs[-1]))
    for history, source in copies[-1].items():
        arcs.append(Arc(source, len(times), "", 0.0, share * reader.close(history, ends_sentence)))
    times.append(lattice.times[-1])
    return from_arcs(
        arcs, times, 0, len(times) - 1, language_weight=weights.language_weight, word_bonus=weights.word_bonus
    )


class _Reader:
    """Feeds written words to a model in its own units."""

    def __init__(self, model: LanguageModel, language: Language, unknown: Callable[[str], float] | None):
        self._model, self._language, self._unknown = model, language, unknown
        self._openings = _openings(model.units)
        self._spoken = cache(self._spoken_words)

    def read(self, history: _History, written: str) -> tuple[float, _History]:
        if not written:
            return 0.0, history
        words, full_stop = self._spoken(written)
        state, waiting, begun = history
        if full_stop:
            closed = self.close((state, waiting + words, begun or bool(words)), True)
            return closed, (self._model.begin(), (), False)
        score, state, waiting = self._settle(state, waiting + words, all_of_them=False)
        return score, (state, waiting, begun or bool(words))

    def close(self, history: _History, ends_sentence: bool) -> float:
        state, waiting, begun = history
        score, state, _ = self._settle(state, waiting, all_of_them=True)
        return score + (math.log(10) * self._model.advance(state, END)[0] if ends_sentence and begun else 0.0)

    def _settle(
        self, state: Hashable, words: tuple[str, ...], all_of_them: bool
    ) -> tuple[float, Hashable, tuple[str, ...]]:
        """Scores the longest unit at the front, until what is left could still grow into a longer one."""
        total, strings = 0.0, self._model.units.strings
        while words and (all_of_them or words not in self._openings):
            length = next((n for n in range(len(words), 1, -1) if words[:n] in strings), 1)
            unit, words = JOINER.join(words[:length]), words[length:]
            score, state = self._model.advance(state, unit)
            total += math.log(10) * score
            if self._unknown and unit not in self._model:
                total += self._unknown(unit)
        return total, state, words

    def _spoken_words(self, written: str) -> tuple[tuple[str, ...], bool]:
        words: Sequence[str] = self._model.units.respell(self._language.spoken_words(written))
        mark = written.rstrip(_CLOSERS)[-1:]
        # The stop of an abbreviation ends nothing, and the language knows those.
        stops = mark in tuple("?!。？！") or (
            mark == "." and len(self._language.split_sentences(f"so {written.strip()} The end")) > 1
        )
        return tuple(words), stops


@lru_cache(maxsize=8)
def _openings(units: Units) -> frozenset[tuple[str, ...]]:
    return frozenset(string[:length] for string in units.strings for length in range(1, len(string)))
