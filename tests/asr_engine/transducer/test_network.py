import json
from pathlib import Path

import numpy as np
import pytest
from scipy.special import log_softmax

from asr_engine import Recognizer
from asr_engine.languages import language_for
from asr_engine.records import LanguageError, ModelError, Partition, Turn
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.transducer.languages import allowed_tokens
from asr_engine.transducer.network.model import load_transducer
from asr_engine.transducer.network.subsampling import features
from asr_engine.transducer.search import BeamSearch, SearchOptions
from tests.support.recognizer.random_parakeet import CONFIG, PIECES, write_checkpoint
from tests.support.recognizer.signals import SAMPLE, chirps

REFERENCE = np.load(Path(__file__).parents[1] / "reference/parakeet.npz")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NEWSREEL_CACHE", str(tmp_path / "cache"))
    return write_checkpoint(tmp_path)


@pytest.fixture
def network(folder):
    return load_transducer(Checkpoint.locate(folder))


def searched(network, seconds, language="en", scorer=None, options=None):
    allowed = allowed_tokens(network.spellings, language_for(language))
    search = BeamSearch(network, allowed, scorer, options or SearchOptions())
    return search.run(network.encode(chirps(seconds)))


def text_of(result):
    return "".join(word.text for word in result.words)


def test_features_equal_those_of_transformers():
    ours = features(chirps(3.0), 128)[::9]
    np.testing.assert_allclose(ours, REFERENCE["features"][: len(ours)], atol=5e-3)


@pytest.mark.parametrize(("graph", "tolerance"), [("float32", 0.03), ("int8", 0.06), (None, 0.06)])
def test_scores_agree_with_transformers(folder, graph, tolerance):
    """Even with a float32 encoder, the prediction and joint networks are in 8 bits."""
    network = load_transducer(Checkpoint.locate(folder), graph)
    encoded, state, logits = network.encode(chirps(3.0)), network.first_state(), REFERENCE["logits"]
    assert len(encoded) == len(logits)
    for read, token in enumerate(REFERENCE["tokens"].tolist()):
        predicted, (state,) = network.predict([token], [state])
        parts = np.split(logits[:, read], [len(PIECES) + 1], axis=1)
        for ours, theirs in zip(network.join(encoded, predicted), parts, strict=True):
            assert (ours - log_softmax(theirs, axis=1)).std() < tolerance * theirs.std()


@pytest.mark.parametrize("seconds", [0.01, 0.7, 2.0, 3.1])
def test_the_lattice_is_ordered_in_time_and_holds_the_best_words(network, seconds):
    words, lattice = searched(network, seconds)
    assert words or seconds < 0.1
    assert {word.text for word in words} <= lattice.words()
    assert all(lattice.times[arc.source] <= lattice.times[arc.target] for arc in lattice.arcs)
    leaving = [share for arc, share in zip(lattice.arcs, lattice.posteriors(), strict=True) if not arc.source]
    assert sum(leaving) == pytest.approx(1)


class Favouring:
    def __init__(self, letter):
        self.letter = letter.encode()

    def start(self):
        return None

    def step(self, state, spelling):
        return 5.0 * (self.letter in spelling), None


def test_a_scorer_changes_the_words_but_cannot_bring_in_another_script(network):
    wide = SearchOptions(reach=6, candidates=20)
    assert "ж" in text_of(searched(network, 1, "ru", Favouring("ж"), wide))
    english = text_of(searched(network, 1, "en", Favouring("ж"), wide))
    assert english and "ж" not in english


def test_a_named_transducer_refuses_a_language_that_it_lacks(folder):
    partition = Partition(duration=38, turns=(Turn(start=1, end=2, speaker="S1"),))
    assert Recognizer(folder).transcribe(SAMPLE, language="hr", partition=partition).segments
    with pytest.raises(LanguageError, match="does not know the language ja"):
        Recognizer(folder).transcribe(SAMPLE, language="ja", partition=partition)


def test_a_checkpoint_of_another_build_is_refused_with_the_cause(folder):
    (folder / "config.json").write_text(json.dumps(CONFIG | {"hidden_act": "tanh"}))
    with pytest.raises(ModelError, match="ReLU in its joint network"):
        load_transducer(Checkpoint.locate(folder))
