from itertools import combinations, pairwise

import numpy as np
import pytest

from asr_engine.languages import language_for
from asr_engine.whisper.beam import Hypothesis
from asr_engine.whisper.network import Vocabulary
from asr_engine.whisper.word_times import decoded_words, token_edges


def words_of(spellings, language, voiced=None, loop_period=0):
    """Each token is looked at for ten frames, in turn."""
    distinct = list(dict.fromkeys(spellings))
    tokens = [distinct.index(spelling) for spelling in spellings] + [len(distinct)] * (not loop_period)
    cross_attentions = np.repeat(np.eye(len(tokens), dtype=np.float32), 10, axis=1)[:, None]
    hypothesis = Hypothesis(
        tuple(tokens),
        (-0.1,) * len(tokens),
        (0.0,) * len(tokens),
        tuple(cross_attentions),
        loop_period=loop_period,
    )
    voiced = np.ones(10 * len(tokens), bool) if voiced is None else voiced
    return decoded_words(
        hypothesis, Vocabulary(distinct, {"endoftext": len(distinct)}, {}), language_for(language), voiced
    )


@pytest.mark.parametrize("seed", range(20))
def test_the_alignment_is_the_best_of_all(seed):
    random = np.random.default_rng(seed)
    attention = random.random((random.integers(1, 5), random.integers(5, 10)))
    tokens, frames = attention.shape

    def collected(edges):
        return sum(attention[i, first:last].sum() for i, (first, last) in enumerate(pairwise(edges)))

    best = max(collected([0, *inner, frames]) for inner in combinations(range(1, frames), tokens - 1))
    assert collected(token_edges(attention)) == pytest.approx(best)


def test_words_take_the_times_of_their_tokens_and_keep_their_punctuation():
    words = words_of([b" Good", b" even", b"ing", b",", b" -", b" all"], "en")
    assert [word.text for word in words] == [" Good", " evening, -", " all"]
    np.testing.assert_allclose(
        [(word.start, word.end) for word in words], [(0, 0.2), (0.2, 0.6), (1, 1.2)], atol=0.05
    )
    assert [word.log_probability for word in words] == pytest.approx([-0.1, -0.2, -0.1])


@pytest.mark.parametrize(("language", "text"), [("zh", "应聘者"), ("hr", " Čačak")])
def test_a_character_split_over_tokens_comes_out_whole(language, text):
    spellings = [bytes([byte]) for byte in text.encode()] + [b"\xe5"]
    assert "".join(word.text for word in words_of(spellings, language)) == text


@pytest.mark.parametrize(
    ("language", "decoded", "written"),
    [
        ("zh", "新聞發布", "新闻发布"),
        ("zh-TW", "新闻", "新聞"),
        ("sr", " Љубав dan", " Ljubav dan"),
        ("sr-Cyrl", " dan дан", " дан дан"),
    ],
)
def test_words_keep_to_one_script(language, decoded, written):
    assert "".join(word.text for word in words_of([c.encode() for c in decoded], language)) == written


def test_a_word_does_not_start_in_the_silence_before_it():
    (word,) = words_of([b" a", b"b", b"c", b"d"], "en", voiced=np.arange(50) >= 25)
    assert word.start == pytest.approx(0.5, abs=0.05)


def test_a_loop_is_cut_to_one_round_and_marked():
    words = words_of([b" He", b" said", *[b" no", b" way"] * 9], "en", loop_period=2)
    assert [(word.text, word.repeated) for word in words] == [
        (" He", False),
        (" said", False),
        (" no", True),
        (" way", True),
    ]


def test_words_have_length_and_order_even_with_more_tokens_than_frames():
    words = words_of([b" a", b" b", b" c"] * 3, "en", voiced=np.ones(4, bool))
    assert len(words) == 9
    assert all(first.start < first.end <= second.start for first, second in pairwise(words))
