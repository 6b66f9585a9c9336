"""Builds the ONNX graph of a BERT-type encoder's layers. Embedding tables stay outside, to be mapped."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from asr_engine.records import ModelError
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.runtime.graph import MICROSOFT, Graph, Precision, Value

GRAPH, WORDS, POSITIONS, DISTANCES = "layers.onnx", "words.npy", "positions.npy", "distances.npy"


@dataclass(frozen=True, slots=True)
class _Architecture:
    """What a family of checkpoints calls its tensors."""

    layer: str = "encoder.layer"
    query_key_value: tuple[str, ...] = ("attention.self.query", "attention.self.key", "attention.self.value")
    attention_out: str = "attention.output.dense"
    attention_norm: str = "attention.output.LayerNorm"
    expand: str = "intermediate.dense"
    contract: str = "output.dense"
    output_norm: str = "output.LayerNorm"
    positions_follow_padding: bool = False  # RoBERTa counts positions from its padding token's number


_ROBERTA = _Architecture(positions_follow_padding=True)
_ARCHITECTURES = {
    "bert": _Architecture(),
    "roberta": _ROBERTA,
    "xlm-roberta": _ROBERTA,
    "camembert": _ROBERTA,
    "distilbert": _Architecture(
        layer="transformer.layer",
        query_key_value=("attention.q_lin", "attention.k_lin", "attention.v_lin"),
        attention_out="attention.out_lin",
        attention_norm="sa_layer_norm",
        expand="ffn.lin1",
        contract="ffn.lin2",
        output_norm="output_layer_norm",
    ),
    "mpnet": _Architecture(
        query_key_value=("attention.attn.q", "attention.attn.k", "attention.attn.v"),
        attention_out="attention.attn.o",
        attention_norm="attention.LayerNorm",
        positions_follow_padding=True,
    ),
}
_WORD_TABLE = "embeddings.word_embeddings.weight"
_DISTANCE_TABLE = "encoder.relative_attention_bias.weight"


class _Tensors:
    """Checkpoints that were saved with a task's head put the model's type before each name."""

    def __init__(self, checkpoint: Checkpoint) -> None:
        self._checkpoint = checkpoint
        prefixes = ("", "bert.", "roberta.", "distilbert.", "mpnet.")
        self._prefix = next((each for each in prefixes if each + _WORD_TABLE in checkpoint), "")

    def __contains__(self, name: str) -> bool:
        return self._prefix + name in self._checkpoint

    def __getitem__(self, name: str) -> np.ndarray:
        return self._checkpoint.tensor(self._prefix + name)

    def pair(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        weight, bias = ("gamma", "beta") if f"{name}.gamma" in self else ("weight", "bias")
        return self[f"{name}.{weight}"], self[f"{name}.{bias}"]


def build_encoder(checkpoint: Checkpoint, folder: Path, precision: Precision) -> None:
    """The graph takes `embedded`, (texts, tokens, width) with no padding, and gives states of that shape."""
    names, tensors, config = _architecture(checkpoint), _Tensors(checkpoint), checkpoint.config
    heads = config.get("num_attention_heads") or config["n_heads"]
    epsilon = config.get("layer_norm_eps", 1e-12)
    width = _save_tables(
        tensors, config.get("pad_token_id", 1) + 1 if names.positions_follow_padding else 0, folder
    )

    graph = Graph(folder / GRAPH, precision)
    embedded = graph.input("embedded")
    shape = graph.op("Shape", embedded)
    bias = ["", "", graph.input("distance_bias")] if _DISTANCE_TABLE in tensors else []

    def add_and_norm(x: Value, change: Value, name: str) -> Value:
        return graph.norm(graph.op("Add", x, change), *tensors.pair(name), epsilon)

    # Each token has its own scale, so a text's vector does not depend on the rest of its batch.
    x = graph.norm(graph.reshape(embedded, -1, width), *tensors.pair("embeddings.LayerNorm"), epsilon)
    for number in range(config.get("num_hidden_layers") or config["n_layers"]):
        layer = f"{names.layer}.{number}."
        projections = [graph.row_linear(x, *tensors.pair(layer + name)) for name in names.query_key_value]
        batched = [graph.op("Reshape", each, shape) for each in projections]
        attended = graph.op("MultiHeadAttention", *batched, *bias, num_heads=heads, domain=MICROSOFT)
        mixed = graph.row_linear(
            graph.reshape(attended, -1, width), *tensors.pair(layer + names.attention_out)
        )
        x = add_and_norm(x, mixed, layer + names.attention_norm)
        hidden = graph.gelu(graph.row_linear(x, *tensors.pair(layer + names.expand)))
        change = graph.row_linear(hidden, *tensors.pair(layer + names.contract), after_gelu=True)
        x = add_and_norm(x, change, layer + names.output_norm)
    graph.save(graph.op("Reshape", x, shape))


def _architecture(checkpoint: Checkpoint) -> _Architecture:
    config = checkpoint.config
    if (kind := config.get("model_type")) not in _ARCHITECTURES:
        known = ", ".join(_ARCHITECTURES)
        raise ModelError(
            f"The model {checkpoint.name} is of the type {kind}. A text encoder must be one of {known}."
        )
    activation = config.get("hidden_act") or config.get("activation", "gelu")
    positions = config.get("position_embedding_type", "absolute")
    if not activation.startswith("gelu") or positions != "absolute":
        raise ModelError(
            f"The model {checkpoint.name} has {activation} activations and {positions} positions. "
            "A text encoder must have GELU and absolute ones."
        )
    return _ARCHITECTURES[kind]


def _save_tables(tensors: _Tensors, first_position: int, folder: Path) -> int:
    """Returns the model's width."""
    np.save(folder / WORDS, tensors[_WORD_TABLE].astype(np.float16))
    positions = tensors["embeddings.position_embeddings.weight"][first_position:]
    if (types := "embeddings.token_type_embeddings.weight") in tensors:
        positions = positions + tensors[types][0]
    np.save(folder / POSITIONS, positions)
    if _DISTANCE_TABLE in tensors:
        np.save(folder / DISTANCES, tensors[_DISTANCE_TABLE])
    return positions.shape[1]
