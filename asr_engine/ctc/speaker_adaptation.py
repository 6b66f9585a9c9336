"""Adapts to one speaker cluster, with no text but the first pass's own: normalisation, VTLN and MLLR."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import add

import numpy as np

from asr_engine.audio import SAMPLE_RATE
from asr_engine.audio.warp import warped
from asr_engine.ctc.language_search import LanguageSearch
from asr_engine.ctc.mllr import Transform, fit_transform, log_posteriors
from asr_engine.ctc.network import Ensemble, Moments
from asr_engine.ctc.search.likelihood import targets
from asr_engine.ctc.utterance import Utterance
from asr_engine.ctc.vtln import WarpOptions, likeliest_warp
from asr_engine.records import Turn

Speech = tuple[Turn, LanguageSearch, np.ndarray]  # with its samples
Map = Callable[..., Iterable]

_WARPS = (0.92, 1.08)


@dataclass(frozen=True, slots=True)
class AdaptationOptions:
    """Tuned with wav2vec2-base-960h on the corpus's `tune` part. None is on: no gain held up on `test`."""

    normalise: bool = False  # by the cluster's statistics, and not by each utterance's own
    warps: tuple[float, ...] = ()  # that are tried beside 1
    warp_seconds: float = 15.0  # of speech that they are tried on
    warp_posterior: float = 0.85  # of a word that they are judged by, at least
    transform: bool = False
    transform_posterior: float = 0.99  # of a word that is learned from, at least
    least_frames: int = 250  # of such words
    stiffness: float = 1000.0
    source_stiffness: float = 2000.0

    @property
    def vtln(self) -> WarpOptions:
        return WarpOptions(self.warps, self.warp_seconds, self.warp_posterior, self.normalise)

    @classmethod
    def of(cls, methods: Collection[str]) -> "AdaptationOptions":
        return cls(
            normalise="normalise" in methods, warps=_WARPS * ("vtln" in methods), transform="mllr" in methods
        )


class Cluster:
    """It keeps its statistics, its warp and its transform from one part of a recording to the next."""

    def __init__(self, network: Ensemble, options: AdaptationOptions, start: Transform | None = None) -> None:
        self.warp: float | None = None if options.warps else 1.0
        self._network, self._options, self._start = network, options, start
        self._transform: Transform | None = None
        self._moments: dict[float, Moments] = {}

    def first_pass(self, speech: Sequence[Speech], each: Map = map) -> list[Utterance]:
        """`each` may share the work among threads."""
        warp = self.warp or 1.0
        signals = [warped(samples, warp) for _, _, samples in speech]
        if self._options.normalise:
            earlier = [self._moments[warp]] if warp in self._moments else []
            self._moments[warp] = reduce(add, [*earlier, *map(self._network.moments, signals)])
        hidden = each(lambda samples: self._network.hidden(samples, self._moments.get(warp)), signals)
        seconds = self._network.frame_seconds * warp
        return [
            Utterance(*own, layer, self._scores(layer), seconds)
            for own, layer in zip(speech, hidden, strict=True)
        ]

    def adapted(self, speech: Sequence[Speech], each: Map = map) -> list[Utterance]:
        utterances = self.first_pass(speech, each)
        if self.warp is None and sum(len(samples) for *_, samples in speech) >= self._warp_samples:
            self.warp = likeliest_warp(self._network, self._scores, utterances, self._options.vtln, each)
            if self.warp != 1:
                utterances = self.first_pass(speech, each)
        if self._options.transform:
            hidden, labels = labelled_frames(
                utterances, partial(_confident, least=self._options.transform_posterior)
            )
            if len(labels) >= self._options.least_frames:
                fitted = fit_transform(self._network, hidden, labels, self._start, self._options.stiffness)
                self._transform = self._transform + fitted if self._transform else fitted
                utterances = [
                    replace(utterance, scores=self._scores(utterance.hidden)) for utterance in utterances
                ]
        return utterances

    def _scores(self, hidden: np.ndarray) -> np.ndarray:
        return log_posteriors(self._network, hidden, self._transform or self._start)

    @property
    def _warp_samples(self) -> float:
        return self._options.warp_seconds * SAMPLE_RATE


def labelled_frames(
    utterances: Sequence[Utterance], trusted: Callable[[Utterance], Sequence[bool]]
) -> tuple[np.ndarray, np.ndarray]:
    """The hidden layer (frames, width) and its targets (frames, units), in the trusted words."""
    hidden, wanted = [], []
    for each in utterances:
        frames, own = targets(
            each.scores, each.search.speller, [word.word for word in each.words], trusted(each)
        )
        hidden.append(each.hidden[frames])
        wanted.append(own)
    return np.concatenate(hidden), np.concatenate(wanted)


def _confident(utterance: Utterance, least: float) -> list[bool]:
    return [word.posterior >= least for word in utterance.words]
