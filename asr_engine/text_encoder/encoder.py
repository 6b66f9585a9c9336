"""Runs the encoder: texts in, vectors out."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from asr_engine.files.paths import FilePath
from asr_engine.runtime.cache import cached_build
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.runtime.graph import Precision
from asr_engine.runtime.sessions import open_session, usual_precision
from asr_engine.text_encoder import graph
from asr_engine.text_encoder.recipe import Recipe, save_recipe
from asr_engine.text_encoder.tokenizer import TextTokenizer

_BUILDER_VERSION = 1
_BATCH_TOKENS = 512
_SAMPLED_WORDS = 1000
_LONGEST_DISTANCE = 128  # of MPNet's relative positions


class TextEncoder:
    """Safe to share between threads."""

    def __init__(self, model: FilePath, precision: Precision | None = None) -> None:
        checkpoint, precision = Checkpoint.locate(model), precision or usual_precision()
        key = f"text-{checkpoint.fingerprint}-{precision}-{_BUILDER_VERSION}"
        folder = cached_build(key, partial(_build, checkpoint, precision))
        self._recipe = Recipe(folder)
        self._session: Any = open_session(folder / graph.GRAPH)
        self._words = np.load(folder / graph.WORDS, mmap_mode="r")
        sampled = self._words[:: len(self._words) // _SAMPLED_WORDS + 1]
        self._mean_word = sampled.mean(axis=0, dtype=np.float32)
        self._positions = np.load(folder / graph.POSITIONS)
        self._distances = np.load(path) if (path := folder / graph.DISTANCES).exists() else None
        self._tokenizer = TextTokenizer(checkpoint)
        self._most_tokens = min(self._recipe.most_tokens, len(self._positions))
        self.width: int = self._recipe.dense_width or self._words.shape[1]

    def encode(self, texts: Sequence[str], *, queries: bool = False) -> np.ndarray:
        """(texts, width), of unit length. What a text has beyond the model's length is left out."""
        prompt = self._recipe.query_prompt if queries else self._recipe.passage_prompt
        bare = self._tokenizer.ids([prompt + text for text in texts])
        encoded = [self._tokenizer.framed(ids, self._most_tokens) for ids in bare]
        by_length = defaultdict(list)  # so no batch needs padding
        for number, tokens in enumerate(encoded):
            if tokens:
                by_length[len(tokens)].append(number)
        vectors = np.zeros((len(texts), self.width), np.float32)
        for length, numbers in by_length.items():
            size = max(_BATCH_TOKENS // length, 1)
            for batch in (numbers[first : first + size] for first in range(0, len(numbers), size)):
                states = self._states(np.array([encoded[number] for number in batch]))
                vectors[batch] = self._recipe.pooled(states)
        return _unit_length(vectors)

    def pieces(self, text: str) -> tuple[np.ndarray, np.ndarray]:
        """A text's tokens, and their vectors out of context: (tokens, width), centred, of unit length."""
        tokens = np.array(self._tokenizer.ids([text])[0], int)
        return tokens, _unit_length(self._words[tokens] - self._mean_word)

    def _states(self, tokens: np.ndarray) -> np.ndarray:
        inputs = {"embedded": self._words[tokens] + self._positions[: tokens.shape[1]]}
        if self._distances is not None:
            inputs["distance_bias"] = _distance_bias(self._distances, tokens.shape[1])
        return self._session.run(None, inputs)[0]


def _unit_length(rows: np.ndarray) -> np.ndarray:
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-12)


def _distance_bias(table: np.ndarray, length: int) -> np.ndarray:
    """MPNet's (1, heads, tokens, tokens) from (buckets, heads). Buckets grow with distance, as in T5."""
    behind = np.subtract.outer(np.arange(length), np.arange(length))
    distance, half = np.abs(behind), len(table) // 2
    exact = half // 2
    growth = np.log2(np.maximum(distance, 1) / exact) / np.log2(_LONGEST_DISTANCE / exact)
    far = np.minimum((exact + growth * (half - exact)).astype(int), half - 1)
    buckets = np.where(distance < exact, distance, far) + half * (behind < 0)
    return np.ascontiguousarray(table[buckets].transpose(2, 0, 1)[None])


def _build(checkpoint: Checkpoint, precision: Precision, folder: Path) -> None:
    graph.build_encoder(checkpoint, folder, precision)
    save_recipe(checkpoint, folder)
