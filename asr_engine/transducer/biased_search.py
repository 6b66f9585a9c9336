"""The searches of one encoded window: first with the lexicon and the word list, then with the n-gram."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from asr_engine.biasing.fusion import Fusion, Weights
from asr_engine.biasing.session import LanguageBiasing
from asr_engine.decoding.consensus import consensus_words
from asr_engine.decoding.words import DecodedWord, in_order
from asr_engine.lattice import Lattice
from asr_engine.partition.windows import Window
from asr_engine.transducer.network.config import FRAME_SECONDS
from asr_engine.transducer.network.model import TransducerNetwork
from asr_engine.transducer.search import BeamSearch, SearchOptions


@dataclass(frozen=True, slots=True)
class PassOptions:
    """Tuned with Parakeet TDT 0.6B v3 on the corpus's `tune` part."""

    search: SearchOptions = field(default_factory=SearchOptions)
    # An n-gram or a word list can lift a token from far down, so their search is wider.
    wide_search: SearchOptions = field(
        default_factory=lambda: SearchOptions(beams=12, margin=8.0, candidates=12, reach=4.0)
    )
    lexicon_lift: float = 0.6  # beside an n-gram, the lexicon's weight is at least this share of its
    # A scorer charges for rare words, and a path could escape that by passing over them.
    blank_penalty_per_weight: float = 0.6


def search_window(
    network: TransducerNetwork,
    encoded: np.ndarray,
    allowed: np.ndarray,
    biasing: LanguageBiasing,
    window: Window,
    options: PassOptions,
) -> tuple[list[DecodedWord], Lattice]:
    """Times are seconds into what was encoded."""

    def search(scorer: Fusion | None, weight: float, wide: bool) -> tuple[list[DecodedWord], Lattice]:
        chosen = options.wide_search if wide else options.search
        penalty = chosen.blank_penalty + options.blank_penalty_per_weight * weight
        path, lattice = BeamSearch(network, allowed, scorer, replace(chosen, blank_penalty=penalty)).run(
            encoded
        )
        best = in_order(
            [
                DecodedWord(
                    word.text,
                    word.first * FRAME_SECONDS,
                    word.last * FRAME_SECONDS,
                    word.log_probability,
                    word.tokens,
                )
                for word in path
            ]
        )
        if not best:
            return [], lattice
        lattice = biasing.rescored(lattice, _text(best))
        return consensus_words(lattice, best, biasing.language, 1.0), lattice

    words, lattice = search(biasing.plain_scorer, biasing.lexicon_weight, bool(biasing.terms))
    if not words:
        return words, lattice
    weights = Weights(biasing.lexicon_weight)
    if ngrams := biasing.ngrams_between(window.start, window.end):
        weights = biasing.weights_for(ngrams, _text(words))
        weights = replace(weights, lexicon=max(weights.lexicon, options.lexicon_lift * weights.ngram))
        biasing.record_weight(weights.ngram)
    doubtful = [word.text for word in words if (word.posterior or 0.0) < 0.98]
    adapted = biasing.hdla.adapted_to(doubtful, lattice) if biasing.hdla else None
    if weights.ngram or adapted:
        return search(biasing.scorer(ngrams, weights, lexicon=adapted), weights.lexicon, wide=True)
    return words, lattice


def _text(words: Sequence[DecodedWord]) -> str:
    return "".join(word.text for word in words)
