"""The searches of one window. The first has the lexicon and the word list, and a second has the n-gram.

An n-gram that fits closely makes Whisper skip and invent sentences, so it comes in only under the guards of
`second_pass.py`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from asr_engine.biasing.fusion import Fusion, Weights, spoken_letters
from asr_engine.biasing.session import LanguageBiasing
from asr_engine.decoding.consensus import consensus_words
from asr_engine.decoding.words import DecodedWord
from asr_engine.lattice import Lattice
from asr_engine.partition.windows import Window
from asr_engine.whisper.beam import SearchOptions
from asr_engine.whisper.lattices import lattice_of
from asr_engine.whisper.pool import DecodeResult, DecoderPool
from asr_engine.whisper.second_pass import EditPenalty, length_guarded
from asr_engine.whisper.word_times import decoded_words


@dataclass(frozen=True, slots=True)
class PassOptions:
    """Tuned with whisper-small on the corpus's `tune` part."""

    # An n-gram or a word list can lift a token from far down, so their search is wider.
    wide_search: SearchOptions = field(
        default_factory=lambda: SearchOptions(beam_margin=6.0, scorer_candidates=24, scorer_reach=4.0)
    )
    # An n-gram that earns this weight fits closely. It gets a larger share and a still wider search.
    close_weight: float = 0.6
    close_share: float = 0.95
    widest_search: SearchOptions = field(
        default_factory=lambda: SearchOptions(
            beams=8, beam_margin=8.0, scorer_candidates=32, scorer_reach=4.0
        )
    )
    lexicon_lift: float = 0.6  # beside a close n-gram, the lexicon's weight is at least this share of its
    # The cost of each letter that the second pass changes, as a share of a letter's usual cost.
    edit_penalty: float = 0.05
    edit_penalty_per_weight: float = 0.6
    tolerance: float = 0.25  # of the length guard; half of the n-gram's weight is added
    sure_posterior: float = 0.98  # a window of known words that are all this sure is not searched again
    consensus: bool = True  # or else the best path, with no alternatives


class _SecondPass(NamedTuple):
    scorer: Fusion
    search: SearchOptions
    tolerance: float


def search_window(
    pool: DecoderPool,
    biasing: LanguageBiasing,
    window: Window,
    samples: np.ndarray,
    voiced: np.ndarray,
    options: PassOptions,
) -> tuple[list[DecodedWord], Lattice]:
    """Times are seconds into the window."""
    language, vocabulary = biasing.language, pool.network.vocabulary
    prompt = vocabulary.prompt(language.code)

    def read(result: DecodeResult) -> tuple[list[DecodedWord], Lattice]:
        best = decoded_words(result.best, vocabulary, language, voiced)
        lattice = lattice_of(result.best, best, result.pruned, vocabulary, language)
        lattice = biasing.rescored(lattice, _text(best))
        return consensus_words(lattice, best, language, 1.0) if options.consensus else best, lattice

    first = pool.decode(samples, prompt, biasing.plain_scorer, options.wide_search if biasing.terms else None)
    words, lattice = read(first)
    if first.unbiased and first.unbiased.tokens != first.best.tokens:
        unbiased = decoded_words(first.unbiased, vocabulary, language, voiced)
        words = length_guarded(words, unbiased, voiced, language, options.tolerance)
    if second := _second_pass(biasing, window, words, lattice, options):
        better, lattice = read(pool.decode(samples, prompt, second.scorer, second.search, first))
        words = length_guarded(better, words, voiced, language, second.tolerance)
    return words, lattice


def _second_pass(
    biasing: LanguageBiasing,
    window: Window,
    words: Sequence[DecodedWord],
    lattice: Lattice,
    options: PassOptions,
) -> _SecondPass | None:
    """None where it could gain nothing."""
    ngrams = biasing.ngrams_between(window.start, window.end)
    if not words or not (ngrams or biasing.hdla):
        return None
    weights = Weights(biasing.lexicon_weight)
    if ngrams:
        weights = biasing.weights_for(ngrams, _text(words))
        biasing.record_weight(weights.ngram)
    doubtful = [word.text for word in words if (word.posterior or 0.0) < options.sure_posterior]
    if not doubtful and not any(biasing.unknown([word.text for word in words])):
        return None
    adapted = biasing.hdla.adapted_to(doubtful, lattice) if biasing.hdla else None
    if not weights.ngram and not adapted:
        return None

    if close := weights.ngram >= options.close_weight:
        weights = replace(weights, lexicon=max(weights.lexicon, options.lexicon_lift * weights.ngram))
    cost = biasing.lexicon.letter_cost * (
        options.edit_penalty + options.edit_penalty_per_weight * weights.ngram
    )
    scorer = biasing.scorer(
        ngrams,
        weights,
        share=options.close_share if close else None,
        lexicon=adapted,
        edit_penalty=EditPenalty(spoken_letters(_text(words), biasing.language), biasing.language, cost),
    )
    search = options.widest_search if close else options.wide_search
    return _SecondPass(scorer, search, options.tolerance + weights.ngram / 2)


def _text(words: Sequence[DecodedWord]) -> str:
    return "".join(word.text for word in words)
