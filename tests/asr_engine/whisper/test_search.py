import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
from scipy.special import log_softmax

from asr_engine.audio import open_audio
from asr_engine.whisper.beam import Beam, Candidates, SearchOptions, loop_period
from asr_engine.whisper.network import Vocabulary, load_whisper
from asr_engine.whisper.pool import Batch, DecoderPool, best_tokens
from tests.support.recognizer.signals import SAMPLE, TINY


@pytest.fixture(scope="module")
def network():
    return load_whisper(TINY)


@pytest.fixture(scope="module")
def windows():
    with open_audio(SAMPLE) as audio:
        return [audio.read(*span) for span in [(7, 10.5), (14.5, 23), (28, 37.5)]]


def search_together(network, windows):
    batch = Batch(network, len(windows))
    searches = []
    for samples in windows:
        beam = Beam(network.vocabulary, 100, SearchOptions(), None)
        searches.append(batch.add(network.encode(samples), network.vocabulary.prompt("en"), [beam]))
        batch.step()  # so that the windows stand at different positions
    while batch.searches:
        batch.step()
    return [search.beams[0].best() for search in searches]


def test_a_windows_result_does_not_depend_on_its_batch(network, windows):
    together = search_together(network, windows)
    alone = [search_together(network, [samples])[0] for samples in windows]
    assert [each.log_probabilities for each in together] == [each.log_probabilities for each in alone]
    assert "asked to be paid in fish" in network.vocabulary.text(together[1].tokens)


class Dislikes:
    def __init__(self, word):
        self.word = word

    def start(self):
        return b""

    def step(self, state, spelling):
        state += spelling.lower()
        return -20.0 * state.endswith(self.word), state


def test_a_scorer_steers_the_search(network, windows):
    with DecoderPool(network, 1, SearchOptions()) as pool:
        found = [
            pool.decode(windows[0], network.vocabulary.prompt("en"), s) for s in (None, Dislikes(b"purple"))
        ]
    plain, biased = (network.vocabulary.text(each.best.tokens) for each in found)
    assert "purple" in plain
    assert "painted" in biased and "purple" not in biased.lower()
    assert "purple" in network.vocabulary.text(found[1].unbiased.tokens)


def test_a_failure_in_a_lane_reaches_every_caller_and_leaves_no_thread(network, windows):
    before = threading.active_count()
    with ThreadPoolExecutor(4) as callers, DecoderPool(network, 2, SearchOptions()) as pool:
        calls = [callers.submit(pool.decode, windows[0], (50258,), Dislikes("not bytes")) for _ in range(4)]
        assert all(isinstance(call.exception(60), TypeError) for call in calls)
    assert threading.active_count() <= before


@pytest.mark.parametrize("seed", range(20))
def test_a_beam_without_pruning_equals_exhaustive_search(seed):
    random, end, longest = np.random.default_rng(seed), 2, 5
    prefixes = [path for length in range(longest) for path in product(range(end), repeat=length)]
    model = {prefix: log_softmax(random.normal(0, 2, 3)) for prefix in prefixes}
    complete = [
        (*path, token)
        for path in prefixes[1:]
        for token in range(3)
        if token == end or len(path) == longest - 1
    ]
    expected = max(
        complete, key=lambda path: np.mean([model[path[:i]][token] for i, token in enumerate(path)])
    )

    options = SearchOptions(beams=1000, beam_margin=np.inf, finish_margin=np.inf, shared_tokens=0)
    beam = Beam(Vocabulary([b"a", b"b"], {"endoftext": end}, {}), longest, options, None)
    while beam.live:
        beam.advance(
            [Candidates([0, 1, 2], list(model[each.tokens]), 0.0, np.zeros(0), ()) for each in beam.live]
        )
    assert beam.best().tokens == expected


@pytest.mark.parametrize("seed", range(5))
def test_best_tokens_agree_with_sorting(seed):
    logits = np.random.default_rng(seed).normal(0, 3, (4, 300)).astype(np.float32)
    suppressed = logits[0, :250].argsort()[-3:]
    allowed = logits[:, :250].astype(float)
    withheld = np.exp(log_softmax(allowed, axis=1))[:, suppressed].sum(axis=1)
    allowed[:, suppressed] = -np.inf
    tokens, scores, symbols = best_tokens(logits, 250, suppressed, suppressed, 6)
    np.testing.assert_array_equal(tokens, np.argsort(-allowed, axis=1)[:, :6])
    np.testing.assert_allclose(scores, np.take_along_axis(log_softmax(allowed, axis=1), tokens, 1), atol=1e-4)
    np.testing.assert_allclose(symbols, withheld, rtol=1e-3)


@pytest.mark.parametrize(
    ("tokens", "period"),
    [((9, *[1] * 8), 1), ((9, *[1] * 7), 0), ((9, *[1, 2, 3, 4] * 3), 4), ((9, *[1, 2, 3, 4, 5] * 2), 0)],
)
def test_a_loop_takes_three_rounds_and_enough_tokens(tokens, period):
    assert loop_period(tokens, 8) == period
