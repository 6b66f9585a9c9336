"""A whole programme in stretches of each kind: its breaks first, and then the stories between them."""

from collections.abc import Collection, Sequence

import numpy as np

from asr_engine.records import Span
from stories.adverts.breaks import announced, find_breaks
from stories.cutting.cues import SILENCE_S, Cues
from stories.cutting.cutter import Stretch, cut
from stories.text.passages import Passage

_LONGEST_HEADLINE_S, _LONGEST_TEASER_S = 12.0, 45.0
_FORECAST_PASSAGES = 3
_SHORTEST_SILENT_BREAK_S, _LONGEST_SILENCE_S = 60.0, 360.0


def cut_programme(
    passages: Sequence[Passage],
    centre: np.ndarray | None,
    advert_direction: np.ndarray | None,
    cues: Cues,
    fixed: Collection[tuple[int, int]] = (),
    repeats: np.ndarray | None = None,
) -> list[Stretch]:
    """Each of `fixed` is one of the stretches, and a break gives way to it."""
    if not passages:
        return []
    in_break = np.zeros(len(passages) + 1, bool)
    for first, last in find_breaks(passages, advert_direction, cues, repeats):
        in_break[first:last] = True
    for first, last in fixed:
        in_break[first:last] = False
    edges = np.flatnonzero(np.diff(in_break, prepend=False)).tolist()
    breaks = set(zip(edges[::2], edges[1::2], strict=True))
    return with_kinds(passages, cut(passages, centre, cues, {*fixed, *breaks}), breaks, {*fixed, *breaks})


def with_kinds(
    passages: Sequence[Passage],
    stretches: Sequence[Stretch],
    breaks: set[tuple[int, int]],
    fixed: set[tuple[int, int]],
) -> list[Stretch]:
    """Joins the pieces of headlines, teasers and forecasts, except those that are `fixed`."""
    found: list[Stretch] = []
    break_starts = {first for first, _ in breaks}

    def may_join() -> bool:
        return len(found) > 1 and fixed.isdisjoint(each[:2] for each in found[-2:])

    for first, last, kind in stretches:
        own = passages[first:last]
        found.append(Stretch(first, last, "advert" if (first, last) in breaks else _kind(own, kind)))
        if may_join() and _goes_on(passages, found[-2], last, last in break_starts):
            found[-2:] = [Stretch(found[-2].first, last, "headlines")]
        elif may_join() and _introduces(passages, found[-2], own):
            found[-2:] = [found[-1]._replace(first=found[-2].first)]
        while may_join() and _is_teaser_too(passages, *found[-2:]):
            found[-2:] = [Stretch(found[-2].first, last, "headlines")]
    return found


def _introduces(passages: Sequence[Passage], before: Stretch, own: Sequence[Passage]) -> bool:
    """A forecast's first sentences, on the weather at large, have little in common with the rest."""
    opening = passages[before.first : before.last]
    is_announced = {"turns", "routine"} <= opening[0].marks and "turns" not in own[0].marks
    is_routine = any("routine" in each.marks for each in own[:_FORECAST_PASSAGES])
    return is_announced and is_routine and _seconds(opening) < 2 * _LONGEST_HEADLINE_S


def _is_teaser_too(passages: Sequence[Passage], before: Stretch, teaser: Stretch) -> bool:
    """In a run of teasers, it may be only the last that says "coming up"."""
    own, following = passages[before.first : before.last], passages[teaser.first : teaser.last]
    is_run = teaser.kind == "headlines" and any("teases" in each.marks for each in following)
    is_brief = _seconds(own) < _LONGEST_HEADLINE_S and following[0].start - own[-1].end < SILENCE_S
    return is_run and is_brief and "teases" not in following[0].marks


def _seconds(passages: Sequence[Passage]) -> float:
    return passages[-1].end - passages[0].start


def _goes_on(passages: Sequence[Passage], before: Stretch, last: int, ends_in_break: bool) -> bool:
    """Whether the next stretch is one more of the headlines or teasers, which are each cut like a story."""
    first = passages[before.last]
    seconds, pause = passages[last - 1].end - first.start, first.start - passages[before.last - 1].end
    is_last = ends_in_break or (last < len(passages) and "greets" in passages[last].marks)
    is_brief = (
        seconds < 2 * _LONGEST_HEADLINE_S
        if is_last
        else (seconds < _LONGEST_HEADLINE_S and "dated" not in first.marks)
    )
    return before.kind == "headlines" and is_brief and pause < SILENCE_S


def break_spans(passages: Sequence[Passage], stretches: Sequence[Stretch]) -> dict[tuple[int, int], Span]:
    """By their passages. Many adverts have no captions, so a break takes in the silence around it.

    An announced break may be silent throughout, and then has no passages.
    """
    spans, is_announced = {}, announced(passages)

    def silence_before(place: int) -> float:
        seconds = passages[place].start - passages[place - 1].end if 0 < place < len(passages) else 0
        return max(seconds - 0.01, 0) if seconds < _LONGEST_SILENCE_S else 0

    for before, (first, last, kind) in zip([None, *stretches], stretches, strict=False):
        start, silence = passages[first].start, silence_before(first)
        if kind == "advert":
            spans[first, last] = start - silence, passages[last - 1].end + silence_before(last)
        elif (
            before and before.kind != "advert" and is_announced[first] and silence > _SHORTEST_SILENT_BREAK_S
        ):
            spans[first, first] = start - silence, start
    return spans


def _kind(passages: Sequence[Passage], found: str) -> str:
    if not any(passage.tells for passage in passages):
        return "other"
    seconds, teases = _seconds(passages), ["teases" in passage.marks for passage in passages]
    is_teaser = (teases[0] and seconds < _LONGEST_TEASER_S) or (
        3 * sum(teases) >= len(teases) and seconds < 1.5 * _LONGEST_HEADLINE_S
    )
    return "headlines" if is_teaser else found
