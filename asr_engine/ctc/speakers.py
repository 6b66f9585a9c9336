"""Adapts to one speaker cluster, with no text but the first pass's own: normalisation, VTLN and MLLR."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import add

import numpy as np

from asr_engine.audio import SAMPLE_RATE
from asr_engine.audio.warp import warped
from asr_engine.ctc.language_search import LanguageSearch
from asr_engine.ctc.network import Ensemble, Moments
from asr_engine.ctc.search.likelihood import log_likelihood, targets
from asr_engine.ctc.stretch import Stretch
from asr_engine.ctc.transform import Transform, fit_transform, log_posteriors
from asr_engine.records import ModelError, Turn

Speech = tuple[Turn, LanguageSearch, np.ndarray]  # with its samples
Map = Callable[..., Iterable]

METHODS = ("normalise", "vtln", "mllr")
_WARPS = (0.92, 1.08)


@dataclass(frozen=True, slots=True)
class AdaptationOptions:
    """Tuned with wav2vec2-base-960h on the corpus's `tune` part. None is on: no gain held up on `test`."""

    normalise: bool = False  # by the cluster's statistics, and not by each stretch's own
    warps: tuple[float, ...] = ()  # that are tried beside 1
    warp_seconds: float = 15.0  # of speech that they are tried on
    warp_posterior: float = 0.85  # of a word that they are judged by, at least
    transform: bool = False
    transform_posterior: float = 0.99  # of a word that is learned from, at least
    least_frames: int = 250  # of such words
    stiffness: float = 1000.0
    source_stiffness: float = 2000.0

    @classmethod
    def of(cls, methods: Collection[str]) -> "AdaptationOptions":
        if unknown := set(methods) - set(METHODS):
            raise ModelError(f"Speakers are adapted to by {', '.join(METHODS)}, not by {min(unknown)!r}.")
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

    def first_pass(self, speech: Sequence[Speech], each: Map = map) -> list[Stretch]:
        """`each` may share the work among threads."""
        warp = self.warp or 1.0
        heard = [warped(samples, warp) for _, _, samples in speech]
        if self._options.normalise:
            earlier = [self._moments[warp]] if warp in self._moments else []
            self._moments[warp] = reduce(add, [*earlier, *map(self._network.moments, heard)])
        hidden = each(lambda samples: self._network.hidden(samples, self._moments.get(warp)), heard)
        seconds = self._network.frame_seconds * warp
        return [
            Stretch(*own, layer, self._scores(layer), seconds)
            for own, layer in zip(speech, hidden, strict=True)
        ]

    def adapted(self, speech: Sequence[Speech], each: Map = map) -> list[Stretch]:
        stretches = self.first_pass(speech, each)
        if self.warp is None and sum(len(samples) for *_, samples in speech) >= self._warp_samples:
            self.warp = self._likeliest_warp(stretches, each)
            if self.warp != 1:
                stretches = self.first_pass(speech, each)
        if self._options.transform:
            hidden, labels = labelled_frames(
                stretches, partial(_confident, least=self._options.transform_posterior)
            )
            if len(labels) >= self._options.least_frames:
                fitted = fit_transform(self._network, hidden, labels, self._start, self._options.stiffness)
                self._transform = self._transform + fitted if self._transform else fitted
                stretches = [replace(stretch, scores=self._scores(stretch.hidden)) for stretch in stretches]
        return stretches

    def _likeliest_warp(self, stretches: Sequence[Stretch], each: Map) -> float:
        """The one under which the first pass's confident words are likeliest."""
        tried, samples = [], 0
        for stretch in stretches:
            if samples < self._warp_samples:
                tried.append(stretch)
                samples += len(stretch.samples)

        def likelihood(warp: float) -> float:
            moments = None
            if self._options.normalise:
                moments = reduce(add, (self._network.moments(warped(s.samples, warp)) for s in stretches))
            total = 0.0
            for stretch in tried:
                hidden = (
                    stretch.hidden
                    if warp == 1
                    else self._network.hidden(warped(stretch.samples, warp), moments)
                )
                words, speller = [word.word for word in stretch.words], stretch.search.speller
                total += log_likelihood(
                    self._scores(hidden), speller, words, _confident(stretch, self._options.warp_posterior)
                )
            return total

        warps = (1.0, *self._options.warps)
        return warps[int(np.argmax(list(each(likelihood, warps))))]

    def _scores(self, hidden: np.ndarray) -> np.ndarray:
        return log_posteriors(self._network, hidden, self._transform or self._start)

    @property
    def _warp_samples(self) -> float:
        return self._options.warp_seconds * SAMPLE_RATE


def labelled_frames(
    stretches: Sequence[Stretch], trusted: Callable[[Stretch], Sequence[bool]]
) -> tuple[np.ndarray, np.ndarray]:
    """The hidden layer (frames, width) and its targets (frames, units), in the trusted words."""
    hidden, wanted = [], []
    for each in stretches:
        frames, own = targets(
            each.scores, each.search.speller, [word.word for word in each.words], trusted(each)
        )
        hidden.append(each.hidden[frames])
        wanted.append(own)
    return np.concatenate(hidden), np.concatenate(wanted)


def _confident(stretch: Stretch, least: float) -> list[bool]:
    return [word.posterior >= least for word in stretch.words]
