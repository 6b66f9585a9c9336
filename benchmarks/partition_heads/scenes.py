"""Seeded ten-second mixtures of speech, music and noise, with the truth of each frame."""

from dataclasses import dataclass

import numpy as np

from asr_engine.audio import SAMPLE_RATE
from asr_engine.audio.mel import power_spectrum
from asr_engine.partition.features.features import FRAME, WINDOW
from asr_engine.partition.features.heads import Trait
from benchmarks import voices
from benchmarks.harness import Clip
from benchmarks.partition_heads import effects, sounds
from benchmarks.partition_heads.music import synthetic_music
from benchmarks.voices import rms

SPEECH, MUSIC, NOISE, OVERLAP, TELEPHONE, DISTORTED = Trait


@dataclass(frozen=True)
class Voice:
    """A real speaker, or a new one made by scaling a real one's pitch and formants."""

    clips: list[Clip]
    pitch: float
    formants: float


def cast() -> list[Voice]:
    """Four voices of each speaker. The last is a woman with a low pitch, or a man with a high one."""
    return [
        Voice(clips, pitch, formants)
        for clips in voices.voices("fit").values()
        for pitch, formants in [(1, 1), (0.9, 0.9), (1.1, 1.1), (0.8 if clips[0].gender == "f" else 1.2, 1)]
    ]


@dataclass(frozen=True)
class Scene:
    samples: np.ndarray
    truth: np.ndarray  # (frames, traits): 0, 1, or NaN where it is not known
    voice: np.ndarray  # (frames,): who is clearly heard, as an index into the cast, or -1


class Studio:
    """Makes scenes from the `fit` material."""

    def __init__(self) -> None:
        self.cast = cast()
        weights = np.array(
            [len(voice.clips) ** 0.5 * (1 + (voice.clips[0].gender == "f")) for voice in self.cast]
        )
        self._weights = weights / weights.sum()
        self._music = synthetic_music(300, seed=0)

    def scene(self, seed: int, *, talk: bool) -> Scene:
        """A scene of `talk` holds only speech in fair conditions, to learn voices from."""
        random = np.random.default_rng([seed, talk])
        if not talk and random.random() < 0.07:
            return self._meeting(random)
        cuts = [0]
        while cuts[-1] < WINDOW:
            cut = cuts[-1] + random.integers(20, 50 if talk else 130)
            cuts.append(cut if cut < WINDOW - 15 else WINDOW)
        shots = [self._shot(frames, random, talk) for frames in np.diff(cuts)]
        samples = np.concatenate([shot.samples for shot in shots])
        samples += random.normal(size=len(samples)) * rms(samples) * 10 ** random.uniform(-4.5, -2.2)
        return Scene(
            (0.03 * samples).astype(np.float32),
            np.concatenate([shot.truth for shot in shots]),
            np.concatenate([shot.voice for shot in shots]),
        )

    def bed(self, seed: int, length: int) -> np.ndarray:
        random = np.random.default_rng([seed, 2])
        return self._tune(length, random, sung=False) if seed % 2 else self._noise(length, random)

    def _shot(self, frames: int, random: np.random.Generator, talk: bool) -> Scene:
        length = frames * FRAME
        samples, truth, voice = np.zeros(length), np.zeros((frames, len(Trait))), np.full(frames, -1)
        spoken, narrow = talk or random.random() < 0.64, random.random() < (0.05 if talk else 0.16)
        if spoken:
            index = random.choice(len(self.cast), p=self._weights)
            samples, active = self._speech(self.cast[index], frames, random, pauses=not talk)
            truth[:, SPEECH], voice[active] = active, index
            truth[:, TELEPHONE] = 1 if narrow else np.nan if _lacks_treble(samples) else 0
            if not talk and random.random() < 0.17:
                samples, voice[:] = effects.in_room(samples, random.uniform(-10, 3), random), -1
            samples = _coloured(samples, random)
            if not talk and random.random() < 0.08:
                samples, truth[:, DISTORTED], voice[:] = effects.overdriven(samples, random), 1, -1
            samples = effects.narrowed(samples, random) if narrow else samples
            samples /= rms(samples[np.repeat(active, FRAME)]) if active.any() else 1
            if not talk and random.random() < 0.12:
                other, also = self._speech(self.cast[random.integers(len(self.cast))], frames, random)
                samples += other * 10 ** (-random.uniform(0, 16) / 20)
                truth[:, SPEECH], truth[:, OVERLAP], voice[:] = active | also, also, -1
        kind = random.choice([MUSIC, NOISE, -1], p=[0.3, 0.22, 0.48] if spoken else [0.62, 0.32, 0.06])
        if kind >= 0:
            bed = self._tune(length, random, sung=not talk) if kind == MUSIC else self._noise(length, random)
            bed = _coloured(bed, random)
            if narrow and (not spoken or random.random() < 0.5):
                bed = effects.narrowed(bed, random)
            below_db = random.uniform(5 if talk else -3, 22) if spoken else random.uniform(-3, 10)
            samples, truth[:, kind] = samples + bed / rms(bed) * 10 ** (-below_db / 20), 1
            voice[:] = voice if below_db > 5 else -1
        truth[truth[:, SPEECH] == 0, OVERLAP:] = np.nan
        gain_db = random.uniform(-32, 0) if not talk and random.random() < 0.2 else random.uniform(-8, 0)
        return Scene(samples * 10 ** (gain_db / 20), truth, voice)

    def _speech(
        self, voice: Voice, frames: int, random: np.random.Generator, *, pauses: bool = False
    ) -> tuple[np.ndarray, np.ndarray]:
        """Samples, and for each frame whether it holds speech."""
        pieces, active = [np.zeros(0)], [np.zeros(0, bool)]
        while (left := frames - sum(map(len, active))) > 0:
            if pauses and random.random() < 0.5:
                gap = random.integers(2, 25)
                pieces, active = [*pieces, np.zeros(gap * FRAME)], [*active, np.zeros(gap, bool)]
            path = voice.clips[random.integers(len(voice.clips))].path
            clip = voices.samples_of(path) if pauses else voices.trimmed(path)
            marks = voices.activity(clip, 0.3)
            pitch = voice.pitch * (random.uniform(0.9, 1.12) if random.random() < 0.35 else 1)
            pitch = round(50 * pitch) / 50
            wanted = random.integers(5, 15) if pauses and random.random() < 0.15 else max(left, 10)
            span = round((wanted + 1) * FRAME * pitch)
            first = random.integers(max(len(clip) - span, 1))
            piece = effects.revoiced(clip[first : first + span] / rms(clip), pitch, voice.formants)
            count = len(piece) // FRAME
            steps = (first + (np.arange(5 * count) + 0.5) * FRAME / 5 * pitch) / SAMPLE_RATE / voices.STEP_S
            pieces.append(piece[: count * FRAME])
            active.append(marks.take(steps.astype(int), mode="clip").reshape(count, 5).mean(axis=1) > 0.3)
        return np.concatenate(pieces)[: frames * FRAME], np.concatenate(active)[:frames]

    def _tune(self, length: int, random: np.random.Generator, *, sung: bool) -> np.ndarray:
        if random.random() < 0.08:
            return _excerpt(voices.samples_of(voices.sound_path(voices.MUSIC["fit"][0])), length, random)
        tune = _excerpt(self._music[random.integers(len(self._music))], length, random)
        if sung and random.random() < 0.22:
            song = sounds.singing(self._any_clip(random), length, random)
            song = effects.in_room(song, random.uniform(3, 20), random)
            return tune / rms(tune) + song / rms(song) * random.uniform(0.6, 2)
        return np.tanh(tune / rms(tune)) if random.random() < 0.1 else tune

    def _noise(self, length: int, random: np.random.Generator) -> np.ndarray:
        kind = random.random()
        if kind < 0.1:
            return _excerpt(voices.samples_of(voices.sound_path(voices.NOISE["fit"][0])), length, random)
        if kind < 0.25:
            crowd = [
                np.resize(np.roll(self._any_clip(random), random.integers(length)), length)
                for _ in range(random.integers(8, 25))
            ]
            return effects.in_room(np.sum(crowd, axis=0), -6, random)
        return sounds.noise(length, random)

    def _any_clip(self, random: np.random.Generator) -> np.ndarray:
        return voices.trimmed(self.cast[random.integers(len(self.cast))].clips[0].path)

    def _meeting(self, random: np.random.Generator) -> Scene:
        name, speed = random.choice(voices.MEETINGS["fit"]), random.choice([0.86, 0.92, 1, 1.08, 1.16])
        start = random.uniform(0, 29.9 - 10 * speed)
        samples = effects.faster(
            voices.samples_of(voices.meeting_path(name))[round(start * SAMPLE_RATE) :], speed
        )
        times = start + (np.arange(WINDOW) + 0.5) * FRAME / SAMPLE_RATE * speed
        talking = sum((turn.start <= times) & (times < turn.end) for turn in voices.meeting_turns(name))
        truth = np.full((WINDOW, len(Trait)), np.nan)
        truth[:, SPEECH], truth[:, MUSIC] = talking > 0, 0
        truth[talking > 0, OVERLAP:] = 0
        truth[talking > 1, OVERLAP] = 1
        samples = effects.equalised(samples[: WINDOW * FRAME], 4, random)
        return Scene(samples.astype(np.float32), truth, np.full(WINDOW, -1))


def _excerpt(whole: np.ndarray, length: int, random: np.random.Generator) -> np.ndarray:
    speed = random.uniform(0.7, 1.4)
    span = round(length * speed * 1.02) + 100
    part = whole.take(random.integers(max(len(whole) - span, 1)) + np.arange(span), mode="wrap")
    return effects.faster(part, speed)[:length]


def _coloured(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    samples = effects.equalised(samples, random.choice([0.5, 1.5, 4]), random)
    if random.random() < 0.12:
        samples = effects.in_room(samples, random.uniform(5, 18), random)
    return effects.compressed(samples, random) if random.random() < 0.2 else samples


def _lacks_treble(samples: np.ndarray) -> bool:
    """Some volunteers' microphones are hardly better than a telephone."""
    power = power_spectrum(samples).mean(axis=0)  # 40 Hz a bin
    return bool(power[110:175].mean() < 3e-5 * power[8:85].mean())
