"""The Viterbi path through a text, with garbage states for wherever the speech departs from it."""

from collections.abc import Sequence
from itertools import chain, pairwise

import numpy as np

from asr_engine.align.frame_scores import FLOOR, FrameScores, Spelling
from asr_engine.runtime.kernels.compiler import compiled

OUTSIDE = -1
# Natural logarithms. A word stays on the text while about half of its letters are heard.
_STRAY_FRAME = -1.75  # of speech that the text lacks
_SKIPPED_LETTER = -1.0  # of text that is not spoken
_DEPARTURE = -2.0  # to leave the text, or come back to it, within a sentence
_DEPARTURE_BETWEEN_SENTENCES = -0.25
_BETWEEN, _OFF = 0, 1  # a word's first two states; its letters follow, with a blank between each two


def best_path(
    scored: FrameScores, spellings: Sequence[Spelling], opens_sentence: Sequence[bool]
) -> np.ndarray:
    """The word that each frame lies in, or `OUTSIDE`. It takes a byte for each frame and state.

    `opens_sentence` has one more entry, for what follows.
    """
    lengths = np.array([*map(len, spellings), 0])
    firsts = np.concatenate([[0], np.cumsum(np.maximum(2 * lengths + 1, 2))])
    labels = np.full(firsts[-1], OUTSIDE, np.int32)
    places = [range(first + 2, last, 2) for first, last in pairwise(firsts)]
    labels[list(chain.from_iterable(places))] = list(chain.from_iterable(spellings))
    departures = np.where(opens_sentence, _DEPARTURE_BETWEEN_SENTENCES, _DEPARTURE)
    states = _states(scored.blank, scored.pause, scored.units, scored.scores, firsts, labels, departures)
    words = np.searchsorted(firsts, states, "right") - 1
    return np.where(states - firsts[words] > _OFF, words, OUTSIDE)


@compiled
def _states(
    blank: np.ndarray,
    pause: np.ndarray,
    units: np.ndarray,
    scores: np.ndarray,
    firsts: np.ndarray,
    labels: np.ndarray,
    departures: np.ndarray,
) -> np.ndarray:
    """Each frame's state. Row t of `moves` holds how far back each state was before frame t - 1.

    A move under zero takes no frame: from a word's last letter to the gap after it, from there off the
    text, and from off the text at one word to off the text at the next.
    """
    frames, words, largest = len(blank), len(firsts) - 1, 0
    for label in labels:
        largest = max(largest, label)
    moves = np.zeros((frames + 1, len(labels)), np.int8)
    old, new, row = np.empty(len(labels)), np.empty(len(labels)), np.empty(largest + 1)
    for state in range(len(labels)):
        new[state] = -np.inf if state else 0.0
    for unit in range(len(row)):
        row[unit] = FLOOR
    for t in range(-1, frames):
        if t >= 0:
            old, new = new, old
            for k in range(units.shape[1]):
                if units[t, k] <= largest:
                    row[units[t, k]] = max(scores[t, k], FLOOR)
            for word in range(words):
                gap = firsts[word]
                new[gap + _BETWEEN] = old[gap + _BETWEEN] + pause[t]
                new[gap + _OFF] = old[gap + _OFF] + max(pause[t], _STRAY_FRAME)
                for state in range(gap + 2, firsts[word + 1]):
                    best, move, opening = old[state], 0, state == gap + 2
                    near = old[state - 1] + (departures[word] if opening else 0.0)
                    if near > best:
                        best, move = near, 1
                    if (opening or labels[state] != labels[state - 2]) and old[state - 2] > best:
                        best, move = old[state - 2], 2
                    new[state] = best + (blank[t] if labels[state] == OUTSIDE else row[labels[state]])
                    moves[t + 1, state] = move
            for k in range(units.shape[1]):
                if units[t, k] <= largest:
                    row[units[t, k]] = FLOOR
        for word in range(words):
            gap = firsts[word]
            if word:
                if new[gap - 1] > new[gap]:
                    new[gap], moves[t + 1, gap] = new[gap - 1], -1
                skipped = new[firsts[word - 1] + _OFF] + _SKIPPED_LETTER * (gap - firsts[word - 1] - 1) / 2
                if skipped > new[gap + _OFF]:
                    new[gap + _OFF], moves[t + 1, gap + _OFF] = skipped, -2
            if new[gap] + departures[word] > new[gap + _OFF]:
                new[gap + _OFF], moves[t + 1, gap + _OFF] = new[gap] + departures[word], -1

    state = len(labels) - (1 if new[-1] + departures[-1] > new[-2] else 2)
    states, t, word = np.empty(frames, np.int64), frames, words - 1
    while t > 0:
        move = moves[t, state]
        word -= state < firsts[word]
        if move == -2:
            state = firsts[word - 1] + _OFF
        elif move == -1:
            state -= 1
        else:
            t -= 1
            states[t] = state
            state -= move
    return states
