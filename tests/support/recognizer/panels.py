"""The kernels' layout, in plain numpy."""

import numpy as np

from asr_engine.runtime.kernels.processor import LANES


def as_panels(rows):
    """Spare lanes repeat the last row."""
    rows = np.pad(rows, ((0, -len(rows) % LANES), (0, 0)), "edge")
    return np.ascontiguousarray(rows.reshape(-1, LANES, rows.shape[1]).swapaxes(1, 2), np.float32)


def as_rows(panels, count):
    return panels.swapaxes(1, 2).reshape(-1, panels.shape[1])[:count]
