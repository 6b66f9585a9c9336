"""The default models beside their peers: python -m benchmarks.recognition.defaults [SECTION...]

A peer's transcripts are kept from one run to the next. Times are CPU time, of all threads.
"""

import argparse
import re
import subprocess
import time
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from statistics import fmean
from types import ModuleType
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from asr_engine import DEFAULT_MODEL, Recognizer
from asr_engine.audio import SAMPLE_RATE
from asr_engine.decoding.confidence import confidences, evidence
from asr_engine.decoding.words import DecodedWord
from asr_engine.records import Guidance, Transcript
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.runtime.pretrained import TRANSDUCER_MODEL, WHISPER_MODEL
from asr_engine.transducer import transcriber as transducer
from asr_engine.transducer.network.model import load_transducer
from asr_engine.two_pass import FIRST_PASS_LANGUAGES
from asr_engine.whisper import transcriber as whisper
from benchmarks.command import benchmark_parser
from benchmarks.fusion.models import scripts_model
from benchmarks.harness import LANGUAGES, SMALL_WHISPER, Clip, corpus, machine, print_table, scratch
from benchmarks.recognition.confidence import area_under_roc, best_coefficients, calibration_error, judged
from benchmarks.recognition.errors import Tally, difference, rate, tally
from benchmarks.recognition.material import joined_clips, television
from benchmarks.recognition.systems import TITLES, add_system_options, started

_SECONDS = 400  # of each language
_GERMAN_STORY = "broadcast/speech-unreferenced/de-tagesschau-story.wav"
_ENGLISH = re.compile(r"\b(the|and|of|for|that|to|with|is|are)\b", re.IGNORECASE)


class Speech(NamedTuple):
    path: Path
    clips: tuple[Clip, ...]
    language: str


@cache
def material(part: str) -> dict[str, list[Speech]]:
    joined = {language: joined_clips(language, part, _SECONDS) for language in LANGUAGES}
    sets = {language: [Speech(path, tuple(clips), language)] for language, (path, clips, _) in joined.items()}
    return sets | {"TV": [Speech(path, tuple(clips), "en") for path, clips in television().items()]}


@cache
def recognizer(preset: str) -> Recognizer:
    return Recognizer(preset=preset)


@cache
def ours(speech: Speech, preset: str) -> Transcript:
    return recognizer(preset).transcribe(speech.path, language=speech.language)


def text_of(transcript: Transcript) -> str:
    return " ".join(segment.text for segment in transcript.segments)


def peer_texts(name: str, speeches: Sequence[Speech], options: argparse.Namespace) -> list[str]:
    files = [scratch("peer-texts") / f"{name}-{speech.path.stem}.txt" for speech in speeches]
    if missing := [(file, speech) for file, speech in zip(files, speeches, strict=True) if not file.exists()]:
        with started(name, options) as peer:
            for file, speech in missing:
                file.write_text(peer(speech.path, speech.language).text)
    return [file.read_text() for file in files]


def errors(options: argparse.Namespace) -> None:
    """Every system but Parakeet, which cannot be, is told the language."""
    sets, rows = material(options.part), dict[str, dict[str, Tally]]()
    for system in (*options.presets, "small", "turbo", "parakeet"):
        row = rows[TITLES.get(system) or TITLES["default"]] = {}
        for name, speeches in sets.items():
            if system in options.presets:
                texts = [text_of(ours(speech, system)) for speech in speeches]
            elif system != "parakeet" or speeches[0].language in FIRST_PASS_LANGUAGES:
                texts = peer_texts(system, speeches, options)
            else:
                continue
            pairs = zip(speeches, texts, strict=True)
            row[name] = np.vstack([tally(each.clips, text, each.language) for each, text in pairs])
    table, first = [], next(iter(rows.values()))
    for title, row in rows.items():
        cells = [f"{rate(row[name]):.1f}" if name in row else "" for name in sets]
        own = [name for name in LANGUAGES if name in row]
        mean = f"{rate(*map(row.__getitem__, own)):.2f}" if len(own) == len(LANGUAGES) else ""
        table.append(
            [title, *cells, mean, difference([first[name] for name in own], [row[name] for name in own])]
        )
    print_table(["Per cent", *sets, "Mean without TV", "The first row less this"], table)


def scripts(options: argparse.Namespace) -> None:
    (speech,) = material(options.part)["hr"]
    made = recognizer("standard").transcribe(
        speech.path, language="hr", guidance=Guidance(lm=scripts_model())
    )
    print(f"Croatian with the station's scripts: {rate(tally(speech.clips, text_of(made), 'hr')):.1f}%\n")


def calibration(options: argparse.Namespace) -> None:
    sets, rows = material(options.part), []
    for title, first in {"The transducer's languages": True, "Turbo's": False}.items():
        own = [
            each
            for group in sets.values()
            for each in group
            if (each.language in FIRST_PASS_LANGUAGES) == first
        ]
        pairs = [pair for each in own for pair in judged(ours(each, "standard"), each.clips, each.language)]
        sure, right = np.array([(word.confidence, right) for word, right in pairs], float).T
        rows.append(
            [title, len(pairs), f"{calibration_error(sure, right):.3f}", f"{area_under_roc(sure, right):.2f}"]
        )
    print_table(["", "Words", "Calibration error", "Area under the ROC curve"], rows)
    if options.part == "tune":
        speeches = [each for group in sets.values() for each in group]
        own = [each for each in speeches if each.language in FIRST_PASS_LANGUAGES]
        print("The transducer's coefficients:", fitted(TRANSDUCER_MODEL, transducer, own))
        print(
            "Turbo's:", fitted(WHISPER_MODEL, whisper, [each for each in speeches if each not in own]), "\n"
        )


def estimate(options: argparse.Namespace) -> None:
    """The archive estimates a recording's error rate as one minus the mean confidence of its words."""
    sets, estimated, true = material(options.part), [], []
    for speeches in sets.values():
        words = [
            word for each in speeches for segment in ours(each, "standard").segments for word in segment.words
        ]
        estimated.append(f"{100 - 100 * fmean(word.confidence or 0 for word in words):.1f}")
        errors = np.vstack(
            [tally(each.clips, text_of(ours(each, "standard")), each.language) for each in speeches]
        )
        true.append(f"{rate(errors):.1f}")
    print_table(["Per cent", *sets], [["Estimated", *estimated], ["True", *true]])


def fitted(model: str, family: ModuleType, speeches: Sequence[Speech]) -> list[float]:
    alone, seen, known = Recognizer(model), {}, []

    def noted(words: Sequence[DecodedWord], unknown: Sequence[bool], fit: Sequence[float]) -> list[float]:
        values = confidences(words, unknown, fit)
        for word, value, row in zip(words, values, evidence(words, unknown) if words else (), strict=True):
            seen[word.text.strip(), round(value, 3)] = row
        return values

    with patch.object(family, "confidences", noted):
        for each in speeches:
            pairs = judged(alone.transcribe(each.path, language=each.language), each.clips, each.language)
            known += [
                (seen[key], right) for word, right in pairs if (key := (word.text, word.confidence)) in seen
            ]
    return best_coefficients(*map(np.array, zip(*known, strict=True)))


def german(options: argparse.Namespace) -> None:
    """The story in which the transducer slides into English, cut and padded in several ways."""
    cuts = ["anull", "atrim=1.3", "atrim=4", "atrim=7.5", "atrim=0:9", "atrim=3:12", "atrim=17.8"]
    cuts += [f"adelay={ms}:all=1" for ms in (130, 500, 3000)] + ["apad=pad_dur=4"]
    path, rows = scratch("joined") / "cut.wav", []
    for cut in cuts:
        subprocess.run(
            ["ffmpeg", "-v", "error", "-y", "-i", corpus() / _GERMAN_STORY, "-af", cut, path], check=True
        )
        text = text_of(recognizer("standard").transcribe(path))
        rows.append([f"`{cut}`", len(text.split()), len(_ENGLISH.findall(text))])
    print_table(["ffmpeg's filter", "Words", "English function words"], rows)


def cost(options: argparse.Namespace) -> None:
    """On real broadcasts, with partitioning and second passes, after a first run that warms each system."""
    report, news = corpus() / "broadcast/en-us-news/nbc-nightly-storm.mp4", scratch("joined") / "japanese.wav"
    japanese = corpus() / "broadcast/speech-unreferenced/ja-news-every.mp3"
    subprocess.run(["ffmpeg", "-v", "error", "-y", "-t", "90", "-i", japanese, news], check=True)
    files = {"en": report, "ja": news}
    seconds = {
        language: recognizer("standard").partition(path, language=language).duration
        for language, path in files.items()
    }
    rows = []
    for name in options.timed:
        model = SMALL_WHISPER if name == "whisper-small" else DEFAULT_MODEL
        worker = "default" if name == "whisper-small" else name
        languages = ["en"] if name.startswith("parakeet") else list(files)
        with started(worker, argparse.Namespace(**vars(options) | {"model": model})) as system:
            runs = {}
            for language in languages:
                system(corpus() / "broadcast/en-us-news/cnbc-cuba.mp4", language)
                runs[language] = system(files[language], language)
        cells = [f"{3600 * runs[tag].cpu_seconds / seconds[tag]:.0f}" if tag in runs else "" for tag in files]
        peak = max(run.peak_bytes for run in runs.values())
        rows.append([TITLES.get(name, "Newsreel, with whisper-small"), *cells, f"{peak / 1e9:.1f} GB"])
    print_table(["CPU s for an hour", "English", "Japanese", "Peak memory"], rows)


def encoder(options: argparse.Namespace) -> None:
    """The transducer's encoder on one core. Only the products with its blocks' weights are counted."""
    network, samples = (
        load_transducer(Checkpoint.locate(TRANSDUCER_MODEL)),
        np.random.default_rng(0).normal(size=25 * SAMPLE_RATE),
    )
    config, times = network.config, []
    for _ in range(4):
        start = time.process_time()
        frames = len(network.encode(samples.astype(np.float32)))
        times.append(time.process_time() - start)
    weights = config.layers * 23 * config.width**2  # feed-forward 16, attention 4, convolution 3
    speed = 2e-9 * weights * frames / min(times)
    print(f"The encoder: {min(times) / 25:.3f} CPU s for 1 s, at {speed:.0f} GOP/s\n")


SECTIONS: dict[str, Callable[[argparse.Namespace], None]] = {
    each.__name__: each for each in (cost, encoder, errors, scripts, calibration, estimate, german)
}


def main() -> None:
    parser = benchmark_parser(__doc__, SECTIONS)
    add_system_options(parser)
    parser.add_argument("--presets", nargs="+", default=["standard", "quick", "accurate"])
    peers = ["turbo-batched", "parakeet-bfloat16", "parakeet-int8"]
    parser.add_argument(
        "--timed", nargs="+", default=["default", "quick", "accurate", "whisper-small", *peers]
    )
    options = parser.parse_args()
    print(f"{DEFAULT_MODEL}, the corpus's {options.part} part; {machine()}\n", flush=True)
    for name, section in SECTIONS.items():
        if name in options.sections:
            section(options)


if __name__ == "__main__":
    main()
