import numpy as np
import pytest
from scipy.special import log_softmax

from asr_engine.decoding.consensus import consensus_words
from asr_engine.languages import language_for
from asr_engine.whisper.beam import Beam, Candidates, SearchOptions
from asr_engine.whisper.lattices import lattice_of
from asr_engine.whisper.network import Vocabulary
from asr_engine.whisper.word_times import decoded_words


def searched(spellings, offer, tag="en"):
    """`offer` gives the log probability of each token, and of the end, after a path."""
    vocabulary, language = Vocabulary(spellings, {"endoftext": len(spellings)}, {}), language_for(tag)
    beam, widest = Beam(vocabulary, 30, SearchOptions(), None), []
    while beam.live:
        offers = []
        for path in beam.live:
            scores = offer(path.tokens)
            cross_attention = np.repeat(np.eye(30, dtype=np.float32)[len(path.tokens)], 5)[None]
            offers.append(
                Candidates(
                    np.argsort(-scores).tolist(), sorted(scores, reverse=True), 0.0, cross_attention, ()
                )
            )
        beam.advance(offers)
        widest.append(len(beam.live))
    words = decoded_words(beam.best(), vocabulary, language, np.ones(150, bool))
    lattice = lattice_of(beam.best(), words, beam.pruned, vocabulary, language)
    return words, lattice, consensus_words(lattice, words, language, 1.0), widest


def test_merged_hypotheses_free_the_beam_and_give_each_doubt_its_own_posterior():
    script = ["a", "b", "c|x:0.2", "d", "e", "f", "g", "h|y:0.1", "i", "j", "k", "l"]
    letters = sorted(set("abcdefghijklxy"))

    def offer(path):
        odds = np.full(len(letters) + 1, 1e-9)
        if len(path) >= len(script):
            odds[-1] = 1
        else:
            best, _, pruned_path = script[len(path)].partition("|")
            if pruned_path:
                odds[letters.index(pruned_path[0])] = float(pruned_path[2:])
            odds[letters.index(best)] = 1 - odds.sum()
        return np.log(odds)

    _, _, words, widths = searched([f" {letter}".encode() for letter in letters], offer)
    doubts = {
        word.text: (round(word.posterior, 2), word.alternatives[0].text)
        for word in words
        if word.alternatives
    }
    assert doubts == {" c": (0.8, "x"), " h": (0.9, "y")}
    assert max(widths) == 2


@pytest.mark.parametrize("tag", ["en", "zh"])
@pytest.mark.parametrize("seed", range(40))
def test_any_search_gives_a_lattice_whose_best_path_is_its_own(seed, tag):
    spellings = [
        b" the",
        b" a",
        b"n",
        b".",
        b" -",
        b" ",
        b"7",
        b"\xe4\xb8",
        b"\xad",
        "国人".encode(),
        "。".encode(),
    ]

    def offer(path):
        scores = np.random.default_rng([seed, len(path), *path[-1:]]).normal(0, 2.5, len(spellings) + 1)
        scores[-1] += len(path) - 14
        return log_softmax(scores)

    words, lattice, agreed, _ = searched(spellings, offer, tag)
    assert [arc.word for arc in lattice.best_path()] == [word.text for word in words]
    assert all(word.start < word.end and 0 < word.posterior <= 1 for word in agreed)
    assert bool(agreed) == bool(words)
