"""Reads a file into memory, up to a limit."""

from pathlib import Path

from asr_engine.files.encoding import decode_text
from asr_engine.files.paths import FilePath, blamed_on
from asr_engine.records import FormatError


def read_text(path: FilePath, max_bytes: int, language: str | None = None) -> str:
    """A text file's content, refused at once if it is larger than `max_bytes`."""
    data = read_bytes(path, max_bytes)
    with blamed_on(path):
        return decode_text(data, language)


def read_bytes(path: FilePath, max_bytes: int) -> bytes:
    too_large = FormatError(f"{path}: larger than the limit of {max_bytes // 2**20} MB.")
    try:
        if Path(path).stat().st_size > max_bytes:
            raise too_large
        with Path(path).open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise FormatError(f"{path}: {error.strerror or error}.") from None
    if len(data) > max_bytes:  # a pipe tells no size beforehand
        raise too_large
    return data
