"""The sets of recordings, and all the tables on them."""

from benchmarks.bulletins import Recipe
from benchmarks.harness import LANGUAGES, machine
from benchmarks.partitioning.hard_audio import report_hard_audio, report_long_readings, report_non_speech
from benchmarks.partitioning.labels import report_labels
from benchmarks.partitioning.speakers import report_speakers
from benchmarks.partitioning.television import report_television
from benchmarks.partitioning.trial import Trial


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
    report_speakers({**sets, "real meetings": trial.meetings()})
    report_television(trial)
    report_labels([result for results in sets.values() for result in results])
    report_hard_audio(trial)
    report_non_speech(trial)
    report_long_readings(trial)
    print(f"{30 * trial.cpu_seconds / trial.audio_seconds:.3f} CPU seconds for 30 s of audio ({machine()})\n")
