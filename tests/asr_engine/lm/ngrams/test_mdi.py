import random

import numpy as np
import pytest

from asr_engine import lm
from asr_engine.records import FormatError
from tests.support.recognizer.language_models import random_text


def after(model, context):
    """The probability of each word but the marks."""
    numbers = [model.tree.words.index(word) for word in context]
    return 10 ** model.score_rows(np.array([[*numbers, word] for word in range(3, len(model.tree.words))]))


def test_each_word_is_scaled_alike_in_every_context():
    model = lm.train(random_text(0, 30))
    adapted = lm.adapt(model, random_text(1, 5000, "edcba"))
    chance = random.Random(0)
    contexts = [chance.choices("abcde", k=chance.randint(0, 3)) for _ in range(40)]
    ratios = np.array([after(adapted, context) / after(model, context) for context in contexts])
    ratios /= ratios[:, [model.tree.words.index("a") - 3]]
    assert ratios == pytest.approx(np.tile(ratios[0], (40, 1)), rel=1e-4)
    assert ratios[0][model.tree.words.index("e") - 3] > 2


def test_adapting_lowers_perplexity_on_more_of_the_same_and_power_zero_does_nothing():
    model, today, tomorrow = (
        lm.train(random_text(0, 200)),
        random_text(1, 5000, "edcba"),
        random_text(2, 50, "edcba"),
    )
    before = lm.measure_perplexity(model, tomorrow).perplexity
    assert lm.measure_perplexity(lm.adapt(model, today), tomorrow).perplexity < 0.85 * before
    assert lm.measure_perplexity(lm.adapt(model, today, power=0), tomorrow).perplexity == pytest.approx(
        before, 1e-5
    )


def test_a_short_text_lifts_its_rare_word_and_leaves_the_rest_alone():
    model = lm.train([*random_text(0, 5000), ["rare"]])
    ratios = after(lm.adapt(model, [["rare", "a"]] * 5), []) / after(model, [])
    assert ratios[-1] > 1.5
    assert ratios[:-1] == pytest.approx(1, abs=0.05)


def test_text_with_no_known_word_is_refused():
    with pytest.raises(FormatError, match="no word that the model knows"):
        lm.adapt(lm.train([["a"]]), [["b"]])
