"""Named arrays in one file that is mapped into memory: it opens at once, and processes share it."""

import json
from collections.abc import Iterable
from pathlib import Path

import numpy as np

_PAGE_BYTES = 4096


def save_arrays(path: Path, arrays: Iterable[tuple[str, np.ndarray]]) -> None:
    places = {}
    with path.open("wb") as file:
        for name, array in arrays:
            file.write(bytes(-file.tell() % _PAGE_BYTES))
            places[name] = array.shape, array.dtype.name, file.tell()
            file.write(array.tobytes())
    path.with_suffix(".json").write_text(json.dumps(places))


def open_arrays(path: Path) -> dict[str, np.ndarray]:
    # Copy on write, though nothing writes: numba would compile its kernels again for read-only arrays.
    content = np.memmap(path, mode="c")
    places = json.loads(path.with_suffix(".json").read_text())
    return {name: np.ndarray(shape, kind, content, offset) for name, (shape, kind, offset) in places.items()}
