"""Who speaks when, and what fills the time between."""

from dataclasses import dataclass
from typing import Literal

Span = tuple[float, float]  # of time: its start and its end, in seconds
Gender = Literal["male", "female"]
Bandwidth = Literal["wide", "telephone", "distorted"]
Background = Literal["clean", "music", "noise", "speaker"]
SoundKind = Literal["music", "noise", "silence"]

CROSSTALK = "crosstalk"  # in place of a speaker, where people talk at once


@dataclass(frozen=True, slots=True, kw_only=True)
class Turn:
    """One speaker's unbroken stretch of speech. A label is None where it is not known."""

    start: float
    end: float
    speaker: str
    gender: Gender | None = None  # an estimate from the voice
    bandwidth: Bandwidth | None = None
    background: Background | None = None
    language: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Sound:
    """A stretch without speech."""

    start: float
    end: float
    kind: SoundKind


@dataclass(frozen=True, slots=True, kw_only=True)
class Speaker:
    """A voice within one recording."""

    name: str
    voice: tuple[float, ...] = ()  # unit length; comparable only under the same `voice_model`


@dataclass(frozen=True, slots=True, kw_only=True)
class Partition:
    """A recording's turns and sounds, each in order of time."""

    duration: float
    turns: tuple[Turn, ...] = ()
    sounds: tuple[Sound, ...] = ()
    speakers: tuple[Speaker, ...] = ()
    voice_model: str | None = None
