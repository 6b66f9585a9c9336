"""Parakeet through `transformers`, greedy. Arguments: MODEL THREADS float32|bfloat16|int8"""

import subprocess
import sys
from collections.abc import Iterator
from importlib.metadata import version

import numpy as np
import torch
from transformers import AutoProcessor, ParakeetForTDT

from benchmarks.recognition.workers.serving import TimedWord, serve

_RATE = 16_000
_STEP = _RATE // 5


def _windows(samples: np.ndarray) -> Iterator[np.ndarray]:
    """Of 20 to 30 s, each ending at its quietest moment. The peer has no voice filter of its own."""
    start, least, most = 0, 20 * _RATE, 30 * _RATE
    while len(samples) - start > most:
        levels = samples[start + least : start + most].reshape(-1, _STEP).std(axis=1)
        end = start + least + round((levels.argmin() + 0.5) * _STEP)
        yield samples[start:end]
        start = end
    yield samples[start:]


def main(name: str, threads: str, precision: str) -> None:
    torch.set_num_threads(int(threads))
    dtype = torch.bfloat16 if precision == "bfloat16" else torch.float32
    processor, model = AutoProcessor.from_pretrained(name), ParakeetForTDT.from_pretrained(name, dtype=dtype)
    if precision == "int8":
        torch.ao.quantization.quantize_dynamic(model.encoder, {torch.nn.Linear}, inplace=True)

    @torch.inference_mode()
    def transcribe(path: str, language: str | None) -> tuple[str, list[TimedWord]]:
        decode = ["ffmpeg", "-v", "error", "-i", path, "-ac", "1", "-ar", str(_RATE), "-f", "f32le", "-"]
        texts = []
        for window in _windows(np.frombuffer(subprocess.check_output(decode), np.float32)):
            inputs = processor(window, sampling_rate=_RATE, return_tensors="pt").to(dtype)
            tokens = model.generate(**inputs, return_dict_in_generate=True).sequences
            texts += processor.batch_decode(tokens, skip_special_tokens=True)
        return " ".join(texts), []

    serve(transcribe, f"transformers {version('transformers')}, {precision}, greedy, no word times")


if __name__ == "__main__":
    main(*sys.argv[1:])
