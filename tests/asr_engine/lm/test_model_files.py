"""What holds for every model that we write."""

import json
import subprocess
import sys

import numpy as np
import pytest

from asr_engine import lm
from asr_engine.lm.mixing.clustering import Clustering
from asr_engine.lm.mixing.count_merging import merge_counts
from asr_engine.lm.mixing.mixture import Mixture
from asr_engine.lm.mixing.mixture_file import write_mixture
from asr_engine.lm.training import number_words, train_classes
from asr_engine.lm.units import Units
from asr_engine.records import EngineError, FormatError, ModelError
from tests.support.recognizer.language_models import assert_sums_to_one, random_text

WORDS = [*"abcdef", "a_b", "b_a_a"]


def trained(seed, **options):
    return lm.train(random_text(seed), lm.Training(order=seed % 5 + 1, **options))


def merged(seed):
    other = lm.train(
        random_text(seed + 100, words="fdab"), lm.Training(order=seed % 3 + 2, min_counts=[1, 2])
    )
    return lm.merge([trained(seed), other], [seed + 1, 3])


def counts_merged(seed):
    options = lm.Training(order=seed % 5 + 1)
    texts = random_text(seed), random_text(seed + 100, words="fdab")
    return merge_counts([number_words(text, options) for text in texts], [seed + 1, 3], options)


RECIPES = {
    "kneser-ney": trained,
    "witten-bell": lambda seed: trained(seed, smoothing="witten-bell"),
    "cut-offs": lambda seed: trained(seed, min_counts=[seed % 2 + 1, 3]),
    "vocabulary": lambda seed: trained(seed, vocabulary=["a", "b", "f"][: seed % 3 + 1]),
    "strings": lambda seed: trained(seed, units=Units(frozenset({("a", "b"), ("b", "a", "a")}))),
    "pruned": lambda seed: lm.prune(trained(seed), threshold=10.0 ** -(seed % 4 + 1)),
    "pruned, every word seen": lambda seed: lm.prune(trained(seed, vocabulary=["a"]), size=12),
    "merged": merged,
    "counts merged": counts_merged,
    "adapted": lambda seed: lm.adapt(
        trained(seed), [*random_text(seed, words="edc"), list("abcde")] * 200, 0.9
    ),
    "all in turn": lambda seed: lm.prune(lm.adapt(merged(seed), [list("abcdfff")] * 2000), size=40),
    "classes": lambda seed: train_classes(random_text(seed), None, Clustering(classes=2)),
}


@pytest.mark.parametrize("recipe", RECIPES)
def test_written_models_sum_to_one_and_load_with_our_own_scores(recipe, tmp_path):
    probe = random_text(99, 40, [*WORDS, "stranger"])
    for seed in range(15):
        model, path = RECIPES[recipe](seed), tmp_path / ("model.arpa.gz" if seed % 2 else "model.arpa")
        lm.write_model(model, path)
        loaded = lm.load_model(path)
        assert_sums_to_one(loaded, [word for word in WORDS if word in model])
        assert loaded.scores(probe) == pytest.approx(model.scores(probe), abs=1e-5)
        assert loaded.units == model.units


@pytest.mark.parametrize("recipe", [name for name in RECIPES if name != "classes"])
def test_kenlm_itself_gives_our_scores_back(recipe, tmp_path):
    kenlm = pytest.importorskip("kenlm")
    for seed in range(5):
        model = RECIPES[recipe](seed)
        lm.write_model(model, tmp_path / "model.arpa")
        theirs = kenlm.Model(str(tmp_path / "model.arpa"))
        for sentence in random_text(seed, 10, [*WORDS, "stranger"]):
            assert theirs.score(" ".join(sentence)) == pytest.approx(model.scores([sentence]).sum(), abs=1e-4)


def test_without_kenlm_the_scores_are_the_same(tmp_path, monkeypatch):
    model, probe = trained(2), random_text(1, 10, "abcx")
    lm.write_model(model, tmp_path / "model.arpa")
    monkeypatch.setitem(sys.modules, "kenlm", None)
    loaded = lm.load_model(tmp_path / "model.arpa")
    assert loaded.scores(probe) == pytest.approx(model.scores(probe), abs=1e-5)
    assert_sums_to_one(loaded, [word for word in WORDS if word in model])


def test_without_kenlm_its_binary_files_are_refused_with_the_way_out(tmp_path, monkeypatch):
    (tmp_path / "model.bin").write_bytes(b"mmap lm http://kheafield.com/code format version 5\n\0")
    monkeypatch.setitem(sys.modules, "kenlm", None)
    with pytest.raises(ModelError, match=r"kenlm is not installed.*Use the ARPA file"):
        lm.load_model(tmp_path / "model.bin")


def test_a_mixture_file_moves_with_its_models(tmp_path):
    text, folder = random_text(0, 100), tmp_path / "before"
    models = [lm.train(text), train_classes(text, None, Clustering(classes=2))]
    folder.mkdir()
    for model, name in zip(models, ("words.arpa", "classes.arpa"), strict=True):
        lm.write_model(model, folder / name)
    write_mixture(folder / "both.json", [folder / "words.arpa", folder / "classes.arpa"], [0.7, 0.3])
    loaded = lm.load_model(folder.rename(tmp_path / "after") / "both.json")
    expected = np.log10(0.7 * 10 ** models[0].scores(text) + 0.3 * 10 ** models[1].scores(text))
    assert loaded.scores(text) == pytest.approx(expected, abs=1e-5)
    assert_sums_to_one(loaded, "abcde")
    with pytest.raises(ModelError, match="class model"):
        lm.read_model(tmp_path / "after/classes.arpa")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"version": 2, "mixture": []}, "version 2"),
        ({"segments": []}, "not a mixture"),
        ({"version": 1, "mixture": [{"model": "self.json", "weight": 1}]}, "no mixture itself"),
        ({"version": 1, "mixture": [{"model": "gone.arpa", "weight": 1}]}, "gone.arpa: No such file"),
    ],
)
def test_a_bad_mixture_file_is_refused_with_its_cause(content, cause, tmp_path):
    (tmp_path / "self.json").write_text(json.dumps(content))
    with pytest.raises(FormatError, match=cause):
        lm.load_model(tmp_path / "self.json")


def test_what_arpa_cannot_hold_is_not_written(tmp_path):
    with pytest.raises(EngineError, match="cannot be written"):
        lm.write_model(Mixture([trained(1), trained(2)], [1, 1]), tmp_path / "model.arpa")
    assert not list(tmp_path.iterdir())


def test_queries_do_not_load_the_compiler(tmp_path):
    lm.write_model(trained(1), tmp_path / "model.arpa")
    code = "import sys, asr_engine.lm as lm; print(lm.load_model(sys.argv[1]).order, 'numba' in sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code, tmp_path / "model.arpa"], capture_output=True, text=True
    )
    assert done.stdout.split() == ["2", "False"]


def test_every_public_name_exists():
    assert [getattr(lm, name).__name__ for name in lm.__all__] == lm.__all__
