"""Finds advertising as the best path through two states, news and break, by Viterbi's algorithm."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from stories.cutting.cues import SILENCE_S, Cues, marked, presenters_in
from stories.text.passages import Passage

_FULL_LETTERS = 50  # a shorter passage says less
_ANNOUNCED_S = 30.0
_SHOTS_WITHIN_S = 10.0
_BLACK = 3.0  # the detail of a frame between two adverts


@dataclass(frozen=True, slots=True)
class Options:
    """In log odds for advertising. Set by judgement, and for words checked on US captions."""

    usual: float = -0.15
    usual_in_words: float = -0.35  # with no meaning to speak for the news
    meaning: float = 2.5
    sells: float = 3.5
    reports: float = -1.0
    presents: float = -2.0  # a presenter's or reporter's phrase
    chevrons: float = -4.0  # live captioners write >>, and adverts come with captions of their own
    jingle: float = 1.5
    misspelled: float = 2.5  # for the share of words that no dictionary has
    over_music: float = 0.6
    quick_shots: float = 0.4
    black: float = 1.0
    presenter: float = -1.5
    under_strap: float = -2.5
    repeated: float = 2.5  # for what `stories.adverts.repeats` gives
    # What it costs to go into a break or out of one, and what makes that cheaper.
    change: float = 6.0
    announced: float = 3.5
    silence: float = 4.0
    shortest_s: float = 12.0


def find_breaks(
    passages: Sequence[Passage],
    direction: np.ndarray | None,
    cues: Cues,
    repeats: np.ndarray | None = None,
    options: Options = Options(),
) -> list[tuple[int, int]]:
    """Each break's first passage, and the one after its last."""
    in_words = _in_words(passages, direction, options)
    repeated = options.repeated * (np.zeros(len(passages)) if repeats is None else repeats)
    odds = in_words + repeated + _in_sound_and_picture(passages, cues, options)

    teases = marked(passages, "teases")
    pauses = np.array([each.start for each in passages]) - np.roll([each.end for each in passages], 1)
    leaving = options.change - options.silence * np.clip(pauses / SILENCE_S, 0, 1)
    is_announced = announced(passages)
    entering = leaving - options.announced * is_announced
    # A teaser runs on until the pause before the first advert.
    odds -= options.sells * teases

    # Music, quick cuts and repeats also mark headlines and features, so a break must sell or be set apart.
    sells = marked(passages, "sells") | (repeated >= options.repeated)
    found, first = [], 0
    for is_break, run in groupby(_best_states(odds, entering, leaving)):
        last = first + len(list(run))
        lasts = passages[last - 1].end - passages[first].start >= options.shortest_s
        is_set_apart = is_announced[first] or (pauses[first] > SILENCE_S and repeated[first] > 0)
        if is_break and (is_set_apart or (lasts and sells[first:last].any())):
            found.append((first, last))
        first = last
    return found


def announced(passages: Sequence[Passage]) -> np.ndarray:
    """For each passage, whether the one before ends soon after a teaser."""
    ends = np.array([each.end for each in passages])
    teased = np.maximum.accumulate(np.where(marked(passages, "teases"), ends, -np.inf))
    return np.append(False, (ends - teased < _ANNOUNCED_S)[:-1])


def _in_words(passages: Sequence[Passage], direction: np.ndarray | None, options: Options) -> np.ndarray:
    sizes = np.minimum([len(each.text) / _FULL_LETTERS for each in passages], 1) ** 0.5
    odds = np.full(len(passages), options.usual_in_words if direction is None else options.usual)
    if direction is not None:
        vectors = np.array([each.vector for each in passages])
        odds += options.meaning * sizes * (vectors @ direction[:-1] + direction[-1]) * vectors.any(axis=1)
    presents = marked(passages, "hands_over") | marked(passages, "turns") | marked(passages, "routine")
    unknown = [np.mean([term.is_unlisted for term in each.terms] or [False]) for each in passages]
    return (
        odds
        + options.sells * marked(passages, "sells")
        + options.reports * marked(passages, "reports")
        + options.presents * presents
        + options.chevrons * np.array([bool(each.signs - {"jingle"}) for each in passages])
        + options.jingle * np.array(["jingle" in each.signs for each in passages])
        + options.misspelled * sizes * np.maximum(unknown - np.mean(unknown), 0)
    )


def _in_sound_and_picture(passages: Sequence[Passage], cues: Cues, options: Options) -> np.ndarray:
    """Only what sets a passage apart from the rest of the recording counts."""
    starts, ends = np.array([(each.start, each.end) for each in passages]).T
    middles = (starts + ends) / 2

    def during(spans: Sequence[tuple[float, float]]) -> np.ndarray:
        begun, over = np.sort(np.reshape(spans, (-1, 2)), axis=0).T
        return np.searchsorted(begun, middles) > np.searchsorted(over, middles)

    def nearby(times: Sequence[float]) -> np.ndarray:
        return np.searchsorted(times, middles + _SHOTS_WITHIN_S) - np.searchsorted(
            times, middles - _SHOTS_WITHIN_S
        )

    music, shots = during(cues.over_music), np.log1p(nearby([shot.start for shot in cues.shots]))
    black = nearby([shot.start for shot in cues.shots if shot.detail < _BLACK]) > 0
    presenters = presenters_in(passages)
    presents = np.array([each.speaker in presenters for each in passages])
    return (
        options.presenter * presents
        + options.over_music * (music - music.mean())
        + options.quick_shots * (shots - shots.mean())
        + options.black * (black - black.mean())
        + options.under_strap * during([(each.start, each.end) for each in cues.headlines])
    )


def _best_states(odds: np.ndarray, entering: np.ndarray, leaving: np.ndarray) -> list[bool]:
    """Whether each passage is in a break. A recording may begin or end in one, at the usual cost."""
    news, advert, changes = 0.0, -np.inf, []
    for gain, enter, leave in zip(odds, entering, leaving, strict=True):
        changes.append((advert - leave > news, news - enter > advert))
        news, advert = max(news, advert - leave), max(advert, news - enter) + gain
    states = [bool(advert - leaving.max() > news)]
    for change in changes[:0:-1]:
        states.append(states[-1] != bool(change[states[-1]]))
    return states[::-1]
