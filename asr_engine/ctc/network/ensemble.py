"""One or more models with the same units, averaged in the log domain."""

from collections.abc import Sequence

import numpy as np

from asr_engine.ctc.network.alphabet import Alphabet
from asr_engine.ctc.network.model import Moments, Wav2Vec2Network, load_wav2vec2
from asr_engine.records import ModelError


class Ensemble:
    """The mean of log posteriors is the mean of logits, so the models are one with a wider last layer."""

    def __init__(self, networks: Sequence[Wav2Vec2Network]) -> None:
        first, self._networks = networks[0], networks
        self.alphabet, self.frame_seconds = first.alphabet, first.frame_seconds
        if any(
            (n.config.kernels, n.config.strides) != (first.config.kernels, first.config.strides)
            for n in networks
        ):
            raise ModelError("Models can be averaged only if they cut the sound into the same frames.")
        rows = [_same_units(self.alphabet, network.alphabet) for network in networks]
        pairs = list(zip(networks, rows, strict=True))
        self.head = np.hstack([network.head[own] for network, own in pairs]) / len(pairs)  # (units, width)
        self.head_bias = np.mean([network.head_bias[own] for network, own in pairs], axis=0)

    @classmethod
    def load(cls, models: Sequence[str]) -> "Ensemble":
        return cls([load_wav2vec2(model) for model in models])

    def moments(self, samples: np.ndarray) -> Moments:
        return self._networks[0].moments(samples)

    def hidden(self, samples: np.ndarray, moments: Moments | None = None) -> np.ndarray:
        return np.hstack([network.hidden(samples, moments) for network in self._networks])

    def log_posteriors(self, hidden: np.ndarray) -> np.ndarray:
        """(frames, units)"""
        return log_softmax(hidden @ self.head.T + self.head_bias)


def log_softmax(logits: np.ndarray) -> np.ndarray:
    shifted = logits - logits.max(axis=1, keepdims=True)
    return shifted - np.log(np.exp(shifted).sum(axis=1, keepdims=True))


def _same_units(alphabet: Alphabet, other: Alphabet) -> list[int]:
    """For each unit, its number in the other alphabet, where it may stand elsewhere."""
    if other == alphabet:
        return list(range(len(alphabet.units)))
    odd = sorted(alphabet.numbers.keys() ^ other.numbers.keys())
    if odd or (alphabet.delimiter < 0) != (other.delimiter < 0):
        lacking = " ".join(odd[:10]) or "the word delimiter"
        raise ModelError(f"Models can be averaged only if they have the same units. Only one has: {lacking}")
    rows = [other.numbers.get(unit, other.blank) for unit in alphabet.units]
    if alphabet.delimiter >= 0:
        rows[alphabet.delimiter] = other.delimiter
    return rows
