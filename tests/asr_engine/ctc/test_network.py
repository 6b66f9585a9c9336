import datetime
import json
import pickle
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

from asr_engine.ctc.network import Ensemble, languages_of, load_wav2vec2
from asr_engine.ctc.network.ensemble import log_softmax
from asr_engine.records import ModelError
from asr_engine.runtime.checkpoint import Checkpoint
from tests.support.recognizer.random_wav2vec2 import UNITS, config, write_checkpoint
from tests.support.recognizer.signals import chirps

REFERENCE = Path(__file__).parents[1] / "reference"
SOUND = chirps(1.5) + np.float32(0.02)


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NEWSREEL_CACHE", str(tmp_path / "cache"))


def posteriors(*models, precision="float32", sound=SOUND):
    network = Ensemble([load_wav2vec2(model, precision) for model in models])
    return network.log_posteriors(network.hidden(sound))


@pytest.mark.parametrize("layout", ["base", "large"])
def test_both_layouts_give_what_transformers_gives(tmp_path, layout):
    model, expected = (
        write_checkpoint(tmp_path / "m", layout == "large"),
        np.load(REFERENCE / "wav2vec2.npz")[layout],
    )
    assert posteriors(model) == pytest.approx(expected, abs=0.01)
    assert np.abs(posteriors(model, precision="int8") - expected).mean() < 0.1 * expected.std()
    for sound in (SOUND[:0], np.zeros(900, np.float32)):
        assert np.isfinite(posteriors(model, precision="int8", sound=sound)).all()


def test_a_speakers_moments_normalise_a_stretch_as_the_whole_would(tmp_path):
    network = Ensemble.load([write_checkpoint(tmp_path / "m", large=False)])
    quiet, loud = SOUND[:8000] / 5, SOUND[8000:]
    pooled = network.hidden(quiet, network.moments(quiet) + network.moments(loud))
    assert (
        np.abs(pooled - network.hidden(quiet, network.moments(np.concatenate([quiet, loud])))).mean() < 0.03
    )
    assert np.abs(pooled - network.hidden(quiet)).mean() > 0.2


def test_models_are_averaged_in_the_log_domain_whatever_the_order_of_their_units(tmp_path):
    one, other = write_checkpoint(tmp_path / "a"), write_checkpoint(tmp_path / "b", large=False, seed=1)
    moved = write_checkpoint(tmp_path / "c", large=False, seed=1, order=[6, 5, 0, 3, 4, 2, 1])
    mean = log_softmax((posteriors(one) + posteriors(other)) / 2)
    assert posteriors(one, other) == pytest.approx(mean, abs=1e-4)
    written = [0, 1, 2, 3, 4, 6]
    assert log_softmax(posteriors(one, moved)[:, written]) == pytest.approx(
        log_softmax(mean[:, written]), abs=1e-4
    )
    with pytest.raises(ModelError, match="Only one has: a x"):
        posteriors(one, write_checkpoint(tmp_path / "d", units=["|", "x", *UNITS[2:]]))


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"adapter_attn_dim": 16}, "adapter layers"), ({"model_type": "bert"}, "not wav2vec2")],
)
def test_a_model_of_another_kind_is_refused(tmp_path, change, cause):
    model = write_checkpoint(tmp_path / "m")
    (tmp_path / "m/config.json").write_text(json.dumps(config(True) | change))
    with pytest.raises(ModelError, match=cause):
        load_wav2vec2(model)


@pytest.mark.parametrize(
    ("card", "languages"),
    [
        ("---\nlanguage: sv-SE\ntags:\n- ab\n---\n", ("sv",)),
        ("---\nlanguage:\n- hr\n- sr\n---", ("hr", "sr")),
        ("", ()),
    ],
)
def test_the_card_names_a_models_languages(tmp_path, card, languages):
    (tmp_path / "README.md").write_text(card)
    assert languages_of(str(tmp_path)) == languages


def test_reads_pytorchs_own_files_but_nothing_else_that_is_pickled(tmp_path):
    shutil.copy(REFERENCE / "tensors.bin", tmp_path / "pytorch_model.bin")
    checkpoint, whole = Checkpoint.locate(tmp_path), np.arange(12.0).reshape(3, 4)
    for name, expected in {"whole": whole, "view": whole.T[1:], "half": whole}.items():
        assert checkpoint.tensor(name).tolist() == expected.tolist()
    with zipfile.ZipFile(tmp_path / "pytorch_model.bin", "w") as packed:
        packed.writestr("model/data.pkl", pickle.dumps({"whole": datetime.date(2000, 1, 1)}))
    with pytest.raises(ModelError, match=r"it calls datetime\.date"):
        Checkpoint.locate(tmp_path).tensor("whole")
