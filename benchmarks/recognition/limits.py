"""How near encoder and decoder come to the machine's limits: python -m benchmarks.recognition.limits

Limits and recognition are both measured with every thread busy, and given for one thread.
"""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from asr_engine import Recognizer
from asr_engine.hardware import usable_cores
from asr_engine.records import Guidance
from asr_engine.runtime.kernels.compiler import kernel
from asr_engine.runtime.kernels.panels import new_panels
from asr_engine.runtime.kernels.processor import HAS_VNNI, LANES, TILE
from asr_engine.runtime.kernels.products import tile_product
from asr_engine.whisper.network import WhisperNetwork
from asr_engine.whisper.network.model import Rows
from benchmarks.command import benchmark_parser
from benchmarks.harness import SMALL_WHISPER, machine, print_table
from benchmarks.recognition.material import programme

_DEPTH = 128  # quads: both sides of the product stay in the first cache
_ROUNDS = 200_000
_STREAMED_BYTES = 2**29

_multiply = tile_product(depth_stride=TILE, output_stride=1)


@dataclass
class Work:
    """An operation is a multiplication or an addition, and counts only if the result is used."""

    seconds: float = 0.0
    operations: float = 0.0
    bytes: float = 0.0
    least_seconds: float = 0.0


@kernel
def _multiply_in_cache(sums: np.ndarray, quads: np.ndarray) -> None:
    for turn in range(_ROUNDS):
        _multiply(sums, turn % 2 * TILE * LANES, quads, turn % 3 * LANES, quads, turn % 5 * TILE, _DEPTH)


def _best_rate(prepare: Callable[[], Callable[[], Any]], amount: float) -> float:
    """Of seven rounds in which all threads do the same."""

    def timed(task: Callable[[], Any]) -> float:
        start = time.perf_counter()
        task()
        return time.perf_counter() - start

    tasks = [prepare() for _ in range(usable_cores())]
    with ThreadPoolExecutor(len(tasks)) as threads:
        return amount / min(float(np.mean(list(threads.map(timed, tasks)))) for _ in range(7))


def int8_rate() -> float:
    """Of a loop that holds nothing but the byte multiplications."""

    def prepare() -> Callable[[], None]:
        sums, quads = new_panels(2, TILE), new_panels(1, _DEPTH + 2).view(np.int32)
        return lambda: _multiply_in_cache(sums, quads)

    return _best_rate(prepare, _ROUNDS * _DEPTH * TILE * LANES * 4 * 2)


def bandwidth() -> float:
    return _best_rate(lambda: np.ones(_STREAMED_BYTES // 4, np.int32).max, _STREAMED_BYTES)


def watch(network: WhisperNetwork, rate: float, bytes_a_second: float) -> tuple[list[Work], list[Work]]:
    """The lists grow with each call of the encoder and of the decoder."""
    config, encode, step = network.config, network.encode, network.step
    width, frames, square = config.width, config.frames, config.width**2
    encoder_weights = config.encoder_layers * (4 * square + 2 * width * config.hidden_widths[0])
    encoder_weights += config.decoder_layers * 2 * square + 3 * square + 6 * config.mel_bands * width
    encoder_operations = 2 * frames * (encoder_weights + config.encoder_layers * 2 * frames * width)
    weights = config.decoder_layers * (6 * square + 2 * width * config.hidden_widths[1])
    weights += network.vocabulary.size * width
    memory = config.decoder_layers * 2 * frames * width
    encodings: list[Work] = []
    steps: list[Work] = []

    def watched_encode(samples: np.ndarray) -> Any:
        start, encoding = time.perf_counter(), encode(samples)
        seconds = time.perf_counter() - start
        encodings.append(
            Work(seconds, encoder_operations, encoder_weights + memory, encoder_operations / rate)
        )
        return encoding

    def watched_step(rows: Rows, *others: Any) -> Any:
        start, result = time.perf_counter(), step(rows, *others)
        seconds, count, read = time.perf_counter() - start, len(rows.tokens), len(rows.windows) * memory
        least = max(2 * count * weights / rate, weights / bytes_a_second)
        least += max(2 * count * memory / rate, read / bytes_a_second)
        steps.append(Work(seconds, 2 * count * (weights + memory), weights + read, least))
        return result

    vars(network).update(encode=watched_encode, step=watched_step)
    return encodings, steps


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--model", default=SMALL_WHISPER)
    parser.add_argument("--seconds", type=float, default=1800, help="of audio in all (default: %(default)s)")
    options = parser.parse_args()
    recognizer, plain = Recognizer(options.model), Guidance(lexicon=False)
    bulletins = programme(options.part, options.seconds)
    recognizer.transcribe(bulletins["ja"].path, language="ja", guidance=plain)  # warms it

    rate, bytes_a_second = int8_rate(), bandwidth()
    print(f"{options.model}, {usable_cores()} threads, {LANES} lanes, VNNI: {HAS_VNNI}; {machine()}")
    print(f"A thread multiplies {rate / 1e9:.0f} GOP/s in int8, and reads {bytes_a_second / 1e9:.1f} GB/s.\n")
    encodings, steps = watch(recognizer.transcriber.network, rate, bytes_a_second)
    for language, bulletin in bulletins.items():
        recognizer.transcribe(bulletin.path, language=language, guidance=plain)

    def row(name: str, calls: list[Work]) -> list[str]:
        seconds, operations, read, least = np.sum([list(vars(call).values()) for call in calls], axis=0)
        return [
            name,
            f"{seconds / len(encodings):.2f} s",
            f"{operations / seconds / 1e9:.0f} GOP/s, {operations / seconds / rate:.0%}",
            f"{read / seconds / 1e9:.1f} GB/s, {read / seconds / bytes_a_second:.0%}",
            f"{least / len(encodings):.2f} s, {least / seconds:.0%}",
        ]

    header = ["", "A window takes", "Of the int8 rate", "Of the bandwidth", "The limits would allow"]
    print_table(header, [row("Encoder", encodings), row("Decoder", steps)])


if __name__ == "__main__":
    main()
