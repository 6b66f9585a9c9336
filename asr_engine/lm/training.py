"""From sentences to models."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from asr_engine.lm.arpa.header import Header
from asr_engine.lm.marks import MARKS
from asr_engine.lm.mixing.class_model import ClassModel
from asr_engine.lm.mixing.clustering import Clustering, cluster_words
from asr_engine.lm.ngrams.corpus import Corpus
from asr_engine.lm.ngrams.counting import count_ngrams
from asr_engine.lm.ngrams.model import BackoffModel
from asr_engine.lm.ngrams.smoothing import Smoothing, estimate
from asr_engine.lm.ngrams.workspace import DEFAULT_MEMORY_MB, Workspace
from asr_engine.lm.units import JOINER, Units
from asr_engine.records import FormatError, ModelError

MAX_ORDER = 5

Sentences = Iterable[Sequence[str]]


@dataclass(frozen=True, kw_only=True)
class Training:
    order: int = 4
    smoothing: Smoothing = "kneser-ney"
    min_counts: Sequence[int] = ()  # from bigrams up; the last holds for all higher orders
    vocabulary: Collection[str] | None = None  # by default, every word of the text
    units: Units = field(default_factory=Units)
    memory_mb: float = DEFAULT_MEMORY_MB  # arrays past this spill to disk

    def __post_init__(self) -> None:
        if not 1 <= self.order <= MAX_ORDER:
            raise ModelError(f"The order must be from 1 to {MAX_ORDER}, not {self.order}.")
        if self.smoothing not in ("kneser-ney", "witten-bell"):
            raise ModelError(f"Smoothing is kneser-ney or witten-bell, not {self.smoothing!r}.")
        if list(self.min_counts) != sorted(self.min_counts):
            raise ModelError(
                "The least counts cannot fall as the order rises: an n-gram needs its shorter parts."
            )


def train(sentences: Sentences, options: Training | None = None) -> BackoffModel:
    options = options or Training()
    return train_on(number_words(sentences, options), options)


def number_words(sentences: Sentences, options: Training, workspace: Workspace | None = None) -> Corpus:
    units = options.units
    corpus = Corpus.from_sentences(map(units.apply, sentences), workspace or Workspace(options.memory_mb))
    if len(corpus.words) == len(MARKS):
        raise FormatError("The text has no words to train on.")
    if options.vocabulary is None and not units.strings:
        return corpus
    # A word must stay known even if the text has it only inside a string.
    strings = sorted(units.strings)
    words = corpus.words if options.vocabulary is None else units.respell(sorted(options.vocabulary))
    return corpus.with_vocabulary(
        [*words, *map(JOINER.join, strings), *(word for s in strings for word in s)]
    )


def train_on(corpus: Corpus, options: Training, stretches: Sequence[tuple[int, float]] = ()) -> BackoffModel:
    model = estimate(count_ngrams(corpus, options.order, stretches), options.smoothing, options.min_counts)
    model.units = options.units
    return model


def train_classes(
    sentences: Sentences, options: Training | None = None, clustering: Clustering | None = None
) -> ClassModel:
    """A model of word classes, to be mixed with one of words. `options` shape the n-gram over classes."""
    options = options or Training(order=3)
    corpus = number_words(sentences, options)
    used, classes = np.unique(cluster_words(corpus, clustering or Clustering()), return_inverse=True)
    names = [*MARKS, *(f"C{number}" for number in range(len(used) - len(MARKS)))]
    counts = np.maximum(corpus.word_counts(), 0.5)  # a word of the vocabulary may be missing from the text
    shares = np.log10(counts / np.bincount(classes, counts)[classes])
    members = {
        word: (names[classes[number]], float(shares[number]))
        for number, word in enumerate(corpus.words)
        if word not in MARKS
    }
    model = train_on(corpus.renumbered(names, classes), replace(options, units=Units()))
    return ClassModel(model, Header(options.units, members))
