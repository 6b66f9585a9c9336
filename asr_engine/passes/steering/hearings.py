"""Hears a window at several speeds, and lets all the lattices vote. A model errs differently at each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from asr_engine.audio.loudness import voiced
from asr_engine.audio.warp import warped
from asr_engine.decode.attention.lanes import Lanes
from asr_engine.decode.attention.words import DecodedWord
from asr_engine.lattice import Arc, Lattice, from_arcs
from asr_engine.partition.windows import Window
from asr_engine.passes.steering.anchoring import anchored
from asr_engine.passes.steering.consensus import consensus_words
from asr_engine.passes.steering.guide import Guide
from asr_engine.passes.steering.searches import search_window


def hear_window(
    lanes: Lanes, guide: Guide, window: Window, samples: np.ndarray, voice: np.ndarray
) -> tuple[list[DecodedWord], Lattice]:
    """The vote is anchored to what was heard at the true speed. Times are seconds into the window."""
    words, lattice = search_window(lanes, guide, window, samples, voice)
    if not words or not guide.options.other_speeds:
        return words, lattice
    lattices = [lattice]
    for speed in guide.options.other_speeds:
        played = warped(samples, speed)
        heard, other = search_window(lanes, guide, window, played, voiced(played))
        if heard:
            lattices.append(replace(other, times=tuple(time * speed for time in other.times)))
    lattice = side_by_side(lattices)
    voted = consensus_words(lattice, words, guide.language, guide.options.posterior_scale)
    return anchored(voted, words, voice, guide.language, guide.first.slack), lattice


def side_by_side(lattices: Sequence[Lattice]) -> Lattice:
    """One lattice with the paths of all, in which each has an equal share of the probability."""
    start, end = 0, 1
    times = [min(each.times[0] for each in lattices), max(each.times[-1] for each in lattices)]
    arcs = []
    for each in lattices:
        first = len(times)
        times += each.times
        arcs += [Arc(start, first, "", -each.total()), Arc(len(times) - 1, end, "")]
        arcs += [
            Arc(
                first + arc.source, first + arc.target, arc.word, arc.acoustic, each.score(arc) - arc.acoustic
            )
            for arc in each.arcs
        ]
    return from_arcs(arcs, times, start, end)
