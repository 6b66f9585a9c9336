"""What the workers share: a request on each line of standard input, and a timed answer to each."""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path

TimedWord = tuple[str, float, float]
Transcribe = Callable[[str, str | None], tuple[str, list[TimedWord]]]  # of a file and its language


def serve(transcribe: Transcribe, set_up: str) -> None:
    for line in sys.stdin:
        path, language = json.loads(line)
        start, cpu_start = time.perf_counter(), time.process_time()
        text, words = transcribe(path, language)
        answer = {
            "text": text,
            "words": words,
            "seconds": time.perf_counter() - start,
            "cpu_seconds": time.process_time() - cpu_start,
            "peak_bytes": _peak(),
            "set_up": set_up,
        }
        print(json.dumps(answer), flush=True)


def _peak() -> int:
    """The most that has been resident. `ru_maxrss` would start from the size of the parent."""
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) * 1024
