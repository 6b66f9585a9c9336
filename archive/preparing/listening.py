"""Measures each channel of a file's sound, second by second, and asks a model where that is not enough.

Speech and music rise and fall several times a second. Data, time code, tone and hiss do not. Two channels
that carry the same sound rise and fall together.
"""

import logging
import wave
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import ffmpeg
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import asr_engine
from archive.media.cutting import SPEECH_RATE_HZ
from archive.media.ffmpeg import address, opened, run_ffmpeg
from archive.media.probe import Media
from archive.preparing.sound import Channel, channel_count, decoded, sound_decoders
from asr_engine.public import QUICK_MODEL
from asr_engine.records import ModelError

logger = logging.getLogger(__name__)

_FRAMES_PER_SECOND = 10  # longer than the bursts in which Dolby E and AC-3 data come
_FRAME = SPEECH_RATE_HZ // _FRAMES_PER_SECOND  # samples
_WINDOW = 2 * _FRAMES_PER_SECOND  # frames by which a second is judged
_FRAMES_AT_ONCE = 50
_FLOOR_DB = -85.0  # below full scale, after pre-emphasis; all below is silence
_LARGEST_STEP_DB = 4.0  # so that a tone that starts or stops does not count for much
_LEAST_MEAN_STEP_DB = 1.2  # from frame to frame, in speech
_SOUNDING_DB = 20.0  # below the loudest frame nearby
_SAME_SOUND = 0.6  # correlation of levels
_INVERTED = 0.5  # correlation of samples, taken negative
_EXCERPT_S = 40


@dataclass(frozen=True, slots=True)
class Heard:
    """What the model heard in some seconds of a channel."""

    speech: float  # their share that is speech
    language: str = ""


class Envelope:
    """One channel's level over time. Each array but `power` has a value or a row for each second."""

    def __init__(self, power: np.ndarray) -> None:
        self.power = power  # (frames,) after pre-emphasis, which keeps hum and rumble out

    @cached_property
    def levels(self) -> np.ndarray:
        """(seconds, _WINDOW) in dB"""
        decibels = (10 * np.log10(self.power + 1e-20)).clip(_FLOOR_DB)
        margin = (_WINDOW - _FRAMES_PER_SECOND) // 2
        padded = np.pad(decibels, (margin, margin + -len(decibels) % _FRAMES_PER_SECOND), "reflect")
        return sliding_window_view(padded, _WINDOW)[::_FRAMES_PER_SECOND]

    @cached_property
    def loudness(self) -> np.ndarray:
        """dB"""
        return 10 * np.log10((10 ** (self.levels / 10)).mean(axis=1))

    @cached_property
    def varies(self) -> np.ndarray:
        return np.abs(np.diff(self.levels)).clip(0, _LARGEST_STEP_DB).mean(axis=1) > _LEAST_MEAN_STEP_DB

    @cached_property
    def level(self) -> float:
        """dB, of the seconds that vary if there are any."""
        return float(np.median(self.loudness[self.varies]) if self.varies.any() else self.loudness.max())

    @property
    def is_silent(self) -> bool:
        return bool(self.levels.max() <= _FLOOR_DB + 3)

    @property
    def is_steady(self) -> bool:
        """Whether one signal fills it. A few seconds may vary where a tape starts and stops."""
        is_at_level = self.levels[~self.varies] > self.level - 3
        return bool(self.varies.mean() < 0.02 and is_at_level.mean() > 0.5)

    def matches(self, other: "Envelope") -> np.ndarray:
        """The seconds in which both carry the same sound."""
        own, theirs = (_centred(each.levels) for each in (self, other))
        scale = np.sqrt(np.square(own).sum(axis=1) * np.square(theirs).sum(axis=1))
        return (own * theirs).sum(axis=1) > _SAME_SOUND * scale + 1e-6

    def competes_with(self, other: "Envelope") -> np.ndarray:
        """The seconds in which each carries a sound of its own, at the same moments."""
        own, theirs = (e.levels > e.levels.max(axis=1, keepdims=True) - _SOUNDING_DB for e in (self, other))
        return self.varies & other.varies & ~self.matches(other) & ((own & theirs).mean(axis=1) >= 0.25)

    def is_copy_of(self, other: "Envelope") -> bool:
        """Two microphones that hear each other's speaker match too, but not at a constant ratio."""
        if not self.varies.any() or not self.matches(other)[self.varies].all():
            return False
        return bool(np.ptp((self.loudness - other.loudness)[self.varies]) < 6)


def _centred(levels: np.ndarray) -> np.ndarray:
    audible = np.maximum(levels, levels.max(axis=1, keepdims=True) - 30)
    return audible - audible.mean(axis=1, keepdims=True)


def samples_output(sound: Any, folder: Path, stream: int) -> Any:
    """Has ffmpeg write an audio stream as `Listener` reads it."""
    return sound.output(address(folder / f"{stream}.pcm"), f="s16le", ar=SPEECH_RATE_HZ)


def write_samples(path: Path, media: Media, folder: Path, on_progress: Callable[[float], None]) -> None:
    source = opened(path, **media.input_options, **sound_decoders(media))
    outputs = [samples_output(decoded(source, media, n), folder, n) for n in range(len(media.tracks))]
    if media.picture:  # unless it is read as well, ffmpeg starts the clock at the first sound
        outputs.append(source[str(media.picture["index"])].output("-", c="copy", f="null"))
    run_ffmpeg(ffmpeg.merge_outputs(*outputs), on_progress)


class Listener:
    def __init__(self, media: Media, folder: Path, on_progress: Callable[[float], None]) -> None:
        self._folder, self._on_progress = folder, on_progress
        self._widths = [channel_count(track) for track in media.tracks]
        self._heard: dict[tuple[Channel, bytes], Heard] = {}
        frames = max(self._frame_count(stream) for stream in range(len(self._widths)))
        self.envelopes: dict[Channel, Envelope] = {}
        for stream, width in enumerate(self._widths):
            power = np.zeros((width, max(frames, 2)), np.float32)
            for first, block in self._blocks(stream):
                power[:, first : first + block.shape[1]] = np.einsum("cfs,cfs->cf", block, block)
            for number in range(width):
                self.envelopes[Channel(stream, number)] = Envelope(power[number] / (_FRAME * 2**30))

    def inverted(self, left: Channel, right: Channel) -> np.ndarray:
        """The seconds in which one of the two is wired the wrong way round. Pauses go with what precedes."""
        own, theirs = self.envelopes[left].power, self.envelopes[right].power
        product = np.zeros_like(own)
        for (first, a), (_, b) in zip(self._blocks(left.stream), self._blocks(right.stream), strict=False):
            count = min(a.shape[1], b.shape[1])
            product[first : first + count] = np.einsum(
                "fs,fs->f", a[left.number, :count], b[right.number, :count]
            )
        edges = np.arange(0, len(own), _FRAMES_PER_SECOND)
        product, own, theirs = (np.add.reduceat(x, edges) for x in (product / (_FRAME * 2**30), own, theirs))
        correlation = 2 * product / (own + theirs + 10 ** (_FLOOR_DB / 10) * _FRAMES_PER_SECOND)
        if not len(sure := np.flatnonzero(np.abs(correlation) > _INVERTED)):
            return np.zeros(len(edges), bool)
        return correlation[sure[(np.searchsorted(sure, np.arange(len(edges)), "right") - 1).clip(0)]] < 0

    def hear(self, channel: Channel, seconds: np.ndarray) -> Heard:
        """Runs the partitioner on an excerpt of the chosen `seconds`."""
        if (key := (channel, seconds.tobytes())) not in self._heard:
            self._heard[key] = self._hear(channel, np.flatnonzero(seconds)) if seconds.any() else Heard(0.0)
            self._on_progress(0)
        return self._heard[key]

    def _hear(self, channel: Channel, seconds: np.ndarray) -> Heard:
        if len(seconds) > _EXCERPT_S:  # five seconds each from places all over the recording
            runs = np.array_split(seconds, _EXCERPT_S // 5)
            seconds = np.concatenate([run[(len(run) - 5) // 2 :][:5] for run in runs])
        excerpt = self._folder / "excerpt.wav"
        with wave.open(str(excerpt), "wb") as file:
            file.setparams((1, 2, SPEECH_RATE_HZ, 0, "NONE", ""))
            for second in seconds.tolist():
                samples = self._read(channel.stream, second * SPEECH_RATE_HZ, SPEECH_RATE_HZ)
                file.writeframes(samples[:, channel.number].tobytes())
        try:
            turns = self._recognizer.partition(excerpt).turns
        except ModelError as error:
            logger.warning("The tracks are taken to hold speech, as no model can listen to them: %s", error)
            return Heard(1.0)
        spoken: Counter[str] = Counter()
        for turn in turns:
            spoken[turn.language or ""] += round(100 * (turn.end - turn.start))
        return Heard(spoken.total() / 100 / len(seconds), spoken.most_common(1)[0][0] if spoken else "")

    @cached_property
    def _recognizer(self) -> "asr_engine.Recognizer":
        return asr_engine.Recognizer(model=QUICK_MODEL)

    def _frame_count(self, stream: int) -> int:
        return (self._folder / f"{stream}.pcm").stat().st_size // (2 * self._widths[stream] * _FRAME)

    def _read(self, stream: int, first: int, count: int) -> np.ndarray:
        """(samples, channels)"""
        width = self._widths[stream]
        samples = np.fromfile(self._folder / f"{stream}.pcm", "<i2", count * width, offset=2 * first * width)
        return samples.reshape(-1, width)

    def _blocks(self, stream: int) -> Iterator[tuple[int, np.ndarray]]:
        """Each one's first frame, and its pre-emphasised samples as (channels, frames, samples)."""
        frames = self._frame_count(stream)
        for first in range(0, frames, _FRAMES_AT_ONCE):
            count = min(_FRAMES_AT_ONCE, frames - first)
            samples = self._read(stream, first * _FRAME, count * _FRAME).T.astype(np.float32, order="C")
            framed = samples.reshape(-1, count, _FRAME)
            yield first, framed[..., 1:] - framed[..., :-1]


def runs_of(seconds: Sequence[bool] | np.ndarray) -> list[tuple[float, float]]:
    """The start and end of each run of true values."""
    edges = np.flatnonzero(np.diff(np.asarray(seconds, np.int8), prepend=0, append=0)).astype(float)
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))
