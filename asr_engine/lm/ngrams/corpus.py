"""A text as one array of word numbers."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from asr_engine.lm.marks import BEGIN, BEGIN_ID, END_ID, MARKS, UNKNOWN_ID
from asr_engine.lm.ngrams.workspace import Workspace
from asr_engine.records import FormatError


@dataclass(frozen=True)
class Corpus:
    words: list[str]  # by number; the three marks come first
    tokens: np.ndarray  # int32: each sentence as <s>, its words, </s>
    workspace: Workspace

    @classmethod
    def from_sentences(
        cls, sentences: Iterable[Sequence[str]], workspace: Workspace | None = None
    ) -> "Corpus":
        workspace = workspace or Workspace()
        numbers = defaultdict(count(len(MARKS)).__next__, {mark: number for number, mark in enumerate(MARKS)})
        tokens, length = workspace.zeros(0, np.int32), 0
        for block in _numbered_blocks(sentences, numbers, workspace.block_words):
            if length + len(block) > len(tokens):
                full, tokens = tokens, workspace.zeros(2 * length + len(block), np.int32)
                tokens[:length] = full[:length]
                del full
            tokens[length : length + len(block)] = block
            length += len(block)
        words = list(numbers)
        for word in words:
            if word.split() != [word]:
                raise FormatError(f"A word cannot be empty or hold white space, as {word!r:.60} does.")
        return cls(words, tokens[:length], workspace)

    @classmethod
    def joined(cls, parts: Sequence["Corpus"]) -> "Corpus":
        words = all_words(part.words for part in parts)
        tokens = parts[0].workspace.zeros(sum(len(part.tokens) for part in parts), np.int32)
        np.concatenate([part.with_vocabulary(words).tokens for part in parts], out=tokens)
        return cls(words, tokens, parts[0].workspace)

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[slice]:
        """Stretches of the tokens, each small enough to sort in memory."""
        stop = len(self.tokens) if stop is None else stop
        step = self.workspace.block_words
        return (slice(first, min(first + step, stop)) for first in range(start, stop, step))

    def word_counts(self) -> np.ndarray:
        counts = np.zeros(len(self.words), np.int64)
        for block in self.blocks():
            np.add.at(counts, self.tokens[block], 1)
        return counts

    def with_vocabulary(self, vocabulary: Iterable[str]) -> "Corpus":
        """The same text over exactly these words; any other becomes <unk>."""
        words = all_words([vocabulary])
        return self.renumbered(words, word_numbers(self.words, words))

    def renumbered(self, words: list[str], numbers: np.ndarray) -> "Corpus":
        tokens = self.workspace.zeros(len(self.tokens), np.int32)
        for block in self.blocks():
            tokens[block] = numbers[self.tokens[block]]
        return Corpus(words, tokens, self.workspace)


def all_words(vocabularies: Iterable[Iterable[str]]) -> list[str]:
    """The marks, then each word once."""
    return list(dict.fromkeys([*MARKS, *(word for vocabulary in vocabularies for word in vocabulary)]))


def word_numbers(words: Iterable[str], vocabulary: Sequence[str]) -> np.ndarray:
    """Where each word stands in the vocabulary, or the place of <unk>."""
    numbers = {word: number for number, word in enumerate(vocabulary)}
    return np.array([numbers.get(word, UNKNOWN_ID) for word in words], np.int32)


def _numbered_blocks(
    sentences: Iterable[Sequence[str]], numbers: dict[str, int], block_words: int
) -> Iterator[np.ndarray]:
    block, edges = array("i"), 0
    for sentence in sentences:
        if isinstance(sentence, str):
            raise TypeError("A sentence is a sequence of words, not a string.")
        block.append(BEGIN_ID)
        block.extend(map(numbers.__getitem__, sentence))
        block.append(END_ID)
        edges += 2
        if len(block) >= block_words:
            yield _checked(block, edges)
            block, edges = array("i"), 0
    yield _checked(block, edges)


def _checked(block: array, edges: int) -> np.ndarray:
    tokens = np.asarray(block, np.int32)
    if np.count_nonzero((tokens == BEGIN_ID) | (tokens == END_ID)) != edges:
        raise FormatError(
            f"{BEGIN} and its closing mark are added to each sentence, and cannot be words in it."
        )
    return tokens
