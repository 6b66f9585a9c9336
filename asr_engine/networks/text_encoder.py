"""Sentence vectors from a BERT-type encoder, as `sentence-transformers` or `transformers` saves it."""

import json
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from safetensors.numpy import load_file
from tokenizers import CompiledTokenizer, Tokenizer, Truncation, set_max_threads

from asr_engine.networks import text_encoder_graph as built
from asr_engine.networks.cache import cached_build
from asr_engine.networks.checkpoint import Checkpoint
from asr_engine.networks.graph import Precision
from asr_engine.networks.runtime import open_session, usual_precision
from asr_engine.records import ModelError

_BUILDER_VERSION = 1
_RECIPE, _DENSE = "recipe.json", "dense.npz"
_BATCH_TOKENS = 512
_SAMPLED_WORDS = 1000
_LONGEST_DISTANCE = 128  # of MPNet's relative positions
_POOLINGS = {
    "mean": "pooling_mode_mean_tokens",
    "cls": "pooling_mode_cls_token",
    "max": "pooling_mode_max_tokens",
}


class TextEncoder:
    """Safe to share between threads."""

    def __init__(self, model: str | os.PathLike[str], precision: Precision | None = None) -> None:
        checkpoint, precision = Checkpoint.locate(model), precision or usual_precision()
        key = f"text-{checkpoint.fingerprint}-{precision}-{_BUILDER_VERSION}"
        folder = cached_build(key, partial(_build, checkpoint, precision))
        self._recipe = json.loads((folder / _RECIPE).read_text())
        self._session: Any = open_session(folder / built.GRAPH)
        self._words = np.load(folder / built.WORDS, mmap_mode="r")
        self._mean_word = self._words[:: len(self._words) // _SAMPLED_WORDS + 1].mean(
            axis=0, dtype=np.float32
        )
        self._positions = np.load(folder / built.POSITIONS)
        self._distances = np.load(path) if (path := folder / built.DISTANCES).exists() else None
        self._dense = dict(np.load(folder / _DENSE))
        self._tokenizer = _tokenizer(checkpoint, min(self._recipe["tokens"], len(self._positions)))
        self.width: int = len(self._dense["weight"]) if self._dense else self._words.shape[1]

    def encode(self, texts: Sequence[str], *, queries: bool = False) -> np.ndarray:
        """(texts, width), of unit length. What a text has beyond the model's length is left out."""
        prompt = self._recipe["query_prompt" if queries else "passage_prompt"]
        encoded = [self._tokenizer.encode(prompt + _encodable(text)).ids for text in texts]
        by_length = defaultdict(list)  # so no batch needs padding
        for number, tokens in enumerate(encoded):
            if tokens:
                by_length[len(tokens)].append(number)
        vectors = np.zeros((len(texts), self.width), np.float32)
        for length, numbers in by_length.items():
            size = max(_BATCH_TOKENS // length, 1)
            for batch in (numbers[first : first + size] for first in range(0, len(numbers), size)):
                vectors[batch] = self._pooled(self._states(np.array([encoded[number] for number in batch])))
        return _unit_length(vectors)

    def pieces(self, text: str) -> tuple[np.ndarray, np.ndarray]:
        """A text's tokens, and their vectors out of context: (tokens, width), centred, of unit length."""
        encoded = self._tokenizer.encode(_encodable(text), add_special_tokens=False, truncation=None)
        tokens = np.array(encoded.ids, int)
        return tokens, _unit_length(self._words[tokens] - self._mean_word)

    def _states(self, tokens: np.ndarray) -> np.ndarray:
        inputs = {"embedded": self._words[tokens] + self._positions[: tokens.shape[1]]}
        if self._distances is not None:
            inputs["distance_bias"] = _distance_bias(self._distances, tokens.shape[1])
        return self._session.run(None, inputs)[0]

    def _pooled(self, states: np.ndarray) -> np.ndarray:
        pooling = self._recipe["pooling"]
        pooled = (
            states[:, 0]
            if pooling == "cls"
            else states.max(axis=1)
            if pooling == "max"
            else states.mean(axis=1)
        )
        if self._dense:
            pooled = pooled @ self._dense["weight"].T + self._dense.get("bias", 0)
        return np.tanh(pooled) if self._recipe["tanh"] else pooled


def _encodable(text: str) -> str:
    return text.encode("utf-8", "replace").decode()


def _unit_length(rows: np.ndarray) -> np.ndarray:
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-12)


def _distance_bias(table: np.ndarray, length: int) -> np.ndarray:
    """MPNet's (1, heads, tokens, tokens) from (buckets, heads). Buckets grow with distance, as in T5."""
    behind = np.subtract.outer(np.arange(length), np.arange(length))
    distance, half = np.abs(behind), len(table) // 2
    exact = half // 2
    far = exact + np.log2(np.maximum(distance, 1) / exact) / np.log2(_LONGEST_DISTANCE / exact) * (
        half - exact
    )
    buckets = np.where(distance < exact, distance, np.minimum(far.astype(int), half - 1)) + half * (
        behind < 0
    )
    return np.ascontiguousarray(table[buckets].transpose(2, 0, 1)[None])


def _tokenizer(checkpoint: Checkpoint, most_tokens: int) -> CompiledTokenizer:
    path = checkpoint.file("tokenizer.json")
    set_max_threads(1)  # its pool would take every core of the machine
    try:
        tokenizer = Tokenizer.from_file(str(path))
        tokenizer.padding, tokenizer.truncation = None, Truncation(most_tokens)
        return tokenizer.compile()
    except Exception as error:  # the library raises nothing narrower
        raise ModelError(f"{path} does not load as a tokenizer: {error}") from error


def _build(checkpoint: Checkpoint, precision: Precision, folder: Path) -> None:
    def optional(name: str) -> Any:
        return checkpoint.settings(name) if checkpoint.optional_file(name) else {}

    built.build_encoder(checkpoint, folder, precision)
    modules = [(each["type"].rpartition(".")[2], each["path"]) for each in optional("modules.json")]
    pooling = optional(f"{dict(modules)['Pooling']}/config.json") if "Pooling" in dict(modules) else {}
    dense = [path for kind, path in modules if kind == "Dense"]
    if len(dense) > 1:
        raise ModelError(
            f"The model {checkpoint.name} has {len(dense)} dense layers after pooling. We run one."
        )
    layer = load_file(checkpoint.file(f"{dense[0]}/model.safetensors")) if dense else {}
    np.savez(folder / _DENSE, **{name.rpartition(".")[2]: value for name, value in layer.items()})  # type: ignore[arg-type]

    prompts = optional("config_sentence_transformers.json").get("prompts") or {}
    if not any(prompts.values()) and re.search(r"\be5-", checkpoint.name):  # their files do not say so
        prompts = {"query": "query: ", "passage": "passage: "}
    recipe = {
        "tokens": optional("sentence_bert_config.json").get("max_seq_length") or 256,
        "pooling": next(
            (mode for mode, flag in _POOLINGS.items() if pooling.get(flag)), pooling.get("pooling_mode")
        ),
        "tanh": bool(dense)
        and "Tanh" in checkpoint.settings(f"{dense[0]}/config.json").get("activation_function", ""),
        "query_prompt": prompts.get("query", ""),
        "passage_prompt": prompts.get("passage") or prompts.get("document", ""),
    }
    (folder / _RECIPE).write_text(json.dumps(recipe))
