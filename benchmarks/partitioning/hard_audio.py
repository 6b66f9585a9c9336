"""What is unlike a clean bulletin: spoilt speech, no speech, and long readings."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import signal

from asr_engine.audio import SAMPLE_RATE
from asr_engine.records import Sound, Turn
from asr_engine.scoring.diarization import DiarizationErrors, diarization_errors
from benchmarks import voices
from benchmarks.bulletins import Recipe
from benchmarks.harness import corpus, print_table
from benchmarks.partitioning.speakers import missed
from benchmarks.partitioning.trial import Change, Trial, read


def report_hard_audio(trial: Trial) -> None:
    music = voices.samples_of(voices.sound_path(voices.MUSIC[trial.part][0]))
    noise = voices.samples_of(voices.sound_path(voices.NOISE[trial.part][0]))

    def over(bed: np.ndarray, below_db: float) -> Change:
        return lambda x: voices.over_bed(x, bed, below_db)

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
                missed(results),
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


def report_non_speech(trial: Trial) -> None:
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


def report_long_readings(trial: Trial) -> None:
    """The first two reports belong to the tuning data."""
    paths, rows = sorted(corpus().glob("long/*/*.mp3")), []
    for path in paths[1:3] if trial.part == "tune" else paths[:1] + paths[3:]:
        found = trial.hear(read(path))
        rows.append([path.stem, f"{found.duration:.0f}", _shares(found.turns, "speaker")])
    print_table(["Real reading", "Seconds", "Speakers"], rows)
