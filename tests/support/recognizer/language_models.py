"""Small random texts, and plain reference versions of what the language-model code does in arrays."""

import random
from collections import Counter, defaultdict
from itertools import product

import pytest

from asr_engine.lm.marks import BEGIN, END, UNKNOWN


def random_text(seed, sentences=None, words="abcde"):
    """From one word to a few hundred, so that some texts have discounts of their own and some have none."""
    chance = random.Random(seed)
    weights = [1 / rank for rank in range(1, len(words) + 1)]
    count = sentences or chance.choice([1, 2, 5, 30, 150])
    return [chance.choices(words, weights, k=chance.randint(1, 7)) for _ in range(count)]


def probability(model, context, word):
    state = model.begin()
    for each in context:
        _, state = model.advance(state, each)
    return 10 ** model.advance(state, word)[0]


def assert_sums_to_one(model, words):
    """After every start of a sentence up to the model's order, whether it was seen or not."""
    words = [word for word in words if word not in (BEGIN, END, UNKNOWN)] + [UNKNOWN]
    states = {model.begin()}
    for _ in range(model.order):
        following = set()
        for state in states:
            steps = [model.advance(state, word) for word in words]
            total = sum(10**score for score, _ in steps) + 10 ** model.advance(state, END)[0]
            assert total == pytest.approx(1, abs=2e-5)
            following |= {after for _, after in steps}
        states = following


def every_sentence(words, length):
    return [list(sentence) for sentence in product(words, repeat=length)]


def plain_counts(sentences, order):
    counts = Counter()
    for sentence in sentences:
        padded = (BEGIN, *sentence, END)
        for length in range(1, order + 1):
            counts.update(padded[start : start + length] for start in range(len(padded) - length + 1))
    return counts


def plain_model(sentences, order, smoothing):
    """The textbook recursion, as a function of an n-gram."""
    counts = plain_counts(sentences, order)
    if smoothing == "kneser-ney":
        counts = {**counts, **Counter(ngram[1:] for ngram in counts if len(ngram) > 1)}
    del counts[(BEGIN,)]
    followers = defaultdict(dict)
    for ngram, count in counts.items():
        followers[ngram[:-1]][ngram[-1]] = count
    discounts = {n: _discounts([c for g, c in counts.items() if len(g) == n]) for n in range(1, order + 1)}

    def interpolated(ngram):
        if not ngram:
            return 1 / (len(followers[()]) + 1)
        seen, shorter = followers[ngram[:-1]], interpolated(ngram[1:])
        count, total = seen.get(ngram[-1], 0), sum(seen.values())
        if not seen:
            return shorter
        if smoothing == "witten-bell":
            return (count + len(seen) * shorter) / (total + len(seen))
        off = discounts[len(ngram)]
        return (count - off[min(count, 3)] + shorter * sum(off[min(c, 3)] for c in seen.values())) / total

    return interpolated


def _discounts(counts):
    n = Counter(counts)
    if n[1] and n[2] and n[3]:
        found = [k - (k + 1) * n[1] / (n[1] + 2 * n[2]) * n[k + 1] / n[k] for k in (1, 2, 3)]
        if min(found) > 1e-9:
            return [0, *found]
    return [0, 0.5, 1, 1.5]
