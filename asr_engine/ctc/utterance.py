"""One stretch of one speaker's speech, and what the search has made of it so far."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from asr_engine.ctc.language_search import LanguageSearch
from asr_engine.ctc.search.decoder import Decoder
from asr_engine.lattice import Choice, Lattice, Slot, confusion_network, consensus
from asr_engine.records import Turn

POSTERIOR_SCALE = 0.7  # a CTC model is too sure of itself
# For the columns of `evidence`. `python -m benchmarks.hybrid voting --part tune` prints them.
_COEFFICIENTS = (-0.96, 0.58, 0.18, -3.0)  # the last is held back: no unknown word there was right
_SUREST = 0.999


@dataclass(frozen=True)
class Utterance:
    turn: Turn
    search: LanguageSearch
    samples: np.ndarray
    hidden: np.ndarray  # (frames, width)
    scores: np.ndarray  # (frames, units) log posteriors
    frame_seconds: float  # of the recording, whatever the warp
    decoder: Decoder | None = None  # with an adapted vocabulary

    @cached_property
    def lattice(self) -> Lattice:
        return self.search.decode(self.scores, self.frame_seconds, self.decoder)

    @cached_property
    def slots(self) -> list[Slot]:
        """One for each of `words`."""
        return [slot for slot in confusion_network(self.lattice, POSTERIOR_SCALE, str) if slot[0].word]

    @cached_property
    def words(self) -> list[Choice]:
        return consensus(self.slots)

    @cached_property
    def confidences(self) -> list[float]:
        return expit(self.evidence() @ _COEFFICIENTS).tolist()

    def evidence(self) -> np.ndarray:
        """(words, 4): a constant; the odds in the lattice; the same for the worse neighbour; and whether the
        word is unknown."""
        odds = logit(np.clip([word.posterior for word in self.words], 1 - _SUREST, _SUREST))
        around = np.pad(odds, 1, constant_values=logit(_SUREST))
        unknown = [not self.search.knows(word.word) for word in self.words]
        return np.column_stack([np.ones(len(odds)), odds, np.minimum(around[:-2], around[2:]), unknown])
