"""What long recordings ask of the recognizer: python -m benchmarks.recognition.broadcast [SECTION...]

The bulletins are assembled from the corpus's clips, and are not broadcasts.
"""

import argparse
import os
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.io import wavfile

from asr_engine import Recognizer
from asr_engine.audio import SAMPLE_RATE
from asr_engine.formats import read_transcript
from asr_engine.languages import language_for
from asr_engine.partition.windows import WindowOptions
from asr_engine.records import Partition, Turn
from benchmarks import voices
from benchmarks.bulletins import Bulletin, Recipe, assemble
from benchmarks.command import benchmark_parser
from benchmarks.harness import LANGUAGES, ROOT, SAMPLE, machine, print_table, scratch
from benchmarks.partitioning.report import report as report_partitioning
from benchmarks.recognition.errors import difference, rate, tally
from benchmarks.recognition.systems import PEERS, TITLES, add_system_options, started

_OURS = "Newsreel"


def bulletins(part: str) -> dict[str, Bulletin]:
    """Three minutes in each language, with clips in another."""
    return {
        language: assemble(
            Recipe(seed=1, part=part, language=language, foreign=("de" if language == "en" else "en",))
        )
        for language in LANGUAGES
    }


def invented_words(options: argparse.Namespace) -> None:
    seconds = np.arange(60 * SAMPLE_RATE) / SAMPLE_RATE
    made = {
        "silence": 0 * seconds,
        "faint noise": np.random.default_rng(0).normal(0, 0.001, len(seconds)),
        "1 kHz tone": 0.125 * np.sin(2000 * np.pi * seconds),
    }
    paths = {name: scratch("signals") / f"{name}.wav" for name in made}
    for name, samples in made.items():
        wavfile.write(paths[name], SAMPLE_RATE, samples.astype(np.float32))
    real = [*voices.MUSIC[options.part], *voices.NOISE[options.part], voices.SINGING, voices.BABBLE]
    paths |= {name: voices.sound_path(name) for name in real}

    recognizer, rows = Recognizer(options.model), []
    for name, path in paths.items():
        transcript = recognizer.transcribe(path)
        counts = [
            sum(len(s.words) for s in transcript.segments if bool(s.doubts) == doubted)
            for doubted in (False, True)
        ]
        rows.append([name, f"{transcript.duration:.0f} s", *counts])
    print_table(["Without speech", "Length", "Words", "Words marked doubtful"], rows)


def clip_by_clip(recognizer: Recognizer, bulletin: Bulletin) -> str:
    """The same audio with the true cuts and languages, and a window for each clip."""
    turns = [Turn(start=c.start, end=c.end, speaker="", language=c.clip.language) for c in bulletin.clips]
    partition = Partition(duration=bulletin.duration, turns=tuple(turns))
    transcript = recognizer.transcribe(bulletin.path, partition=partition)
    return " ".join(segment.text for segment in transcript.segments)


def error_rates(options: argparse.Namespace) -> None:
    """We are not told the language. The peers are told the main one, as they keep to one anyway."""
    heard, unpacked = bulletins(options.part), Recognizer(options.model)
    unpacked.transcriber.tuning = replace(unpacked.transcriber.tuning, windows=WindowOptions(longest_gap=-1))
    with started("default", options) as ours:
        texts = {_OURS: [ours(bulletin.path, None).text for bulletin in heard.values()]}
    texts["Clip by clip"] = [clip_by_clip(unpacked, bulletin) for bulletin in heard.values()]
    for name in options.peers:
        with started(name, options) as peer:
            texts[TITLES[name]] = [peer(each.path, language).text for language, each in heard.items()]

    whole, native = defaultdict(list), defaultdict(list)
    for name, each in texts.items():
        for (language, bulletin), text in zip(heard.items(), each, strict=True):
            clips = [placed.clip for placed in bulletin.clips]
            whole[name].append(tally(clips, text, language))
            native[name].append(whole[name][-1][[clip.language == language for clip in clips]])
    rows = [
        [language, *(f"{rate(each[i]):.1f}%" for each in whole.values())]
        for i, language in enumerate(LANGUAGES)
    ]
    rows.append(["Mean", *(f"{rate(*each):.1f}%" for each in whole.values())])
    rows.append(
        ["Ours less this, points", "", *(difference(whole[_OURS], each) for each in list(whole.values())[1:])]
    )
    rows.append(["Mean, without the foreign clips", *(f"{rate(*each):.1f}%" for each in native.values())])
    print_table(["Bulletin", *whole], rows)


def turn_languages(options: argparse.Namespace) -> None:
    mixed = [assemble(Recipe(seed=seed, part=options.part, television=seed % 2 == 1)) for seed in range(6)]
    recognizer, rows = Recognizer(options.model), []
    for name, group in {
        "One language, with foreign clips": bulletins(options.part).values(),
        "All six mixed": mixed,
    }.items():
        right = spoken = 0.0
        for bulletin in group:
            for turn in recognizer.partition(bulletin.path).turns:
                for truth in bulletin.turns:
                    shared = max(min(turn.end, truth.end) - max(turn.start, truth.start), 0)
                    spoken += shared
                    right += shared * (
                        language_for(turn.language or "").family == language_for(truth.language or "").family
                    )
        rows.append([name, f"{spoken:.0f} s", f"{right / spoken:.1%}"])
    print_table(["Bulletins", "Speech", "Language right"], rows)


def cost(options: argparse.Namespace) -> None:
    recognizer = Recognizer(options.model)
    recognizer.transcribe(SAMPLE)  # warms it
    partitioning_seconds = recognition_seconds = audio_seconds = 0.0
    for bulletin in bulletins(options.part).values():
        start = time.perf_counter()
        partition = recognizer.partition(bulletin.path)
        between = time.perf_counter()
        recognizer.transcribe(bulletin.path, partition=partition)
        partitioning_seconds += between - start
        recognition_seconds += time.perf_counter() - between
        audio_seconds += bulletin.duration
    row = [f"{seconds:.1f} s" for seconds in (audio_seconds, partitioning_seconds, recognition_seconds)]
    share = f"{partitioning_seconds / recognition_seconds:.1%}"
    print_table(["Audio", "Turns, labels and languages", "Recognition", "Share"], [[*row, share]])


def memory(options: argparse.Namespace) -> None:
    """Of the command, on copies of a ten-minute bulletin."""
    bulletin = assemble(Recipe(seed=1, part=options.part, seconds=600, language="en", foreign=("de",)))
    rows = []
    for hours in (0.5, 6):
        copies = round(hours * 3600 / bulletin.duration)
        path = scratch("long") / f"{copies}.mp2"
        path.write_bytes(bulletin.path.read_bytes() * copies)
        peak = peak_bytes(
            ["transcribe", str(path), "--model", options.model, "--output-dir", str(path.parent)]
        )
        transcript = read_transcript(path.with_suffix(".json"))
        words = sum(len(segment.words) for segment in transcript.segments)
        rows.append([f"{transcript.duration / 3600:.1f} h", words, f"{peak / 1e9:.2f} GB"])
    print_table(["Audio", "Words", "Peak memory"], rows)


def peak_bytes(arguments: list[str]) -> int:
    process = subprocess.Popen([sys.executable, "-m", "asr_engine", *arguments], cwd=ROOT)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("The recognizer failed.")
    return usage.ru_maxrss * 1024


SECTIONS: dict[str, Callable[[argparse.Namespace], None]] = {
    "memory": memory,  # first, as a child's peak starts from this process's size
    "invented": invented_words,
    "errors": error_rates,
    "language": turn_languages,
    "speakers": lambda options: report_partitioning(options.part),
    "cost": cost,
}


def main() -> None:
    parser = benchmark_parser(__doc__, SECTIONS)
    add_system_options(parser)
    parser.add_argument("--peers", "--peer-modes", nargs="*", choices=PEERS, default=["batched"])
    options = parser.parse_args()
    print(f"{options.model}, the corpus's {options.part} part; {machine()}\n", flush=True)
    for name, section in SECTIONS.items():
        if name in options.sections:
            section(options)


if __name__ == "__main__":
    main()
