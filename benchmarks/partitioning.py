"""How well the partitioner finds speech, speakers and labels, and what it costs.

    python -m benchmarks.partitioning [--part tune] [--speaker-model MODEL] [--scale HOURS...]

Nothing here was fitted on: see benchmarks/voices.py. The bulletins are assembled, not broadcast.
"""

import argparse
import multiprocessing
import re
import shutil
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy import signal

from asr_engine.audio import SAMPLE_RATE, Audio, open_audio
from asr_engine.partition import Partitioner
from asr_engine.records import Partition, Sound, Turn
from asr_engine.scoring.diarization import DiarizationErrors, diarization_errors
from benchmarks import voices
from benchmarks.bulletins import Recipe, assemble
from benchmarks.harness import LANGUAGES, corpus, interval, machine, print_table

Change = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Result:
    truth: Sequence[Turn]
    found: Partition


class Trial:
    def __init__(self, part: str, speaker_model: str | None) -> None:
        self.part, self._partitioner = part, Partitioner(speaker_model)
        self.cpu_seconds = self.audio_seconds = 0.0

    def hear(self, samples: np.ndarray) -> Partition:
        started = time.process_time()
        found = self._partitioner.partition(Audio.from_samples(samples))
        self.cpu_seconds += time.process_time() - started
        self.audio_seconds += found.duration
        return found

    def bulletins(self, recipes: list[Recipe], change: Change = lambda samples: samples) -> list[Result]:
        made = [assemble(replace(recipe, part=self.part)) for recipe in recipes]
        return [Result(each.turns, self.hear(change(_read(each.path)))) for each in made]

    def meetings(self) -> list[Result]:
        return [
            Result(voices.meeting_turns(name), self.hear(voices.samples_of(voices.meeting_path(name))))
            for name in voices.MEETINGS[self.part]
        ]


def report(part: str = "test", speaker_model: str | None = None) -> None:
    trial = Trial(part, speaker_model)
    sets = {
        "3-minute bulletins": trial.bulletins([Recipe(seed=seed) for seed in range(12)]),
        "the same, in one language each": trial.bulletins(
            [Recipe(seed=20, language=tag) for tag in LANGUAGES]
        ),
        "the same, voices both on and off the telephone": trial.bulletins(
            [Recipe(seed=seed, roaming=True) for seed in range(30, 34)]
        ),
        "3 minutes, like television": trial.bulletins(
            [Recipe(seed=seed, television=True) for seed in range(8)]
        ),
        "half-hours": trial.bulletins([Recipe(seed=seed, seconds=1800) for seed in range(3)]),
    }
    _speakers({**sets, "real meetings": trial.meetings()})
    _labels([result for results in sets.values() for result in results])
    _hard_audio(trial)
    _non_speech(trial)
    _long_readings(trial)
    print(f"{30 * trial.cpu_seconds / trial.audio_seconds:.3f} CPU seconds for 30 s of audio ({machine()})\n")


def _speakers(sets: dict[str, list[Result]]) -> None:
    random, rows = np.random.default_rng(0), []
    for name, results in sets.items():
        each = [diarization_errors(result.truth, result.found.turns) for result in results]
        total = sum(each, DiarizationErrors())
        draws = random.integers(len(each), size=(1000, len(each)))
        low, high = interval(sum((each[i] for i in draw), DiarizationErrors()).rate for draw in draws)
        true = np.mean([len({turn.speaker for turn in result.truth}) for result in results])
        found = np.mean([len(result.found.speakers) for result in results])
        rows.append(
            [
                f"{name} ({len(results)})",
                f"{total.rate:.1%} ({low:.1%} to {high:.1%})",
                _md_eval(results),
                *(f"{seconds / total.spoken:.1%}" for seconds in (total.added, total.confused)),
                _missed(results),
                f"{found:.1f} for {true:.1f}",
            ]
        )
    print_table(["Recordings", "DER (95%)", "md-eval", "Added", "Confused", "Missed", "Voices found"], rows)


def _missed(results: list[Result]) -> str:
    """With no collar, so that a clipped word counts, and outside overlap."""
    each = (diarization_errors(result.truth, result.found.turns, 0, overlap=False) for result in results)
    total = sum(each, DiarizationErrors())
    return f"{total.missed / total.spoken:.1%}"


def _md_eval(results: list[Result]) -> str:
    if not shutil.which("sctk"):
        return "needs sctk"
    lines: dict[str, list[str]] = {"r": [], "s": [], "u": []}
    for index, result in enumerate(results):
        lines["u"].append(f"f{index} 1 0 {result.found.duration:.3f}\n")
        for option, turns in (("r", result.truth), ("s", result.found.turns)):
            lines[option] += [
                f"SPEAKER f{index} 1 {t.start:.3f} {t.end - t.start:.3f} <NA> <NA> {t.speaker} <NA>\n"
                for t in turns
            ]
    with tempfile.TemporaryDirectory() as folder:
        for option, rows in lines.items():
            Path(folder, option).write_text("".join(rows), "utf-8")
        command = ["sctk", "md-eval", "-c", "0.25", "-r", "r", "-s", "s", "-u", "u"]
        output = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    return f"{float(re.findall(r'DIARIZATION ERROR = ([0-9.]+)', output)[-1]):.1f}%"


def _label_seconds(results: list[Result], label: str) -> Counter[tuple[str, str]]:
    """Of each pair of a true label and a found one, where the truth is known."""
    seconds: Counter[tuple[str, str]] = Counter()
    for result in results:
        for true in result.truth:
            for found in result.found.turns:
                shared = min(true.end, found.end) - max(true.start, found.start)
                if shared > 0 and getattr(true, label):
                    seconds[getattr(true, label), getattr(found, label)] += shared
    return seconds


def _labels(results: list[Result]) -> None:
    rows = []
    for label in ("gender", "bandwidth", "background"):
        seconds = _label_seconds(results, label)
        totals = {
            kind: sum(s for (true, _), s in seconds.items() if true == kind) for kind, _ in sorted(seconds)
        }
        right = sum(seconds[kind, kind] for kind in totals) / seconds.total()
        by_kind = ", ".join(f"{kind} {seconds[kind, kind] / total:.1%}" for kind, total in totals.items())
        rows.append([label, f"{right:.1%}", by_kind])
    print_table(["Label", "Speech time right", "By true label"], rows)


def _hard_audio(trial: Trial) -> None:
    music = voices.samples_of(voices.sound_path(voices.MUSIC[trial.part][0]))
    noise = voices.samples_of(voices.sound_path(voices.NOISE[trial.part][0]))

    def over(bed: np.ndarray, below_db: float) -> Change:
        return lambda x: x + np.resize(bed, len(x)) * voices.rms(x) / voices.rms(bed) * 10 ** (-below_db / 20)

    changes: dict[str, Change] = {
        "as assembled": lambda x: x,
        "60 dB quieter": lambda x: x / 1000,
        "every other 7 s is 30 dB quieter": lambda x: x / np.where(np.arange(len(x)) // 112_000 % 2, 31.6, 1),
        "clipped, after 26 dB of gain": lambda x: (20 * x).clip(-1, 1),
        "sampled at 8 kHz": lambda x: signal.resample_poly(signal.resample_poly(x, 1, 2), 2, 1),
        "music throughout, 10 dB down": over(music, 10),
        "music throughout, as loud as the voice": over(music, 0),
        "noise throughout, 5 dB down": over(noise, 5),
        "a second voice throughout, 10 dB down": lambda x: x + np.roll(x, len(x) // 2) / 3.16,
    }
    rows = []
    for name, change in changes.items():
        results = trial.bulletins([Recipe(seed=seed) for seed in range(2)], change)
        errors = sum((diarization_errors(r.truth, r.found.turns) for r in results), DiarizationErrors())
        turns = [turn for result in results for turn in result.found.turns]
        rows.append(
            [
                name,
                _missed(results),
                f"{errors.rate:.1%}",
                _shares(turns, "bandwidth"),
                _shares(turns, "background"),
            ]
        )
    print_table(["Two bulletins", "Missed", "DER", "Bandwidth found", "Background found"], rows)


def _shares(spans: Sequence[Turn | Sound], label: str) -> str:
    seconds: Counter[str] = Counter()
    for span in spans:
        seconds[getattr(span, label)] += span.end - span.start
    shares = [(kind, part / seconds.total()) for kind, part in seconds.most_common()]
    return ", ".join(f"{kind} {share:.0%}" for kind, share in shares if share >= 0.005)


def _non_speech(trial: Trial) -> None:
    rows = []
    for name, samples in _sounds(trial.part):
        found = trial.hear(samples)
        taken = sum(turn.end - turn.start for turn in found.turns)
        rows.append([name, f"{found.duration:.0f}", f"{taken:.1f}", _shares(found.sounds, "kind")])
    print_table(["Non-speech", "Seconds", "Taken for speech", "The rest"], rows)


def _sounds(part: str) -> Iterator[tuple[str, np.ndarray]]:
    vocal = (voices.SINGING, voices.BABBLE) if part == "test" else ()
    for name in (*voices.MUSIC[part], *voices.NOISE[part], *vocal):
        yield name, voices.samples_of(voices.sound_path(name))
    clock = np.arange(60 * SAMPLE_RATE) / SAMPLE_RATE
    yield "silence", np.zeros_like(clock)
    yield "faint white noise", np.random.default_rng(0).normal(0, 1e-4, len(clock))
    yield "loud white noise", np.random.default_rng(0).normal(0, 0.1, len(clock))
    yield "1 kHz tone", 0.125 * np.sin(2 * np.pi * 1000 * clock)


def _long_readings(trial: Trial) -> None:
    """The first two reports belong to the tuning data."""
    paths, rows = sorted(corpus().glob("long/*/*.mp3")), []
    for path in paths[1:3] if trial.part == "tune" else paths[:1] + paths[3:]:
        found = trial.hear(_read(path))
        rows.append([path.stem, f"{found.duration:.0f}", _shares(found.turns, "speaker")])
    print_table(["Real reading", "Seconds", "Speakers"], rows)


def report_scale(hours: Sequence[float] = (0.5, 6)) -> None:
    """Each length in a process of its own, so that peak memory is that run's."""
    path = assemble(Recipe(seed=0, seconds=1800)).path
    rows = []
    for length in hours:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            rows.append(process.submit(_measure_length, path, length).result())
    print_table(["Hours", "CPU seconds for 30 s", "Peak memory, MB", "Voices found"], rows)


def _measure_length(path: Path, hours: float) -> list[str]:
    """The half-hour again and again, each time shifted against the blocks."""
    with open_audio(path) as once:

        def fetch(first: int, last: int) -> np.ndarray:
            start = first % once.length / SAMPLE_RATE
            head = once.read(start, start + (last - first) / SAMPLE_RATE)
            return np.concatenate([head, once.read(0, (last - first - len(head)) / SAMPLE_RATE)])

        partitioner, started = Partitioner(), time.process_time()
        found = partitioner.partition(Audio(round(hours * 3600 * SAMPLE_RATE), fetch))
    cost = 30 * (time.process_time() - started) / found.duration
    peak_kb = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return [f"{hours:g}", f"{cost:.3f}", f"{int(peak_kb) / 1024:.0f}", str(len(found.speakers))]


def _read(path: Path) -> np.ndarray:
    with open_audio(path) as audio:
        return audio.read(0, audio.duration)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--part", choices=["tune", "test"], default="test")
    parser.add_argument("--speaker-model", help="an ONNX file or a name on the hub")
    parser.add_argument(
        "--scale", type=float, nargs="+", metavar="HOURS", help="measure only time and memory"
    )
    arguments = parser.parse_args()
    if arguments.scale:
        report_scale(arguments.scale)
    else:
        report(arguments.part, arguments.speaker_model)


if __name__ == "__main__":
    main()
