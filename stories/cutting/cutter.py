"""Chooses all of a programme's cuts together: the best path through its stretches, by dynamic programming."""

from collections.abc import Collection, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from stories.cutting.cues import Cues, cue_evidence, pause_evidence
from stories.cutting.evidence import Similarity, similarity_of, text_evidence
from stories.cutting.headlines import count_headlines
from stories.cutting.weights import CUES, WITH_MEANING, WORDS_ALONE
from stories.text.passages import Passage

# About an hour and a half. Time and memory grow with its square, so a longer recording is cut piece by piece.
_WINDOW_PASSAGES = 800
_PAUSE_ROUNDS = 3
_CAPTION_LINES = 1.3
_TITLE_SEQUENCE_S = 15.0


class Stretch(NamedTuple):
    first: int
    last: int  # the passage after its end
    kind: str = "report"  # as a story's


def cut(
    passages: Sequence[Passage],
    centre: np.ndarray | None = None,
    cues: Cues | None = None,
    fixed: Collection[tuple[int, int]] = (),
) -> list[Stretch]:
    """Stretches that cover the passages. Each of `fixed`, which must not overlap, is one of them."""
    if not passages:
        return []
    wanted, barred = np.zeros((2, len(passages) + 1), bool)
    for first, last in fixed:
        wanted[[first, last]], barred[first + 1 : last] = True, True
    _bar_bare_greetings(passages, wanted, barred)
    no_later = (
        np.diff([passage.start for passage in passages]) <= 0
    )  # two stories cannot start at the same time
    barred[1:-1] |= no_later & ~wanted[1:-1]

    cuts: list[int] = []
    headlines = first = 0
    while True:
        last = min(first + _WINDOW_PASSAGES, len(passages))
        window, limits = passages[first:last], (wanted[first : last + 1], barred[first : last + 1])
        similarity = similarity_of(window, centre)
        scores = _scores(window, similarity, cues or Cues())
        found = best_path(scores, *limits)
        if first == 0 and not any(start == 0 for start, _ in fixed):
            headlines = min([count_headlines(window, similarity, found), *(start for start, _ in fixed)])
        if first == 0 and headlines:
            wanted[headlines], barred[headlines], barred[1:headlines] = True, False, True
            found = best_path(scores, *limits)
        if last == len(passages):
            edges = [0, *cuts, *(first + place for place in found), last]
            return [
                Stretch(start, end, "headlines" if end == headlines else "report")
                for start, end in pairwise(edges)
            ]
        # The window's end is no cut, so its last story is looked at again.
        step = found[-1] if found and found[-1] > len(window) // 2 else len(window) * 3 // 4
        cuts += [first + place for place in found]
        first += step


def _scores(passages: Sequence[Passage], similarity: Similarity, cues: Cues) -> np.ndarray:
    weights = (WORDS_ALONE if similarity.meaning is None else WITH_MEANING) | CUES
    without_pauses = np.zeros((len(passages) + 1,) * 2)
    for name, values in chain(text_evidence(passages, similarity), cue_evidence(passages, cues)):
        without_pauses += weights[name] * values
    lines_a_passage = (passages[-1].first - passages[0].first + 1) / len(passages)
    pause = weights["caption_pause" if lines_a_passage > _CAPTION_LINES else "pause"]
    # These rounds ignore editors' cuts, so that one edit moves no other cut.
    scores, free = without_pauses, np.zeros(len(passages) + 1, bool)
    for _ in range(_PAUSE_ROUNDS if cues.pauses else 0):
        scores = without_pauses + pause * pause_evidence(passages, best_path(scores, free, free))
    return scores


def best_path(scores: np.ndarray, wanted: np.ndarray, barred: np.ndarray) -> list[int]:
    """The cuts whose stretches have the highest sum of `scores`[first, last]: all `wanted`, none `barred`."""
    count = len(scores) - 1
    best, before = np.zeros(count + 1), np.zeros(count + 1, int)
    earliest = 0
    for last in range(1, count + 1):
        totals = best[earliest:last] + scores[earliest:last, last]
        before[last] = earliest + totals.argmax()
        best[last] = -np.inf if barred[last] else totals.max()
        earliest = last if wanted[last] else earliest
    cuts = [int(before[count])]
    while cuts[-1]:
        cuts.append(int(before[cuts[-1]]))
    return cuts[-2::-1]


def _bar_bare_greetings(passages: Sequence[Passage], wanted: np.ndarray, barred: np.ndarray) -> None:
    """A short greeting belongs to the first story, and a short farewell to the last."""
    greets = [number for number, passage in enumerate(passages) if "greets" in passage.marks]
    opening, barred_by_editor = 0, barred.copy()
    for number in greets:
        opening = number + 1 if number <= opening + 1 else opening
    end = len(passages)
    for number in reversed(greets):
        end = number if number >= end - 2 else end
    places = np.arange(len(barred))
    barred |= ((places <= opening) | (places >= end)) & ~wanted
    # A title sequence is no part of the first story, unless an editor says so.
    is_long = 0 < opening < end and passages[opening].start - passages[0].start > _TITLE_SEQUENCE_S
    if is_long and opening == sum(number < opening for number in greets) and not barred_by_editor[opening]:
        wanted[opening], barred[opening] = True, False
