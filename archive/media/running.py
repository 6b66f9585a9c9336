"""Runs ffmpeg so that it can neither block nor hang."""

import os
import re
import select
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from archive.errors import ArchiveError

STALL_LIMIT_S = 300
_ARGUMENTS = (
    *("-nostdin", "-y", "-v", "error", "-progress", "pipe:1"),
    *("-filter_threads", "1", "-filter_complex_threads", "1"),  # our filters are too light to share out
)
_POSITION = re.compile(rb"out_time_us=(\d+)\n")


class ConversionFailed(ArchiveError):
    """ffmpeg gave up. Another way of converting may yet work."""


def run_ffmpeg(
    outputs: Any, on_progress: Callable[[float], None] = lambda seconds: None, folder: Path | None = None
) -> str:
    """Runs ffmpeg-python's `outputs`, reporting the seconds written. Returns ffmpeg's first complaint."""
    command = outputs.global_args(*_ARGUMENTS).compile()
    # A damaged stream yields megabytes of complaints, which would fill a pipe and block.
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log, cwd=folder
        ) as process,
    ):
        assert process.stdout is not None
        try:
            _follow(process.stdout.fileno(), on_progress)
        except BaseException:
            process.kill()
            raise
        status = process.wait()
        log.seek(0)
        first = log.readline(300)
        log.seek(max(0, log.seek(0, os.SEEK_END) - 4096))
        ending = log.read()
    complaint = re.sub(r" @ 0x\w+", "", first.decode(errors="replace")).strip()
    if b"No space left on device" in ending:  # some versions then exit with 0
        raise ArchiveError("The disk is full.")
    if status < 0 or status == 255:
        raise ArchiveError("ffmpeg was stopped before the end of the file.")
    if status:
        raise ConversionFailed(f"ffmpeg cannot convert the file: {complaint}")
    return complaint


def _follow(pipe: int, on_progress: Callable[[float], None]) -> None:
    position, moved_at = 0.0, time.monotonic()
    while time.monotonic() - moved_at < STALL_LIMIT_S:
        if not select.select([pipe], [], [], 1)[0]:
            continue
        if not (report := os.read(pipe, 65536)):
            return
        latest = max((int(found) / 1e6 for found in _POSITION.findall(report)), default=0.0)
        if latest > position:
            on_progress(latest)  # it may take long, while a more urgent recording passes
            position, moved_at = latest, time.monotonic()
    raise ArchiveError(f"ffmpeg made no progress for {STALL_LIMIT_S} seconds.")
