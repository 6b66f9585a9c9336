"""Our recognizer. Arguments: MODEL PRESET lexicon|plain"""

import sys

from asr_engine.hardware import limit_thread_pools
from benchmarks.recognition.workers.serving import TimedWord, serve


def main(model: str, preset: str, biasing: str) -> None:
    limit_thread_pools()  # before numpy is imported, as on the command line
    from asr_engine import Recognizer
    from asr_engine.records import Guidance

    recognizer = Recognizer(model, preset=preset)
    guidance = Guidance(lexicon=biasing == "lexicon")

    def transcribe(path: str, language: str | None) -> tuple[str, list[TimedWord]]:
        segments = recognizer.transcribe(path, language=language, guidance=guidance).segments
        words = [(word.text, word.start, word.end) for segment in segments for word in segment.words]
        return " ".join(segment.text for segment in segments), words

    serve(transcribe, f"{model}, preset {preset}, {'with' if guidance.lexicon else 'without'} the lexicon")


if __name__ == "__main__":
    main(*sys.argv[1:])
