"""The halves of a transformer's layer, on a residual stream in panels, which they change in place."""

from typing import NamedTuple

import numpy as np

from asr_engine.runtime.kernels.compiler import kernel
from asr_engine.runtime.kernels.encoder_attention import attend_to_all
from asr_engine.runtime.kernels.linear import (
    Linear,
    project,
    project_and_add,
    project_and_gelu,
    project_to_rows,
)
from asr_engine.runtime.kernels.panels import (
    new_panels,
    normalised,
    panels_of,
    quantised,
)
from asr_engine.runtime.kernels.processor import LANES

_GROUP = 128 // LANES  # panels that share one reading of the weights, and whose bytes fit the second cache


class Entry(NamedTuple):
    """A normalisation and the linear layer after it."""

    norm: np.ndarray  # (2, width)
    linear: Linear


class FeedForward(NamedTuple):
    entry: Entry
    exit: Linear


@kernel
def add_feed_forward(stream: np.ndarray, rows: int, layer: FeedForward) -> None:
    hidden = project_and_gelu(quantised(normalised(stream, layer.entry.norm), rows), layer.entry.linear)
    project_and_add(quantised(hidden, rows), layer.exit, stream)


@kernel
def project_frames(stream: np.ndarray, entry: Entry) -> np.ndarray:
    result = new_panels(len(stream), len(entry.linear.terms))
    for first in range(0, len(stream), _GROUP):
        group = stream[first : first + _GROUP]
        x = quantised(normalised(group, entry.norm), len(group) * LANES)
        project(x, entry.linear, result[first : first + _GROUP])
    return result


@kernel
def add_encoder_layer(
    stream: np.ndarray, sizes: np.ndarray, heads: int, entry: Entry, exit: Linear, feed_forward: FeedForward
) -> None:
    attended = attend_to_all(project_frames(stream, entry), sizes, heads)
    for first in range(0, len(stream), _GROUP):
        group = stream[first : first + _GROUP]
        project_and_add(quantised(attended[first : first + _GROUP], len(group) * LANES), exit, group)
        add_feed_forward(group, len(group) * LANES, feed_forward)


@kernel
def add_rows(stream: np.ndarray, rows: np.ndarray, layer: Linear) -> None:
    project_and_add(quantised(panels_of(rows), len(rows)), layer, stream)


@kernel
def project_rows(stream: np.ndarray, rows: int, entry: Entry) -> np.ndarray:
    return project_to_rows(quantised(normalised(stream, entry.norm), rows), entry.linear)
