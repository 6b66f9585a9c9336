"""What the workers share: a request on each line of standard input, and a timed answer to each."""

import json
import sys
import time
from collections.abc import Callable

from benchmarks.memory import peak_bytes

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
            "peak_bytes": peak_bytes(),
            "set_up": set_up,
        }
        print(json.dumps(answer), flush=True)
