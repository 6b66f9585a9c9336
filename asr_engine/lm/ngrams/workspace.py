"""Arrays that lie in memory up to a limit, and in temporary files past it."""

import mmap
import os
import tempfile
import weakref

import numpy as np
from numpy.typing import DTypeLike

from asr_engine.records import EngineError

DEFAULT_MEMORY_MB = 1024
_SORTING_BYTES_PER_WORD = 64
_MAX_BLOCK_WORDS = 1 << 20  # a block this small sorts inside the processor's cache
_MIN_SPILL_BYTES = 1 << 16  # each spilled array holds a file open


class Workspace:
    """Hands out arrays. Spilled ones have no name on disk, so they vanish even if the process is killed."""

    def __init__(self, memory_mb: float = DEFAULT_MEMORY_MB) -> None:
        limit = int(memory_mb * 2**20)
        self.block_words = max(1, min(_MAX_BLOCK_WORDS, limit // 2 // _SORTING_BYTES_PER_WORD))
        self.spilled_bytes = 0
        self._free_bytes = limit - self.block_words * _SORTING_BYTES_PER_WORD

    def zeros(self, length: int, dtype: DTypeLike) -> np.ndarray:
        size = length * np.dtype(dtype).itemsize
        if size > max(self._free_bytes, _MIN_SPILL_BYTES):
            self.spilled_bytes += size
            return np.frombuffer(_mapped_file(size), dtype)
        array = np.zeros(length, dtype)
        self._free_bytes -= size
        weakref.finalize(array, self._give_back, size)
        return array

    def _give_back(self, size: int) -> None:
        self._free_bytes += size


def _mapped_file(size: int) -> mmap.mmap:
    try:
        with tempfile.TemporaryFile() as file:
            # Reserve the room now: a full disk met through the mapping would kill the process.
            if hasattr(os, "posix_fallocate"):
                os.posix_fallocate(file.fileno(), 0, size)
            else:
                file.truncate(size)
            return mmap.mmap(file.fileno(), size)
    except OSError as error:
        raise EngineError(
            f"Cannot spill counts to {tempfile.gettempdir()}: {error.strerror}. "
            "Set TMPDIR to a folder with more room, or raise the memory limit."
        ) from error
