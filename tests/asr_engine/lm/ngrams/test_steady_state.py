from collections import Counter
from itertools import product

import pytest

from asr_engine import lm
from asr_engine.lm.ngrams.steady_state import ngram_shares
from tests.support.recognizer.language_models import probability, random_text


@pytest.mark.parametrize("seed", range(4))
def test_shares_equal_those_of_the_chain_over_all_histories(seed):
    model = lm.train(random_text(seed, 6, "abc"), lm.Training(order=3, min_counts=[1, seed % 2 + 1]))
    words = [word for word in model.tree.words if word != "<s>"]
    histories = [(), *product(words, repeat=1), *product(words, repeat=2)]
    steps = {(history, word): probability(model, history, word) for history in histories for word in words}
    flows = Counter({((), words[0]): 1.0})
    for _ in range(60):
        arrived = Counter()
        for (history, word), flow in flows.items():
            arrived[() if word == "</s>" else (*history, word)[-2:]] += flow
        flows = {step: arrived[step[0]] * chance for step, chance in steps.items()}
    expected = Counter()
    for (history, word), flow in flows.items():
        for length in (1, 2, 3):
            if len(ngram := ("<s>", *history, word)[-length:]) == length:
                expected[ngram] += flow
    expected["<s>",] = expected["</s>",]
    for level, shares in enumerate(ngram_shares(model)):
        ngrams = [tuple(model.tree.words[word] for word in row) for row in model.tree.rows(level)]
        assert shares == pytest.approx([expected[ngram] for ngram in ngrams], abs=2e-3)
