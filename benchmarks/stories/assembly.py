"""Seeded television bulletins: real voices and music, generated pictures, and NTREX's text laid over them.

The clips do not say the text. They give the partitioner real work, while the truth stays known.
No cue is sure: each is missing at many cuts, and turns up inside stories.
"""

import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import cycle, pairwise
from pathlib import Path

import numpy as np
from scipy import ndimage
from scipy.io import wavfile

from asr_engine.audio import SAMPLE_RATE
from benchmarks import voices
from benchmarks.stories.programmes import Programme

_READ_BY_PRESENTER = 0.4  # of the stories; the others have a reporter, and guests
_PRESENTER_INTERRUPTS = 0.04  # of a report's sentences
_JINGLE_AT_CUT, _JINGLE_INSIDE = 0.25, 0.02
_PAUSE_AT_CUT_S, _PAUSE_INSIDE_S, _PAUSE_SPREAD = 0.8, 0.4, 0.6  # medians, and the spread of their logs
_STUDIO_AT_CUT = 0.7
_SENTENCE_S = 4.0  # clips are trimmed to this


@dataclass(frozen=True)
class Layout:
    times: list[tuple[float, float]]  # of each sentence
    shots: list[tuple[float, bool]]  # the start, and whether it is the studio
    duration: float


def write_sound(programme: Programme, part: str, seed: int, path: Path) -> Layout:
    chance = np.random.default_rng(seed)
    cast = [clips for clips in voices.voices(part).values() if len(clips) >= 5]
    presenter, *others = (cycle(cast[number]) for number in chance.permutation(len(cast)))
    music = voices.samples_of(voices.sound_path(voices.MUSIC[part][0]))
    pieces, times, shots, now = [], [], [], 0.0

    def add(samples: np.ndarray) -> float:
        nonlocal now
        pieces.append(samples)
        now += len(samples) / SAMPLE_RATE
        return now

    for story in programme.stories:
        reporter, guest = (others[number] for number in chance.integers(len(others), size=2))
        is_read, voice = chance.random() < _READ_BY_PRESENTER, presenter
        for number in range(len(story)):
            if chance.random() < (_JINGLE_INSIDE if number else _JINGLE_AT_CUT):
                jingle = music[chance.integers(len(music) // 2) :][: 3 * SAMPLE_RATE]
                add(jingle / voices.rms(jingle))
            pause = (_PAUSE_INSIDE_S if number else _PAUSE_AT_CUT_S) * chance.lognormal(0, _PAUSE_SPREAD)
            start, before = add(np.zeros(round(pause * SAMPLE_RATE))), voice
            if not is_read and number >= 2 and (voice is presenter or chance.random() < 0.3):
                voice = guest if voice is reporter else reporter
            voice = presenter if chance.random() < _PRESENTER_INTERRUPTS else voice
            clip = voices.trimmed(next(voice).path)[: round(_SENTENCE_S * SAMPLE_RATE)]
            times.append((start, add(clip)))
            if number == 0 or voice is not before:
                shots.append((start - pause / 2, voice is presenter and chance.random() < _STUDIO_AT_CUT))
            elif number >= 2 and chance.random() < 0.7:
                shots.append((chance.uniform(start - pause, (start + now) / 2), False))
    wavfile.write(path, SAMPLE_RATE, (np.concatenate(pieces) * 0.05).clip(-1, 1).astype(np.float32))
    return Layout(times, [(0.0, True), *shots[1:]], now)


def write_video(layout: Layout, seed: int, path: Path, height: int = 72, rate: int = 10) -> None:
    """Coded as proxies are, with a key frame at least every two seconds."""
    width = height * 8 // 9 * 2
    raw = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", f"{width}x{height}", "-r", str(rate), "-i", "-"]
    coded = [
        "-c:v",
        "libx264",
        "-preset",
        "veryfast",
        "-crf",
        "25",
        "-g",
        str(2 * rate),
        "-pix_fmt",
        "yuv420p",
    ]
    with subprocess.Popen(
        ["ffmpeg", "-v", "error", "-y", *raw, *coded, path], stdin=subprocess.PIPE
    ) as ffmpeg:
        for frame in _frames(layout, np.random.default_rng(seed), height, width, rate):
            ffmpeg.stdin.write(frame.tobytes())


def _frames(layout: Layout, chance: np.random.Generator, height: int, width: int, rate: int) -> Iterator:
    def scene() -> np.ndarray:
        coarse = ndimage.zoom(chance.uniform(20, 235, (4, 12, 3)), (height / 4, 2 * width / 12, 1), order=1)
        return (coarse + chance.normal(0, 4, (*coarse.shape[:2], 1))).clip(0, 255).astype(np.uint8)

    studio = scene()
    for (start, in_studio), (end, _) in pairwise([*layout.shots, (layout.duration, False)]):
        picture, pan = scene(), chance.choice([0, 0, 0.03, 0.1]) * width / rate
        if in_studio:  # with another picture behind the presenter each time
            inset, picture, pan = picture, studio.copy(), 0
            picture[: height // 2, : width // 2] = inset[: height // 2, : width // 2]
        for number in range(round(end * rate) - round(start * rate)):
            left = min(round(number * pan), width)
            yield picture[:, left : left + width]
