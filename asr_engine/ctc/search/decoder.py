"""Runs the compiled search, and reads its record as a lattice."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from asr_engine.ctc.network.alphabet import NO_UNIT
from asr_engine.ctc.search.frames import ARC, NODE, search
from asr_engine.ctc.search.space import Space
from asr_engine.ctc.search.spelling import Speller
from asr_engine.ctc.search.tokens import FULL, NO_LETTER, NO_WORD, TOKEN, UNKNOWN_WORD, Settings
from asr_engine.lattice import Arc, Lattice

_FIRST_ROOM = 4096  # tokens; it grows until the search fits
_ARCS_A_TOKEN = 16


@dataclass(frozen=True)
class Decoder:
    speller: Speller
    words: Sequence[str]  # as they are to be written
    space: Space
    settings: Settings

    def decode(self, log_posteriors: np.ndarray, frame_seconds: float) -> Lattice:
        """`log_posteriors` is (frames, units)."""
        space, scores = self.space, self.speller.prepared(log_posteriors)
        if space.delimiter != NO_UNIT:  # one frame more, in which the last word can end at no cost
            scores = np.vstack([scores, np.full(scores.shape[1], -np.inf, np.float32)])
            scores[-1, [space.blank, space.delimiter]] = 0
        room, count = _FIRST_ROOM // 4, FULL
        while count == FULL:
            room *= 4
            tokens, moved = np.empty((2, room), TOKEN)
            nodes, arcs = np.empty(_ARCS_A_TOKEN * room, NODE), np.empty(_ARCS_A_TOKEN * room, ARC)
            links = np.empty((4 * _ARCS_A_TOKEN * room, 2), np.int32)
            tokens[0] = (0, 0, space.sentence_start, 0, space.blank, 0, NO_WORD, NO_LETTER, 0, 0)
            nodes[0], links[0] = (0, 0, 0), 0
            spare = np.empty((5, max(4 * room, scores.shape[1])), np.int32)
            count = search(space, self.settings, scores, tokens, moved, nodes, arcs, links, spare)
        frames = np.minimum(nodes["frame"][: arcs["target"][count - 1] + 1], len(log_posteriors))
        return self._lattice(arcs[:count], frames, links, frame_seconds)

    def _lattice(self, found: np.ndarray, frames: np.ndarray, links: np.ndarray, seconds: float) -> Lattice:
        """A word gets a node of its own to start from, after the pause that follows the word before."""
        weight, bonus, span = self.settings.language_weight, self.settings.word_bonus, int(frames[-1]) + 2
        is_word = found["word"] != NO_WORD
        origins, targets = found["source"].astype(np.int64) * span, found["target"].astype(np.int64) * span
        delayed = is_word & (found["start"] != frames[found["source"]])
        sources = origins + delayed * (1 + found["start"])
        names = np.unique(np.concatenate([origins, sources, targets]))
        times = np.where(names % span, names % span - 1, frames[names // span]) * seconds
        starts = np.flatnonzero(names % span)
        before = np.searchsorted(names, names[starts] // span * span)
        rows = [(*ends, "", 0.0, 0.0) for ends in zip(before.tolist(), starts.tolist(), strict=True)]
        rows += zip(
            np.searchsorted(names, sources).tolist(),
            np.searchsorted(names, targets).tolist(),
            self._words(found, links),
            (found["score"] - weight * found["language"] - bonus * is_word).tolist(),
            found["language"].tolist(),
            strict=True,
        )
        return Lattice(tuple(times.tolist()), tuple(map(Arc._make, sorted(rows))), weight, bonus)

    def _words(self, found: np.ndarray, links: np.ndarray) -> list[str]:
        words = [self.words[word] if word >= 0 else "" for word in found["word"].tolist()]
        for index in np.flatnonzero(found["word"] == UNKNOWN_WORD).tolist():
            link, units = found["letters"][index], []
            while link != NO_LETTER:
                link, unit = links[link].tolist()
                units.append(unit)
            words[index] = self.speller.text(units[::-1])
        return words
