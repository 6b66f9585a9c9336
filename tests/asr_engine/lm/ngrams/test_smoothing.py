import numpy as np
import pytest

from asr_engine import lm
from asr_engine.lm.ngrams.smoothing import kneser_ney_discounts
from asr_engine.records import FormatError, ModelError
from tests.support.recognizer.language_models import plain_counts, plain_model, probability, random_text


@pytest.mark.parametrize("smoothing", ["kneser-ney", "witten-bell"])
@pytest.mark.parametrize("seed", range(20))
def test_probabilities_follow_the_textbook_recursion(seed, smoothing):
    words, order = "abcdefghijklmnop"[: 4 + seed], seed % 5 + 1
    text = random_text(seed, words=words)
    model, reference = (
        lm.train(text, lm.Training(order=order, smoothing=smoothing)),
        plain_model(text, order, smoothing),
    )
    for sentence in text[:5] + random_text(seed + 50, 10, words + "z"):
        padded = ("<s>", *sentence, "</s>")
        expected = [reference(padded[max(0, end - order) : end]) for end in range(2, len(padded) + 1)]
        assert 10 ** model.scores([sentence]) == pytest.approx(expected, rel=1e-5)


def test_a_model_small_enough_to_check_on_paper():
    model = lm.train([["a", "b"], ["a"]], lm.Training(order=2))
    # Different words before: a 1, b 1, </s> 2. Discounts of 0.5, 0.5 and 1 go to four words, with <unk>.
    b = (1 - 0.5) / 4 + 2 / 4 / 4
    assert probability(model, ["a"], "b") == pytest.approx((1 - 0.5) / 2 + 1 / 2 * b)
    assert probability(model, ["b"], "b") == pytest.approx(0.5 * b)


def test_discounts_come_from_the_counts_of_counts():
    counts = np.repeat(np.int32([1, 2, 3, 4, 9]), [60, 20, 10, 5, 3])
    assert kneser_ney_discounts(counts) == pytest.approx([0, 0.6, 1.1, 1.8])


@pytest.mark.parametrize("text", [[["yes"]], [["good", "evening"]] * 1000, random_text(0, 4)])
def test_tiny_and_repetitive_texts_give_a_useful_model(text):
    model = lm.train(text, lm.Training(order=5))
    assert lm.measure_perplexity(model, text).perplexity < 3
    assert 3 < lm.measure_perplexity(model, [["never", "said"]]).perplexity < 10_000


def test_cut_offs_leave_exactly_the_frequent_ngrams():
    text = random_text(0, 100)
    model, counts = lm.train(text, lm.Training(min_counts=[1, 3])), plain_counts(text, 4)
    expected = [
        sum(len(g) == n and c >= least for g, c in counts.items()) for n, least in ((2, 1), (3, 3), (4, 3))
    ]
    assert model.tree.sizes[1:] == expected


@pytest.mark.parametrize("text", [[], [[]]])
def test_an_empty_text_is_refused(text):
    with pytest.raises(FormatError, match="no words"):
        lm.train(text)


@pytest.mark.parametrize(
    "options", [{"order": 0}, {"order": 6}, {"smoothing": "katz"}, {"min_counts": [3, 2]}]
)
def test_impossible_options_are_refused(options):
    with pytest.raises(ModelError):
        lm.Training(**options)
