"""The compiled search against a plain one that tries every labelling of the frames."""

import math
import random
from functools import cache
from itertools import groupby, product

import numpy as np
import pytest

from asr_engine.ctc.network import Alphabet
from asr_engine.ctc.network.ensemble import log_softmax
from asr_engine.ctc.search.decoder import Decoder
from asr_engine.ctc.search.space import SpaceBuilder
from asr_engine.ctc.search.spelling import Speller
from asr_engine.ctc.search.tokens import Settings
from asr_engine.languages import language_for
from asr_engine.lm.marks import END, END_ID, MARKS, UNKNOWN
from asr_engine.lm.training import Training, train
from asr_engine.runtime.kernels.ngram import advance
from tests.support.recognizer.language_models import random_text

ALPHABET = Alphabet(("", "a", "b", ""), blank=0, delimiter=3)
WORDS = ["a", "b", "ab", "aa", "áb", "bab", "ba"]  # the model writes two of them alike
SHARE = 0.8


def cuts(text):
    if not text:
        yield []
    for length in range(1, len(text) + 1):
        yield from ([text[:length], *rest] for rest in cuts(text[length:]))


def every_reading(scores, spaced, model, listed, space, settings):
    """The best score of each sequence of words."""
    texts = {}
    for labels in product(range(4), repeat=len(scores)):
        text = "".join(["", "a", "b", " " * spaced][unit] for unit, _ in groupby(labels))
        texts[text] = max(
            texts.get(text, -math.inf), sum(row[u] for row, u in zip(scores, labels, strict=True))
        )

    @cache
    def spelled_out(word):
        total, state = settings.unknown_score, space.word_start
        for unit in [*(len(MARKS) + ALPHABET.numbers[letter] for letter in word), END_ID]:
            score, state = advance(space.letters, state, unit)
            total += score
        return total

    def readings(spellings, state):
        if not spellings:
            yield (), math.log(10) * model.advance(state, END)[0]
            return
        ways = [(spellings[0], spelled_out(spellings[0]), model.advance(state, UNKNOWN)[1])]
        for word in WORDS:
            if word.replace("á", "a") == spellings[0] and (word in model or word in listed):
                score, after = model.advance(state, word)
                ways.append(
                    (word, math.log(SHARE * 10**score * (word in model) + listed.get(word, 0)), after)
                )
        for word, score, after in ways:
            yield from (((word, *rest), score + more) for rest, more in readings(spellings[1:], after))

    best = {}
    for text, acoustic in texts.items():
        for spellings in [text.split()] if spaced else cuts(text):
            for words, language in readings(spellings, model.begin()):
                total = acoustic + settings.language_weight * language + settings.word_bonus * len(words)
                best[words] = max(best.get(words, -math.inf), total)
    return best


def lattice_readings(lattice):
    reached = [{(): 0.0}, *({} for _ in lattice.times[1:])]
    for arc in lattice.arcs:
        for words, score in reached[arc.source].items():
            longer = (*words, arc.word) if arc.word else words
            reached[arc.target][longer] = max(
                reached[arc.target].get(longer, -math.inf), score + lattice.score(arc)
            )
    return reached[-1]


@pytest.mark.parametrize("seed", range(24))
def test_with_no_pruning_the_search_equals_exhaustive_search(seed):
    chance, spaced = random.Random(seed), seed % 3 > 0
    model = train(random_text(seed, 12, chance.sample(WORDS, 5)), Training(order=chance.randint(1, 3)))
    listed = {word: chance.random() / 10 for word in chance.sample(WORDS, 2)}
    speller = Speller(ALPHABET, language_for("und" if spaced else "th"))
    words, space = SpaceBuilder(speller, model).with_words(listed, SHARE)
    settings = Settings(chance.uniform(0.2, 1.5), chance.uniform(-1, 3), -1.0, math.inf, 10**9, math.inf, 3.0)
    scores = log_softmax(
        np.random.default_rng(seed).normal(0, 2.5, (chance.randint(1, 6 if spaced else 4), 4))
    )

    lattice = Decoder(speller, words, space, settings).decode(scores, 0.02)
    expected, found = (
        every_reading(scores.tolist(), spaced, model, listed, space, settings),
        lattice_readings(lattice),
    )
    top = max(expected.values())
    assert expected[tuple(arc.word for arc in lattice.best_path())] == pytest.approx(top, abs=1e-4)
    assert max(found.values()) == pytest.approx(top, abs=1e-4)
    assert all(score <= expected[reading] + 1e-4 for reading, score in found.items())
    known = every_reading(
        scores.tolist(), spaced, model, listed, space, settings._replace(unknown_score=-math.inf)
    )
    assert {reading for reading, score in known.items() if score > top - 2.9} <= found.keys()
