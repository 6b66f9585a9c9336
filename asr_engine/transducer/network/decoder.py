"""The prediction network, an LSTM over the tokens so far, and the joint network. Both are in 8 bits."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.runtime.kernels.compiler import kernel
from asr_engine.runtime.kernels.linear import Linear, pack_linear, project_to_rows
from asr_engine.runtime.kernels.panels import padded, panels_of, quantised
from asr_engine.runtime.kernels.processor import LANES
from asr_engine.runtime.kernels.softmax import IMPOSSIBLE, exponentiate
from asr_engine.transducer.network.config import Config
from asr_engine.transducer.network.weights import affine


class LstmLayer(NamedTuple):
    of_input: Linear
    of_state: Linear


def decoder_arrays(checkpoint: Checkpoint, config: Config) -> Iterator[tuple[str, np.ndarray]]:
    linears = {
        "prediction": affine(checkpoint, "decoder.decoder_projector"),
        "joint": affine(checkpoint, "joint.head"),
    }
    pairs: dict[str, tuple[np.ndarray, ...]] = dict(linears)
    for name in (f"{side}_l{index}" for index in range(config.predictor_layers) for side in ("ih", "hh")):
        pairs[name] = tuple(checkpoint.tensor(f"decoder.lstm.{part}_{name}") for part in ("weight", "bias"))
    for name, pair in pairs.items():
        yield from zip((f"{name}.quads", f"{name}.terms"), pack_linear(*pair), strict=True)
    yield "embedding", checkpoint.tensor("decoder.embedding.weight")
    yield from zip(("encoding.weight", "encoding.bias"), affine(checkpoint, "encoder_projector"), strict=True)


@kernel
def linear_rows(rows: np.ndarray, layer: Linear) -> np.ndarray:
    return project_to_rows(quantised(panels_of(rows), len(rows)), layer)


@kernel
def step_lstm(x: np.ndarray, states: np.ndarray, index: int, layer: LstmLayer) -> np.ndarray:
    """Returns the layer's output, and updates its part of `states` (rows, layers, output and cell, width)."""
    rows, width = x.shape
    output = np.ascontiguousarray(states[:, index, 0])
    gates, recurrent = linear_rows(x, layer.of_input), linear_rows(output, layer.of_state)
    for row in range(rows):
        for i in range(4 * width):  # tanh(x) is 2 sigmoid(2 x) - 1, and the third gate is a tanh
            total = (gates[row, i] + recurrent[row, i]) * np.float32(2 if i // width == 2 else 1)
            gates[row, i] = np.float32(1) / (np.float32(1) + math.exp(min(-total, np.float32(80))))
        for i in range(width):
            entering = gates[row, i] * (2 * gates[row, 2 * width + i] - 1)
            cell = states[row, index, 1, i] = gates[row, width + i] * states[row, index, 1, i] + entering
            output[row, i] = states[row, index, 0, i] = gates[row, 3 * width + i] * math.tanh(cell)
    return output


@kernel
def normalise_logits(logits: np.ndarray, tokens: int, durations: int) -> None:
    """Makes log probabilities of each row's first `tokens` columns, and of the `durations` after them."""
    scratch = np.empty(padded(tokens) + LANES, np.float32)
    for row in range(len(logits)):
        for first, count in ((0, tokens), (tokens, durations)):
            part, best = logits[row, first : first + count], IMPOSSIBLE
            for i in range(count):
                scratch[i], best = part[i], max(best, part[i])
            for i in range(count, padded(count)):
                scratch[i] = IMPOSSIBLE
            shift = best + math.log(exponentiate(scratch, 0, padded(count)))
            for i in range(count):
                part[i] -= shift


@kernel
def likeliest(scores: np.ndarray, allowed: np.ndarray, floor: float, most: int) -> np.ndarray:
    """The best `most` of the `allowed` tokens that score above the `floor`, best first."""
    chosen, count = np.empty(most + 1, np.int64), 0
    for token in range(len(allowed)):
        if scores[token] > floor and allowed[token]:
            place = count
            while place and scores[chosen[place - 1]] < scores[token]:
                chosen[place] = chosen[place - 1]
                place -= 1
            chosen[place], count = token, min(count + 1, most)
    return chosen[:count]
