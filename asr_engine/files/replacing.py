"""Writes a file all at once, or not at all."""

import gzip
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, cast
from uuid import uuid4

from asr_engine.files.paths import FilePath
from asr_engine.records import FormatError


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """The old file stays until the new one is whole. A name that ends in .gz is compressed."""
    target = Path(path)
    in_place = target.exists() and not target.is_file()  # a pipe or a device
    final = target.resolve()
    draft = target if in_place else final.with_name(f".{uuid4().hex}.part")
    try:
        with draft.open("wb") as file:
            if target.suffix.lower() == ".gz":
                with gzip.GzipFile("", "wb", compresslevel=2, fileobj=file, mtime=0) as packed:
                    yield cast(BinaryIO, packed)
            else:
                yield file
        if not in_place:
            draft.replace(final)
    except OSError as error:
        raise FormatError(f"{path}: cannot be written: {error.strerror or error}.") from None
    finally:
        if not in_place:
            draft.unlink(missing_ok=True)
