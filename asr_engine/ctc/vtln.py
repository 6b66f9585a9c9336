"""Vocal tract length normalisation: picks the frequency warp that suits a speaker best."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import add
from typing import NamedTuple

import numpy as np

from asr_engine.audio import SAMPLE_RATE
from asr_engine.audio.warp import warped
from asr_engine.ctc.network import Ensemble
from asr_engine.ctc.search.likelihood import log_likelihood
from asr_engine.ctc.utterance import Utterance


class WarpOptions(NamedTuple):
    warps: tuple[float, ...]  # that are tried beside 1
    seconds: float  # of speech that they are tried on
    least_posterior: float  # of a word that they are judged by
    normalise: bool  # by the statistics of all the utterances


def likeliest_warp(
    network: Ensemble,
    scores: Callable[[np.ndarray], np.ndarray],
    utterances: Sequence[Utterance],
    options: WarpOptions,
    each: Callable[..., Iterable] = map,
) -> float:
    """The warp under which the first pass's confident words are likeliest.

    `scores` turns a hidden layer into log posteriors, and `each` may share the work among threads.
    """
    tried, samples = [], 0
    for utterance in utterances:
        if samples < options.seconds * SAMPLE_RATE:
            tried.append(utterance)
            samples += len(utterance.samples)

    def likelihood(warp: float) -> float:
        moments = None
        if options.normalise:
            moments = reduce(add, (network.moments(warped(one.samples, warp)) for one in utterances))
        total = 0.0
        for one in tried:
            hidden = one.hidden if warp == 1 else network.hidden(warped(one.samples, warp), moments)
            words = [word.word for word in one.words]
            confident = [word.posterior >= options.least_posterior for word in one.words]
            total += log_likelihood(scores(hidden), one.search.speller, words, confident)
        return total

    warps = (1.0, *options.warps)
    return warps[int(np.argmax(list(each(likelihood, warps))))]
