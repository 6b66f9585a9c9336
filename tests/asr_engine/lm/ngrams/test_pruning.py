import numpy as np
import pytest

from asr_engine import lm
from asr_engine.lm.ngrams.model import BackoffModel
from asr_engine.lm.ngrams.pruning import _entropy_rises
from asr_engine.lm.ngrams.steady_state import ngram_shares
from asr_engine.records import ModelError
from tests.support.recognizer.language_models import random_text


def test_the_worth_of_an_ngram_is_the_relative_entropy_of_dropping_it():
    model = lm.train(random_text(0, 40), lm.Training(order=3))
    tree, rises, shares = model.tree, _entropy_rises(model)[2], ngram_shares(model)[1]
    for entry, (first, second, _) in list(enumerate(tree.rows(2)))[::7]:
        keep = [np.ones(size, bool) for size in tree.sizes]
        keep[2][entry] = False
        cut = model.restricted(keep)
        rows = np.array([[first, second, word] for word in range(len(tree.words))])
        before = model.score_rows(rows)
        after = BackoffModel.normalised(cut.tree, cut.log_probs, cut.units).score_rows(rows)
        context = shares[tree.contexts(2)[entry]]
        assert rises[entry] == pytest.approx(
            context * np.log(10) * (10**before * (before - after)).sum(), abs=1e-7
        )


def test_pruning_meets_the_size_and_keeps_what_matters():
    text = random_text(0, 300) + [["c", "d", "e", "x"], ["a", "d", "e", "y"]] * 50
    model = lm.prune(lm.train(text), size=40)
    assert 35 <= sum(model.tree.sizes) <= 40
    assert 10 ** model.scores([["c", "d", "e", "x"]])[3] > 0.8


def test_a_higher_threshold_gives_a_smaller_model_and_none_changes_nothing():
    text = random_text(0, 200)
    model = lm.train(text)
    sizes = [sum(lm.prune(model, threshold=threshold).tree.sizes) for threshold in (0, 1e-4, 1e-3, 1)]
    assert sum(model.tree.sizes) == sizes[0] > sizes[1] > sizes[2] > sizes[3] == len(model.tree.words)
    assert lm.prune(model).scores(text) == pytest.approx(model.scores(text), abs=1e-5)


def test_a_size_below_the_vocabulary_is_refused():
    with pytest.raises(ModelError, match="8 words alone"):
        lm.prune(lm.train([list("abcde")]), size=5)
