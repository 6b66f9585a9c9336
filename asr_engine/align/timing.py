"""Gives each word of a text its time, and tells which stretches of text and of speech found no match."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from asr_engine.align.anchors import blocks
from asr_engine.align.frame_scores import FrameScores, Spelling
from asr_engine.align.viterbi import OUTSIDE, best_path
from asr_engine.records import Span

_LEAST_SHARE = 0.45  # of a sentence's letters, that must match
_STRAY_LETTERS = 25  # a sentence is split where the speech has this many more letters than the text
_LEAST_PART = 12  # letters; a smaller part that lies far from the rest of its sentence is a chance match
_SECONDS_A_LETTER = 0.02  # of pause, that are worth one letter too many or too few for the unmatched words
_LONGEST_PAUSE = 1.0  # seconds; a longer one is no better a place to cut


class Timing(NamedTuple):
    starts: np.ndarray  # for each word
    ends: np.ndarray
    matched: np.ndarray  # if not, its time is that of the speech in its place
    strays: list[Span]  # speech between sentences that no text accounts for


def time_words(scored: FrameScores, sentences: Sequence[Sequence[Spelling]]) -> Timing:
    """A word may have no letters."""
    spellings = [spelling for sentence in sentences for spelling in sentence]
    edges = np.cumsum([0, *map(len, sentences)])
    letters = np.cumsum([0, *map(len, spellings)])
    spans, frames = _frames_of_words(scored, spellings, edges), scored.letter_frames()
    for first, last in pairwise(edges):
        _drop_chance_matches(spans[first:last], letters[first : last + 1], frames)
    matched = spans[:, 0] != OUTSIDE
    timing = Timing(np.zeros(len(spans)), np.zeros(len(spans)), matched, [])
    timing.starts[matched] = scored.starts[spans[matched, 0]]
    timing.ends[matched] = scored.ends[spans[matched, 1]]
    for before, after in pairwise([-1, *np.flatnonzero(matched).tolist(), len(spans)]):
        low = np.searchsorted(frames, spans[before, 1], "right") if before >= 0 else 0
        high = np.searchsorted(frames, spans[after, 0]) if after < len(spans) else len(frames)
        if after - before > 1 or high > low:
            speech = np.column_stack([scored.starts[frames[low:high]], scored.ends[frames[low:high]]])
            _fill(timing, before + 1, after, speech, letters, edges)
    return timing


def _frames_of_words(scored: FrameScores, spellings: Sequence[Spelling], edges: np.ndarray) -> np.ndarray:
    """(words, 2): the first and the last, or `OUTSIDE`."""
    spoken = np.flatnonzero([len(spelling) for spelling in spellings])
    said = [spellings[word] for word in spoken.tolist()]
    opens = np.diff(np.searchsorted(edges, spoken, "right"), prepend=-1, append=-1) != 0
    spans = np.full((len(spellings), 2), OUTSIDE)
    for first_frame, last_frame, first, last in blocks(scored, said):
        words = best_path(scored.between(first_frame, last_frame), said[first:last], opens[first : last + 1])
        inside = np.flatnonzero(words != OUTSIDE)
        found, firsts, counts = np.unique(words[inside], return_index=True, return_counts=True)
        spans[spoken[first + found]] = first_frame + np.column_stack(
            [inside[firsts], inside[firsts + counts - 1]]
        )
    return spans


def _drop_chance_matches(spans: np.ndarray, letters: np.ndarray, frames: np.ndarray) -> None:
    """Drops the chance matches of one sentence: short words can be found in any speech."""
    found, lengths = np.flatnonzero(spans[:, 0] != OUTSIDE), np.diff(letters)
    heard_between = np.searchsorted(frames, spans[found[1:], 0]) - np.searchsorted(
        frames, spans[found[:-1], 1]
    )
    surplus = heard_between - (letters[found[1:]] - letters[found[:-1] + 1])
    parts = np.split(found, np.flatnonzero(surplus > _STRAY_LETTERS) + 1)
    for part in parts:
        if len(parts) > 1 and lengths[part].sum() < _LEAST_PART:
            spans[part] = OUTSIDE
    if lengths[spans[:, 0] != OUTSIDE].sum() < _LEAST_SHARE * lengths.sum():
        spans[:] = OUTSIDE


def _fill(
    timing: Timing,
    first: int,
    last: int,
    speech: np.ndarray,
    letters: np.ndarray,
    edges: np.ndarray,
) -> None:
    """Shares the unmatched `speech` (letters, 2) among the unmatched words between two matched ones.

    Words that end or open a matched sentence take the speech that adjoins it, as far as a pause.
    """
    left = timing.ends[first - 1] if first else 0.0
    right = timing.starts[last] if last < len(timing.starts) else max([left, *speech[-1:, 1]])
    inner = edges[np.searchsorted(edges, first) : np.searchsorted(edges, last, "right")]
    if not len(inner):
        _spread(timing, first, last, speech, letters, left)
        return
    pauses = np.minimum(np.append(speech[:, 0], right) - np.append(left, speech[:, 1]), _LONGEST_PAUSE)
    if first == 0:
        pauses[0] = _LONGEST_PAUSE
    if last == len(timing.starts):
        pauses[-1] = _LONGEST_PAUSE

    def taken(pauses: np.ndarray, wanted: int) -> int:
        return (
            int(np.argmax(pauses - _SECONDS_A_LETTER * np.abs(np.arange(len(pauses)) - wanted)))
            if wanted
            else 0
        )

    head = len(speech) - taken(pauses[::-1], letters[last] - letters[inner[-1]])
    tail = taken(pauses[: head + 1], letters[inner[0]] - letters[first])
    _spread(timing, first, inner[0], speech[:tail], letters, left)
    _spread(timing, inner[0], inner[-1], speech[tail:head], letters, speech[tail - 1, 1] if tail else left)
    _spread(timing, inner[-1], last, speech[head:], letters, right)
    if inner[0] == inner[-1] and head - tail >= _LEAST_PART:
        timing.strays.append((float(speech[tail, 0]), float(speech[head - 1, 1])))


def _spread(
    timing: Timing, first: int, last: int, speech: np.ndarray, letters: np.ndarray, otherwise: float
) -> None:
    """Shares the speech among the words by their lengths. With no speech, they take no time."""
    if not len(speech):
        timing.starts[first:last] = timing.ends[first:last] = otherwise
    elif last > first:
        shares = letters[first : last + 1] - letters[first] + 0.01 * np.arange(last - first + 1)
        times = np.interp(
            shares / shares[-1] * len(speech), range(len(speech) + 1), [*speech[:, 0], speech[-1, 1]]
        )
        timing.starts[first:last], timing.ends[first:last] = times[:-1], times[1:]
