"""Recordings cut from the sample bulletin, which is synthetic speech."""

from pathlib import Path

from benchmarks.harness import scratch
from tests.support.media import SAMPLE, make

QUICK = {"NEWSREEL_MODEL": "openai/whisper-tiny", "NEWSREEL_THREADS": "1"}


def short_recordings(count: int) -> list[Path]:
    """The last seconds of the bulletin, each from another start. All say “umbrella”."""
    return [_made(f"short-{n:03}.mp2", f"-v fatal -ss {30 + n / 25} -i {SAMPLE} -vn") for n in range(count)]


def long_recording(copies: int, number: int = 0) -> Path:
    return _made(
        f"long-{copies}-{number}.mp2", f"-stream_loop {copies - 1} -i {SAMPLE} -vn -v fatal -ss {number / 10}"
    )


def _made(name: str, arguments: str) -> Path:
    path = scratch("operations") / name
    return path if path.exists() else make(path, arguments)
