"""The searches of one window, each anchored to the one before."""

import numpy as np

from asr_engine.biasing.anchoring import anchored
from asr_engine.biasing.consensus import consensus_words
from asr_engine.biasing.guide import Guide
from asr_engine.lattice import Lattice
from asr_engine.partition.windows import Window
from asr_engine.whisper.branches import lattice_of
from asr_engine.whisper.pool import Found, Lanes
from asr_engine.whisper.words import DecodedWord, decoded_words


def search_window(
    lanes: Lanes, guide: Guide, window: Window, samples: np.ndarray, voiced: np.ndarray
) -> tuple[list[DecodedWord], Lattice]:
    """Times are seconds into the window."""
    language, vocabulary, options = guide.language, lanes.network.vocabulary, guide.options
    prompt = vocabulary.prompt(language.code)

    def read(found: Found) -> tuple[list[DecodedWord], Lattice]:
        best = decoded_words(found.best, vocabulary, language, voiced)
        lattice = guide.rescored(lattice_of(found.best, best, found.rivals, vocabulary, language), best)
        if not options.consensus:
            return best, lattice
        return consensus_words(lattice, best, language, options.posterior_scale), lattice

    found = lanes.decode(samples, prompt, guide.first.scorer, guide.first.search)
    words, lattice = read(found)
    if found.unsteered and found.unsteered.tokens != found.best.tokens:
        unsteered = decoded_words(found.unsteered, vocabulary, language, voiced)
        words = anchored(words, unsteered, voiced, language, guide.first.slack)
    if second := guide.second(window, words, lattice):
        better, lattice = read(lanes.decode(samples, prompt, second.scorer, second.search, found))
        words = anchored(better, words, voiced, language, second.slack)
    return words, lattice
