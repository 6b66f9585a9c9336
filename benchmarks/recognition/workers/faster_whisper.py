"""faster-whisper. Arguments: FOLDER THREADS batched|sequential|stock"""

import sys
from importlib.metadata import version

from faster_whisper import BatchedInferencePipeline, WhisperModel

from benchmarks.recognition.workers.serving import TimedWord, serve


def main(folder: str, threads: str, mode: str) -> None:
    model = WhisperModel(folder, device="cpu", compute_type="int8", cpu_threads=int(threads))
    pipeline = BatchedInferencePipeline(model) if mode == "batched" else model

    def transcribe(path: str, language: str | None) -> tuple[str, list[TimedWord]]:
        lazy_segments, _ = pipeline.transcribe(
            path,
            language=language,
            multilingual=language is None,
            beam_size=5,
            word_timestamps=True,
            vad_filter=True,
            condition_on_previous_text=mode == "stock",  # its default, which slows it
        )
        segments = list(lazy_segments)
        words = [(word.word.strip(), word.start, word.end) for segment in segments for word in segment.words]
        return " ".join(segment.text for segment in segments), words

    versions = f"{version('faster-whisper')} on CTranslate2 {version('ctranslate2')}"
    serve(transcribe, f"{versions}, {model.model.compute_type}, voice filter")


if __name__ == "__main__":
    main(*sys.argv[1:])
