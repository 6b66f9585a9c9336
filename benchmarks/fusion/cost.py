"""The time that biasing takes, in CPU seconds, with nothing cached but the loaded models."""

import time

from asr_engine import Recognizer
from asr_engine.records import Guidance
from benchmarks.fusion.material import speech
from benchmarks.fusion.runs import Runs
from benchmarks.harness import SAMPLE, print_table

_SECONDS = 50  # of each language


def cost(runs: Runs) -> None:
    recognizer, times = Recognizer(runs.options.model), dict[str, list[float]]()
    recognizer.transcribe(SAMPLE, language="en")
    for language in runs.languages:
        heard = speech(language, runs.options.part, _SECONDS)
        for name, guidance in {"`--lm none`": Guidance(lexicon=False), "Default": Guidance()}.items():
            start = time.process_time()
            recognizer.transcribe(heard.path, language=language, guidance=guidance)
            times.setdefault(name, []).append(time.process_time() - start)
    plain = sum(times["`--lm none`"])
    rows = [
        [name, *(f"{each:.1f}" for each in seconds), f"{sum(seconds) / plain - 1:+.0%}"]
        for name, seconds in times.items()
    ]
    print_table(["CPU seconds", *runs.languages, "In all"], rows)
