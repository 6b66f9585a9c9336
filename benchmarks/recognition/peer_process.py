"""faster-whisper in a process of its own. It reads a request from each line, and answers with a line.

This file imports nothing of ours, so that it runs in the peer's own environment.
"""

import json
import sys
import time
from pathlib import Path

from faster_whisper import BatchedInferencePipeline, WhisperModel


def convert(model: str, folder: Path) -> None:
    from ctranslate2.converters import TransformersConverter

    converter = TransformersConverter(model, copy_files=["tokenizer.json", "preprocessor_config.json"])
    converter.convert(str(folder), quantization="int8", force=True)


def main(name: str, folder: str, threads: str) -> None:
    if not Path(folder, "model.bin").exists():
        convert(name, Path(folder))
    model = WhisperModel(folder, compute_type="int8", cpu_threads=int(threads))
    modes = {"sequential": model, "batched": BatchedInferencePipeline(model)}
    for line in sys.stdin:
        request = json.loads(line)
        start = time.perf_counter()
        segments, _ = modes[request["mode"]].transcribe(
            request["path"],
            language=request["language"],
            multilingual=request["language"] is None,
            beam_size=5,
            word_timestamps=True,
            vad_filter=True,
        )
        text = " ".join(segment.text for segment in segments)
        print(json.dumps({"text": text, "seconds": time.perf_counter() - start}), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
