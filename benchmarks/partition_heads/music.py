"""Synthetic music: random General MIDI pieces, played by FluidSynth with the FluidR3 sound font (MIT)."""

import os
import shutil
import struct
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from asr_engine.audio import SAMPLE_RATE
from benchmarks.harness import scratch

PIECE_S = 12.0
_RING_S = 2.0  # between pieces, for the last notes to die away
_TICKS_PER_S = 200
_DRUMS = 9  # channel
_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10), (0, 3, 5, 6, 7, 10, 12))
# Brass, reeds, bowed strings, choirs and synthetic leads: the instruments most like a voice.
_VOICE_LIKE = (22, 29, 30, 40, 41, 42, 52, 53, 54, *range(56, 88))

Event = tuple[float, bytes]  # seconds, MIDI message


def synthetic_music(count: int, seed: int) -> np.ndarray:
    """(count, samples)"""
    stem = scratch("partition-heads") / f"music-{count}-{seed}"
    raw = stem.with_suffix(".raw")
    if not raw.exists():
        random = np.random.default_rng(seed)
        events = [
            (index * (PIECE_S + _RING_S) + time, message)
            for index in range(count)
            for time, message in _piece(random)
        ]
        stem.with_suffix(".mid").write_bytes(_midi_file(events))
        _play(stem.with_suffix(".mid"), stem.with_suffix(".partial")).rename(raw)
    stride = round((PIECE_S + _RING_S) * SAMPLE_RATE)
    mono = np.fromfile(raw, "<f4").reshape(-1, 2).mean(axis=1)
    return np.resize(mono, (count, stride))[:, : round(PIECE_S * SAMPLE_RATE)]


def _play(midi: Path, output: Path) -> Path:
    font = os.environ.get("SOUND_FONT", "/usr/share/sounds/sf2/FluidR3_GM.sf2")
    if not (shutil.which("fluidsynth") and Path(font).is_file()):
        sys.exit("Install fluidsynth and fluid-soundfont-gm, or set SOUND_FONT to FluidR3_GM.sf2.")
    options = ["-niq", "-r", str(SAMPLE_RATE), "-T", "raw", "-O", "float", "-F", str(output)]
    subprocess.run(["fluidsynth", *options, font, str(midi)], check=True)
    return output


def _piece(random: np.random.Generator) -> Iterator[Event]:
    beat_s, key = 60 / random.uniform(60, 170), random.integers(12)
    scale = _SCALES[random.integers(len(_SCALES))]
    chords = random.integers(7, size=64)  # the root of each bar, as a degree of the scale
    roles = ["melody"] if random.random() < 0.25 else []
    roles = roles or [
        role for role in ("melody", "melody", "chords", "chords", "bass") if random.random() < 0.7
    ]
    for channel, role in enumerate(roles):
        programs = {"melody": _VOICE_LIKE if random.random() < 0.6 else range(112), "bass": range(32, 44)}
        yield 0, bytes([0xC0 | channel, random.choice(programs.get(role, range(104)))])
        yield 0, bytes([0xB0 | channel, 1, random.choice([0, 60])])  # vibrato
        yield 0, bytes([0xB0 | channel, 91, random.integers(100)])  # reverberation
        octave = 3 if role == "bass" else random.integers(4, 7 if role == "melody" else 6)
        lengths = np.array([0.25, 0.5, 0.5, 1, 1, 2]) * random.choice(
            [1, 2, 4] if role == "chords" else [1, 1, 2]
        )
        time, degree, held, slides = 0.0, 0, random.uniform(0.5, 1), random.random() < 0.25
        while time < PIECE_S:
            length, root = random.choice(lengths) * beat_s, chords[int(time / beat_s / 4)]
            degree = int(np.clip(degree + random.integers(-2, 3), -4, 8))
            degrees = {"melody": [degree], "bass": [root], "chords": [root, root + 2, root + 4]}[role]
            for step in degrees if random.random() < 0.9 else []:
                pitch = 12 * (octave + step // 7) + key + scale[step % 7]
                yield from _note(channel, pitch, time, length * held, random)
            if role == "melody" and slides:
                for share, bend in enumerate(np.linspace(random.integers(128), 64, 8)):
                    yield min(time + 0.02 * share, PIECE_S), bytes([0xE0 | channel, 0, int(bend)])
            time += length
        yield PIECE_S + 0.1, bytes([0xE0 | channel, 0, 64])
    if not roles or random.random() < (0.65 if len(roles) > 1 else 0.1):
        yield from _drums(beat_s, random)


def _drums(beat_s: float, random: np.random.Generator) -> Iterator[Event]:
    yield 0, bytes([0xC0 | _DRUMS, random.choice([0, 8, 16, 24, 25, 32, 40, 48])])
    for drum in [36, 38, 42, *random.integers(35, 82, size=random.integers(4))]:
        bar = random.random(16) < random.uniform(0.1, 0.6) * np.tile([1.6, 0.4, 1, 0.4], 4)
        for step, time in enumerate(np.arange(0, PIECE_S, beat_s / 4)):
            if bar[step % 16]:
                yield from _note(_DRUMS, drum, time, 0.1, random)


def _note(channel: int, pitch: int, time: float, length: float, random: np.random.Generator) -> list[Event]:
    return [
        (time, bytes([0x90 | channel, pitch, random.integers(65, 120)])),
        (min(time + length, PIECE_S), bytes([0x80 | channel, pitch, 0])),
    ]


def _midi_file(events: list[Event]) -> bytes:
    """Format 0, at the default tempo of two beats a second."""
    track, last = bytearray(), 0
    for time, message in sorted(events, key=lambda event: event[0]):
        tick = round(time * _TICKS_PER_S)
        high, low = divmod(tick - last, 128)
        track += bytes([0x80 | high, low] if high else [low]) + message
        last = tick
    track += b"\x00\xff\x2f\x00"
    return struct.pack(">4sIHHH4sI", b"MThd", 6, 0, 1, _TICKS_PER_S // 2, b"MTrk", len(track)) + track
