"""Seeded news bulletins, assembled from the corpus's clips and non-speech so that the truth is known.

They are not broadcasts: the speech is read, nobody interrupts, and a voice keeps its microphone.
No clip is used twice in one bulletin, so it ends early when its voices have nothing left to say.
"""

import hashlib
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy import ndimage

from asr_engine.audio import SAMPLE_RATE
from asr_engine.records import Background, Gender, Sound, Turn
from benchmarks import voices
from benchmarks.harness import Clip, scratch

_GENDERS: dict[str, Gender] = {"m": "male", "f": "female"}
_SPEECH_LEVEL = 0.05  # RMS
_TRUE_PAUSE_S = 0.5  # a longer pause ends a reference turn


@dataclass(frozen=True, kw_only=True)
class Recipe:
    seed: int
    part: str = "test"  # or "tune"
    seconds: float = 180.0
    language: str | None = None  # the main one; None draws voices of all languages alike
    foreign: tuple[str, ...] = ()  # the languages of foreign clips, about one turn in five
    television: bool = False  # short turns, many voices, tight cuts, street noise behind reports
    roaming: bool = False  # telephone band is drawn for each turn, so one voice is heard on both channels
    half: int | None = None  # 0 or 1: only every other clip of each voice, so that two halves share none


@dataclass(frozen=True)
class PlacedClip:
    start: float
    end: float
    clip: Clip  # has the text, the language and the speaker


@dataclass(frozen=True)
class Bulletin:
    path: Path  # MP2
    duration: float
    turns: tuple[Turn, ...]  # with every label; gender is None where the corpus gives none
    sounds: tuple[Sound, ...]  # the jingles
    clips: tuple[PlacedClip, ...]


@dataclass
class _Voice:
    unsaid: list[Clip]
    telephone: bool
    weight: float  # how often it gets a turn


@dataclass
class _Timeline:
    pieces: list[np.ndarray] = field(default_factory=list)
    turns: list[Turn] = field(default_factory=list)
    sounds: list[Sound] = field(default_factory=list)
    clips: list[PlacedClip] = field(default_factory=list)

    @property
    def now(self) -> float:
        return sum(map(len, self.pieces)) / SAMPLE_RATE


def assemble(recipe: Recipe) -> Bulletin:
    random = np.random.default_rng([recipe.seed, round(recipe.seconds), recipe.television])
    timeline, waiting = _Timeline(), _cast(recipe, random)
    on_air: list[_Voice] = []
    voice = None
    _add_jingle(timeline, recipe, random)
    while timeline.now < recipe.seconds and (voice := _next_voice(voice, on_air, waiting, recipe, random)):
        _add_turn(timeline, voice, recipe, random)
        if random.random() < (0.05 if recipe.television else 0.15):
            _add_jingle(timeline, recipe, random)
        timeline.pieces.append(_pause(random.uniform(0, 0.3 if recipe.television else 0.8)))
    samples = np.concatenate(timeline.pieces)
    samples = _SPEECH_LEVEL * (samples + random.normal(0, 0.002, len(samples)))
    return Bulletin(
        _coded(samples), timeline.now, tuple(timeline.turns), tuple(timeline.sounds), tuple(timeline.clips)
    )


def _cast(recipe: Recipe, random: np.random.Generator) -> list[_Voice]:
    """The voices in order of first appearance. The first presents."""
    everyone = list(voices.voices(recipe.part).values())
    if recipe.half is not None:
        everyone = [clips[recipe.half :: 2] for clips in everyone]
    everyone = [everyone[index] for index in random.permutation(len(everyone))]
    native = [clips for clips in everyone if recipe.language in (None, clips[0].language)]
    foreign = [clips for clips in everyone if clips[0].language in recipe.foreign]
    presenter = next((clips for clips in native if len(clips) >= 10), native[0])
    others = [clips for clips in native if clips is not presenter]
    for place, clips in enumerate(foreign[: max(1, len(others) // 3, len(recipe.foreign))]):
        others.insert(1 + 4 * place, clips)
    return [
        _Voice(
            unsaid=[clips[index] for index in random.permutation(len(clips))],
            telephone=clips is not presenter and random.random() < 0.2,
            weight=4.0 if clips is presenter else 1.0,
        )
        for clips in [presenter, *others]
    ]


def _next_voice(
    last: _Voice | None,
    on_air: list[_Voice],
    waiting: list[_Voice],
    recipe: Recipe,
    random: np.random.Generator,
) -> _Voice | None:
    """Someone who has spoken before, or a newcomer, who moves from `waiting` to `on_air`."""
    able = [voice for voice in on_air if voice.unsaid and voice is not last]
    newcomer_share = 0.55 if recipe.seconds < 600 else 0.25
    if waiting and (not able or random.random() < newcomer_share):
        on_air.append(waiting.pop(0))
        return on_air[-1]
    if not able:
        natives_left = last and last.unsaid and last.unsaid[0].language == recipe.language
        return last if natives_left else None
    if all(voice.unsaid[0].language in recipe.foreign for voice in able) and last and last.unsaid:
        return last
    weights = np.array([voice.weight for voice in able])
    return able[random.choice(len(able), p=weights / weights.sum())]


def _add_turn(timeline: _Timeline, voice: _Voice, recipe: Recipe, random: np.random.Generator) -> None:
    first, start = voice.unsaid[-1], timeline.now
    shortest, longest = (2.0, 14.0) if recipe.television else (5.0, 40.0)
    wanted = shortest * (longest / shortest) ** random.random()
    telephone = random.random() < 0.2 if recipe.roaming else voice.telephone
    background: Background = random.choice(
        ["clean", "music", "noise"], p=[0.55, 0.15, 0.3] if recipe.television else [0.7, 0.22, 0.08]
    ).item()

    pieces, active, at = [], [], start
    while voice.unsaid and at - start < wanted:
        samples = voices.trimmed(voice.unsaid[-1].path)
        if at - start >= shortest and at - start + len(samples) / SAMPLE_RATE > longest:
            break
        timeline.clips.append(PlacedClip(at, at + len(samples) / SAMPLE_RATE, voice.unsaid.pop()))
        active += [at + voices.STEP_S * np.flatnonzero(voices.activity(samples, 0.1))]
        pieces += [samples, _pause(random.uniform(0, 0.3))]
        at += (len(samples) + len(pieces[-1])) / SAMPLE_RATE

    speech = np.concatenate(pieces[:-1])
    if telephone:
        speech = voices.telephone_band(speech)
    speech = speech / voices.rms(speech)
    if background != "clean":
        names = (voices.MUSIC if background == "music" else voices.NOISE)[recipe.part]
        bed = _excerpt(names[0], len(speech), random) * 10 ** (-random.uniform(6, 20) / 20)
        speech = speech + bed
    timeline.pieces.append(speech * 10 ** (random.uniform(-4, 4) / 20))

    times = np.concatenate(active)
    timeline.turns += [
        Turn(
            start=float(stretch[0]),
            end=float(stretch[-1]) + voices.STEP_S,
            speaker=first.speaker,
            gender=_GENDERS.get(first.gender),
            bandwidth="telephone" if telephone else "wide",
            background=background,
            language=first.language,
        )
        for stretch in np.split(times, np.flatnonzero(np.diff(times) > _TRUE_PAUSE_S) + 1)
        if len(stretch)
    ]


def _add_jingle(timeline: _Timeline, recipe: Recipe, random: np.random.Generator) -> None:
    start, name = timeline.now, random.choice(voices.MUSIC[recipe.part])
    timeline.pieces.append(_excerpt(name, round(random.uniform(3, 9) * SAMPLE_RATE), random))
    timeline.sounds.append(Sound(start=start, end=timeline.now, kind="music"))


def _excerpt(name: str, length: int, random: np.random.Generator) -> np.ndarray:
    """Part of a recording, looped if need be, at unit level and with faded ends."""
    whole = voices.samples_of(voices.sound_path(name))
    first = random.integers(max(len(whole) - length, 1))
    part = np.take(whole, first + np.arange(length), mode="wrap")
    fade = ndimage.uniform_filter1d(np.ones(length), SAMPLE_RATE // 5, mode="constant") * 2 - 1
    return part * fade / voices.rms(part)


def _pause(seconds: float) -> np.ndarray:
    return np.zeros(round(seconds * SAMPLE_RATE))


def _coded(samples: np.ndarray) -> Path:
    """The samples as an MP2 file, made once."""
    data = samples.clip(-1, 1).astype("<f4").tobytes()
    path = scratch("bulletins") / f"{hashlib.sha256(data).hexdigest()[:16]}.mp2"
    if not path.exists():
        raw = ["-f", "f32le", "-ar", str(SAMPLE_RATE), "-i", "-"]
        mp2 = ["-ar", "32000", "-b:a", "96k", "-f", "mp2", "-"]
        coded = subprocess.run(
            ["ffmpeg", "-v", "error", *raw, *mp2], input=data, capture_output=True, check=True
        )
        path.write_bytes(coded.stdout)
    return path
