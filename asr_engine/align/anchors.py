"""Cuts a long alignment into short ones, where a run of letters is the same in the text and the speech."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from asr_engine.align.frame_scores import FrameScores, Spelling

_REACHES = (10, 5, 3)  # letters that must agree on either side of a cut; the shorter where the longer fail
_MOST_REPEATS = 8  # of a run in the speech
_LEAST_FRAMES = 400  # between two cuts
_SMALL, _MOST_CELLS = 500_000, 10_000_000  # frames times letters


class Block(NamedTuple):
    first_frame: int
    last_frame: int
    first_word: int
    last_word: int


def blocks(scored: FrameScores, spellings: Sequence[Spelling]) -> Iterator[Block]:
    """Pieces that cover everything in order. They are kept small, as aligning one takes quadratic memory."""
    frames = scored.letter_frames()
    said = "".join(map(chr, scored.units[frames, 0].tolist()))
    text = "".join(map(chr, chain.from_iterable(spellings)))
    offsets = np.cumsum([0, *map(len, spellings)]).tolist()

    def cuts(block: Block, reach: int) -> Iterator[tuple[int, int]]:
        first, last = np.searchsorted(frames, block[:2]).tolist()
        places = defaultdict(list)
        for i in range(first + reach, last - reach + 1):
            places[said[i - reach : i + reach]].append(i)
        pairs = []
        for word in range(block.first_word + 1, block.last_word):
            found = places.get(text[max(offsets[word] - reach, 0) : offsets[word] + reach], [])
            if len(found) <= _MOST_REPEATS:
                pairs += [(int(frames[i]), word) for i in reversed(found)]
        chained, before = _longest_rising(pairs), block.first_frame
        for frame, word in chained[1:-1] or chained:  # the ends of a chain are the likeliest to be chance
            if frame - before >= _LEAST_FRAMES:
                yield frame, word
                before = frame

    def split(block: Block, level: int) -> Iterator[Block]:
        cells = (block.last_frame - block.first_frame) * (
            offsets[block.last_word] - offsets[block.first_word]
        )
        if cells <= (_MOST_CELLS if level else _SMALL):
            yield block
            return
        if level < len(_REACHES):
            inner = list(cuts(block, _REACHES[level]))
        else:  # nothing agrees, or all repeats
            inner = [(sum(block[:2]) // 2, sum(block[2:]) // 2)]
        corners = [(block.first_frame, block.first_word), *inner, (block.last_frame, block.last_word)]
        for (frame, word), (next_frame, next_word) in pairwise(corners):
            yield from split(Block(frame, next_frame, word, next_word), level + 1)

    return split(Block(0, len(scored.starts), 0, len(spellings)), 0)


def _longest_rising(pairs: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    """The longest subsequence whose frames rise (Hunt and Szymanski)."""
    lows: list[int] = []
    ends: list[int] = []
    before = []
    for index, (frame, _) in enumerate(pairs):
        length = bisect_left(lows, frame)
        before.append(ends[length - 1] if length else -1)
        lows[length : length + 1], ends[length : length + 1] = [frame], [index]
    chained, index = [], ends[-1] if ends else -1
    while index >= 0:
        chained.append(pairs[index])
        index = before[index]
    return chained[::-1]
