"""Where an `lm` command's model and messages go."""

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from asr_engine.records import FormatError

if TYPE_CHECKING:
    from asr_engine.lm.ngrams.model import BackoffModel


def save(model: "BackoffModel", path: Path) -> None:
    from asr_engine.lm.model_files import write_model

    write_model(model, path)
    note(
        f"Wrote {path}: "
        + ", ".join(f"{size:,} {order}-grams" for order, size in enumerate(model.tree.sizes, 1))
    )


def note(message: str) -> None:
    print(message, file=sys.stderr)


def spare_the_texts(options: argparse.Namespace) -> None:
    """A model may be replaced by its successor, but never a text by a model."""
    output = getattr(options, "output", None)
    if not output or not output.is_file():
        return
    from asr_engine.lm.text.paragraphs import is_model_file

    inputs = [
        *getattr(options, "texts", ()),
        *(value for value in vars(options).values() if value is not output),
    ]
    is_input = any(isinstance(path, Path) and path.exists() and path.samefile(output) for path in inputs)
    if is_input and not is_model_file(output):
        raise FormatError(f"--output would overwrite {output}, which is an input and not a model.")


def writable(name: str) -> Path:
    """Checked before the work, not after it."""
    path = Path(name)
    if path.is_dir():
        raise argparse.ArgumentTypeError(f"{name} is a folder")
    if not path.parent.is_dir():
        raise argparse.ArgumentTypeError(f"there is no folder {path.parent}")
    return path
