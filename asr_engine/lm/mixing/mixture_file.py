"""A mixture on disk: a small JSON file that names its models and their weights."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

from asr_engine.files.paths import FilePath
from asr_engine.files.replacing import replacing
from asr_engine.files.whole import read_text
from asr_engine.records import FormatError

VERSION = 1
_MAX_BYTES = 2**20


def is_mixture_file(path: FilePath) -> bool:
    return Path(path).suffix.lower() == ".json"


def write_mixture(path: FilePath, models: Sequence[FilePath], weights: Sequence[float]) -> None:
    """Paths are kept relative, so that the files can move together."""
    folder = Path(path).resolve().parent
    parts = [
        {"model": Path(os.path.relpath(Path(model).resolve(), folder)).as_posix(), "weight": weight}
        for model, weight in zip(models, weights, strict=True)
        if weight
    ]
    with replacing(path) as file:
        file.write(json.dumps({"version": VERSION, "mixture": parts}, indent=2).encode() + b"\n")


def read_mixture(path: FilePath) -> list[tuple[Path, float]]:
    try:
        content = json.loads(read_text(path, _MAX_BYTES))
    except (ValueError, RecursionError):
        content = None
    match content:
        case {"version": int(version)} if version != VERSION:
            raise FormatError(f"{path}: it has format version {version}, and this release reads {VERSION}.")
        case {"version": _, "mixture": [_, *_] as parts}:
            return [_read_part(path, part) for part in parts]
    raise FormatError(f"{path}: not a mixture of models, as `lm mix` writes them.")


def _read_part(path: FilePath, part: object) -> tuple[Path, float]:
    match part:
        case {"model": str(name), "weight": int(weight) | float(weight)} if not is_mixture_file(name):
            return Path(path).resolve().parent / name, float(weight)
    raise FormatError(
        f"{path}: each part of a mixture needs a weight, and a model that is no mixture itself."
    )
