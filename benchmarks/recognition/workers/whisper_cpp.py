"""whisper.cpp. Arguments: WEIGHTS THREADS [VOICE_FILTER]

It goes through pywhispercpp's bindings and not its `Model`, which decodes each segment apart and so
breaks a character whose bytes lie in two.
"""

import codecs
import re
import subprocess
import sys
from importlib.metadata import version

import _pywhispercpp as cpp
import numpy as np

from benchmarks.recognition.workers.serving import TimedWord, serve

_UNSPACED = ("zh", "ja")
_TICKS_A_SECOND = 100


def main(weights: str, threads: str, voice_filter: str = "") -> None:
    cpp.whisper_log_set(_print_errors)
    loading = cpp.whisper_context_default_params()
    loading.use_gpu, loading.flash_attn = False, True
    context = cpp.whisper_init_from_file_with_params(weights, loading)
    search = _search(int(threads), voice_filter)

    def transcribe(path: str, language: str | None) -> tuple[str, list[TimedWord]]:
        search.language, search.split_on_word = language or "auto", language not in _UNSPACED
        samples = _samples(path)
        if cpp.whisper_full(context, search, samples, len(samples)):
            sys.exit(f"whisper.cpp failed on {path}.")
        words = _words(context)
        return "".join(text for text, _, _ in words), [word for word in words if word[0]]

    features = " ".join(re.findall(r"(\w+) = 1", cpp.whisper_print_system_info()))
    filtered = "voice filter" if voice_filter else "no voice filter"
    serve(
        transcribe, f"pywhispercpp {version('pywhispercpp')}, q8_0, flash attention, {filtered}, {features}"
    )


def _search(threads: int, voice_filter: str) -> cpp.whisper_full_params:
    search = cpp.whisper_full_default_params(cpp.WHISPER_SAMPLING_BEAM_SEARCH)
    search.beam_search = {"beam_size": 5, "patience": -1.0}
    search.n_threads, search.print_progress = threads, False
    search.token_timestamps, search.max_len = True, 1  # a segment for each word: its way to word times
    search.n_max_text_ctx = 0  # as with us; the earlier text would only slow it
    search.suppress_nst = True  # as with the others; "[Music]" would count as an error
    if voice_filter:
        search.vad, search.vad_model_path = True, voice_filter
    return search


def _samples(path: str) -> np.ndarray:
    command = [
        "ffmpeg",
        "-v",
        "error",
        "-nostdin",
        "-i",
        path,
        "-ac",
        "1",
        "-ar",
        "16000",
        "-f",
        "f32le",
        "-",
    ]
    return np.frombuffer(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout, np.float32)


def _words(context: cpp.whisper_context) -> list[TimedWord]:
    decoder = codecs.getincrementaldecoder("utf-8")(errors="ignore")
    return [
        (
            decoder.decode(cpp.whisper_full_get_segment_text(context, index)),
            cpp.whisper_full_get_segment_t0(context, index) / _TICKS_A_SECOND,
            cpp.whisper_full_get_segment_t1(context, index) / _TICKS_A_SECOND,
        )
        for index in range(cpp.whisper_full_n_segments(context))
    ]


def _print_errors(level: int, message: str) -> None:
    if level == 4:  # ggml's number for an error
        print(message, end="", file=sys.stderr)


if __name__ == "__main__":
    main(*sys.argv[1:])
