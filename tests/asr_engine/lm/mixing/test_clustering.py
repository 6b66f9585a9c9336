import random
from collections import Counter
from itertools import pairwise
from math import log

from asr_engine import lm
from asr_engine.lm.mixing.clustering import Clustering, cluster_words
from asr_engine.lm.mixing.mixture import Mixture
from asr_engine.lm.ngrams.corpus import Corpus
from asr_engine.lm.training import train_classes
from tests.support.recognizer.language_models import random_text

KINDS = [[f"{kind}{number}" for number in range(15)] for kind in ("who", "does", "what")]


def grammar_text(seed, sentences):
    chance = random.Random(seed)
    return [[chance.choice(kind) for kind in KINDS] for _ in range(sentences)]


def likelihood(tokens, classes):
    pairs = Counter((classes[a], classes[b]) for a, b in pairwise(tokens) if b != 1)
    sizes = Counter(classes[token] for token in tokens)
    return sum(n * log(n) for n in pairs.values()) - 2 * sum(n * log(n) for n in sizes.values())


def test_words_that_stand_in_the_same_places_share_a_class():
    corpus = Corpus.from_sentences(grammar_text(0, 300))
    classes = dict(zip(corpus.words, cluster_words(corpus, Clustering(classes=3)), strict=True))
    found = [{classes[word] for word in kind} for kind in KINDS]
    assert [len(each) for each in found] == [1, 1, 1]
    assert len(set().union(*found)) == 3


def test_in_the_end_no_single_move_raises_the_likelihood():
    for seed in range(6):
        corpus = Corpus.from_sentences(random_text(seed, 60, "abcdefghij"))
        classes = cluster_words(corpus, Clustering(classes=3, min_count=1, rounds=20)).tolist()
        reached = likelihood(corpus.tokens, classes)
        for word in range(3, len(classes)):
            for other in (4, 5, 6):
                assert (
                    likelihood(corpus.tokens, [*classes[:word], other, *classes[word + 1 :]])
                    <= reached + 1e-6
                )


def test_the_class_mixture_predicts_unseen_pairs_better_than_the_words_alone():
    text, tune, test = grammar_text(0, 150), grammar_text(1, 50), grammar_text(2, 50)
    models = [lm.train(text), train_classes(text, None, Clustering(classes=3))]
    mixture = Mixture(models, lm.fit_weights(models, tune))
    assert (
        lm.measure_perplexity(mixture, test).perplexity
        < 0.8 * lm.measure_perplexity(models[0], test).perplexity
    )
