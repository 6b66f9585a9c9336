"""A checkpoint's tensors as the kernels and the graph take them, with constant factors multiplied in."""

from typing import NamedTuple

import numpy as np

from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.transducer.network.config import MOST_FRAMES, Config

_BATCH_NORM_EPSILON = 1e-5


class Affine(NamedTuple):
    weight: np.ndarray
    bias: np.ndarray


class BlockWeights(NamedTuple):
    """One Conformer block (Gulati et al., 2020)."""

    norms: dict[str, Affine]
    linears: dict[str, Affine]
    query_biases: np.ndarray  # (2, width): added to a query for the keys, and for the positions
    positions: np.ndarray  # (2 * MOST_FRAMES, width): row r is for a key that lies r - MOST_FRAMES ahead
    depthwise: Affine  # (width, taps), with the batch normalisation


def affine(checkpoint: Checkpoint, *names: str, scale: float = 1.0) -> Affine:
    """One or more layers, side by side. A convolution's taps are flattened, and a missing bias is zero."""
    weights = [checkpoint.tensor(f"{name}.weight") for name in names]
    biases = [
        checkpoint.tensor(f"{name}.bias") if f"{name}.bias" in checkpoint else np.zeros(len(weight), "f4")
        for name, weight in zip(names, weights, strict=True)
    ]
    weight, factor = np.concatenate(weights), np.float32(scale)
    weight = weight.reshape(len(weight), -1) if weight.ndim > 2 else weight
    return Affine(weight * factor, np.concatenate(biases) * factor)


def block_weights(checkpoint: Checkpoint, config: Config, index: int) -> BlockWeights:
    block = f"encoder.layers.{index}"

    def layer(*names: str, scale: float = 1.0) -> Affine:
        return affine(checkpoint, *(f"{block}.{name}" for name in names), scale=scale)

    def tensor(name: str) -> np.ndarray:
        return checkpoint.tensor(f"{block}.{name}")

    depthwise, batch_norm = layer("conv.depthwise_conv"), layer("conv.norm")
    gain = batch_norm.weight / np.sqrt(tensor("conv.norm.running_var") + _BATCH_NORM_EPSILON)
    return BlockWeights(
        norms={
            "first": layer("norm_feed_forward1"),
            "attention": layer("norm_self_att"),
            "convolution": layer("norm_conv"),
            "second": layer("norm_feed_forward2"),
            "output": layer("norm_out"),
        },
        linears={
            "first": layer("feed_forward1.linear1"),
            "first.exit": layer("feed_forward1.linear2", scale=0.5),
            "attention": layer(*(f"self_attn.{part}_proj" for part in "qkv")),
            "attention.exit": layer("self_attn.o_proj"),
            "convolution": layer("conv.pointwise_conv1"),
            "convolution.exit": layer("conv.pointwise_conv2"),
            "second": layer("feed_forward2.linear1"),
            "second.exit": layer("feed_forward2.linear2", scale=0.5),
        },
        query_biases=np.stack([tensor(f"self_attn.bias_{kind}").ravel() for kind in "uv"]),
        positions=_sinusoids(config.width) @ tensor("self_attn.relative_k_proj.weight").T,
        depthwise=Affine(
            depthwise.weight * gain[:, None],
            (depthwise.bias - tensor("conv.norm.running_mean")) * gain + batch_norm.bias,
        ),
    )


def _sinusoids(width: int) -> np.ndarray:
    behind = np.arange(MOST_FRAMES, -MOST_FRAMES, -1)
    angles = behind[:, None] * 10_000.0 ** (-np.arange(0, width, 2) / width)
    return np.stack([np.sin(angles), np.cos(angles)], axis=2).reshape(len(behind), width).astype(np.float32)
