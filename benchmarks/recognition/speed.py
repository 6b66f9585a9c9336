"""Speed and errors on the corpus's speech, beside faster-whisper: python -m benchmarks.recognition.speed"""

import argparse
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.io import wavfile

from asr_engine import Recognizer
from asr_engine.audio import SAMPLE_RATE
from asr_engine.networks.runtime import usable_cores
from benchmarks.harness import LANGUAGES, Clip, machine, print_table, scratch, speech_clips
from benchmarks.recognition.errors import Tally, difference, rate, tally
from benchmarks.recognition.systems import OURS, PEER_MODES, add_system_options, faster_whisper, ours
from benchmarks.voices import rms, samples_of


def joined_clips(language: str, part: str, most_seconds: float) -> tuple[Path, list[Clip], float]:
    """One file of a language's clips at one loudness: an even spread of them, if not all fit."""
    clips = speech_clips(language, part)
    seconds = sum(len(samples_of(clip.path)) for clip in clips) / SAMPLE_RATE
    count = round(len(clips) * min(most_seconds / seconds, 1))
    clips = [clips[i * len(clips) // count] for i in range(count)]
    parts = [samples_of(clip.path) for clip in clips]
    samples = np.concatenate([np.pad(part * 0.05 / rms(part), (0, SAMPLE_RATE // 5)) for part in parts])
    path = scratch("joined") / f"{language}-{part}-{count}.wav"
    wavfile.write(path, SAMPLE_RATE, (samples.clip(-1, 1) * 32767).astype(np.int16))
    return path, clips, len(samples) / SAMPLE_RATE


def report(audio: Sequence[float], times: dict[str, list[float]], tallies: dict[str, list[Tally]]) -> None:
    fastest = min(PEER_MODES, key=lambda mode: sum(times[mode]))

    def row(name: str, chosen: slice) -> list[str]:
        seconds = {system: sum(each[chosen]) for system, each in times.items()}
        cells = [f"{seconds[system]:.1f} s, {rate(*tallies[system][chosen]):.1f}%" for system in times]
        gap = difference(tallies[OURS][chosen], tallies[fastest][chosen])
        return [name, f"{sum(audio[chosen]):.0f} s", *cells, f"{seconds[fastest] / seconds[OURS]:.2f}", gap]

    rows = [row(language, slice(i, i + 1)) for i, language in enumerate(LANGUAGES)]
    header = ["", "Audio", *times, f"Times as fast as {fastest}", f"Errors less {fastest}'s, points"]
    print_table(header, [*rows, row("All", slice(None))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_system_options(parser)
    parser.add_argument(
        "--seconds", type=float, default=np.inf, help="of audio for each language (default: all)"
    )
    options = parser.parse_args()
    print(f"{options.model}, int8, beam 5, word times, {usable_cores()} threads; {machine()}\n", flush=True)

    audio, times, tallies = [], defaultdict(list), defaultdict(list)
    with faster_whisper(options.model, options.peer_python) as peers:
        systems = {OURS: ours(Recognizer(options.model)), **peers}
        for language in LANGUAGES:
            path, clips, seconds = joined_clips(language, options.part, options.seconds)
            audio.append(seconds)
            for name, system in systems.items():
                run = system(path, language)
                times[name].append(run.seconds)
                tallies[name].append(tally(clips, run.text, language))
    report(audio, times, tallies)


if __name__ == "__main__":
    main()
