"""What `sentence-transformers` does around the encoder: prompts, pooling and a dense layer."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
from safetensors.numpy import load_file

from asr_engine.records import ModelError
from asr_engine.runtime.checkpoint import Checkpoint

_RECIPE, _DENSE = "recipe.json", "dense.npz"
_POOLINGS = {
    "mean": "pooling_mode_mean_tokens",
    "cls": "pooling_mode_cls_token",
    "max": "pooling_mode_max_tokens",
}


class Recipe:
    def __init__(self, folder: Path) -> None:
        """From a folder that `save_recipe` has filled."""
        saved = json.loads((folder / _RECIPE).read_text())
        self.most_tokens: int = saved["tokens"]
        self.query_prompt: str = saved["query_prompt"]
        self.passage_prompt: str = saved["passage_prompt"]
        self._pooling, self._tanh = saved["pooling"], saved["tanh"]
        self._dense = dict(np.load(folder / _DENSE))
        self.dense_width = len(self._dense["weight"]) if self._dense else None

    def pooled(self, states: np.ndarray) -> np.ndarray:
        """(texts, tokens, width) to a vector for each text."""
        if self._pooling == "cls":
            pooled = states[:, 0]
        else:
            pooled = states.max(axis=1) if self._pooling == "max" else states.mean(axis=1)
        if self._dense:
            pooled = pooled @ self._dense["weight"].T + self._dense.get("bias", 0)
        return np.tanh(pooled) if self._tanh else pooled


def save_recipe(checkpoint: Checkpoint, folder: Path) -> None:
    def optional(name: str) -> Any:
        return checkpoint.settings(name) if checkpoint.optional_file(name) else {}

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
