"""The speech, the network and the n-gram that these benchmarks share. What is costly is kept on disk."""

import hashlib
import zlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np

from asr_engine import Recognizer, lm
from asr_engine.audio.loudness import levelled
from asr_engine.ctc.network import Ensemble, Moments
from asr_engine.formats import read_transcript, write_transcript
from asr_engine.languages import language_for
from asr_engine.lm.text.sentences import SentenceReader
from asr_engine.records import Partition, Transcript
from asr_engine.runtime.pretrained import ENGLISH_MODEL
from asr_engine.scoring.error_rate import text_errors
from benchmarks.harness import Clip, scratch, speech_clips
from benchmarks.intervals import interval, resamples
from benchmarks.lm.news import paragraphs
from benchmarks.voices import BABBLE, over_bed, samples_of, sound_path, telephone_band

CONDITIONS = ("clean", "telephone", "noisy")
ENGLISH = language_for("en")
_NOISE_DECIBELS = 10  # under the speech


@cache
def network() -> Ensemble:
    """The English model, which here remembers each hidden layer that it has computed."""
    loaded = Ensemble.load([ENGLISH_MODEL])
    compute = loaded.hidden

    def hidden(samples: np.ndarray, moments: Moments | None = None) -> np.ndarray:
        moments = moments or loaded.moments(samples)
        name = hashlib.sha256(samples.tobytes() + moments.products.astype(np.float32).tobytes()).hexdigest()
        if not (kept := scratch("hybrid/hidden") / f"{name[:24]}.npy").exists():
            np.save(kept, compute(samples, moments).astype(np.float16))
        return np.load(kept).astype(np.float32)

    loaded.hidden = hidden
    return loaded


def heard(clip: Clip, condition: str = "clean") -> np.ndarray:
    samples = samples_of(clip.path)
    if condition == "telephone":  # the band, and the 8 bits of G.711
        samples = telephone_band(samples)
        samples /= np.abs(samples).max()
        steps = np.round(127 * np.log1p(255 * np.abs(samples)) / np.log(256))
        samples = np.sign(samples) * np.expm1(steps / 127 * np.log(256)) / 255
    elif condition == "noisy":
        babble = samples_of(sound_path(BABBLE))
        babble = np.roll(babble, zlib.crc32(clip.path.name.encode()) % len(babble))
        samples = over_bed(samples, babble, _NOISE_DECIBELS)
    return levelled(samples.astype(np.float32))


def posteriors(clips: Sequence[Clip]) -> list[np.ndarray]:
    return [network().log_posteriors(network().hidden(heard(clip))) for clip in clips]


def news_model() -> Path:
    """A 4-gram of the corpus's English news, which has none of the spoken sentences."""
    if not (path := scratch("hybrid") / "news.arpa").exists():
        reader = SentenceReader("en")
        reader.exclude(ENGLISH.spoken_words(c.text) for p in ("tune", "test") for c in speech_clips("en", p))
        lm.write_model(lm.train(reader.split([*paragraphs("en"), *paragraphs("en.wmt")])), path)
    return path


def whisper_transcript(path: Path, model: str, partition: Partition | None = None) -> Transcript:
    """Delete the kept files after a change to the recognizer."""
    name = hashlib.sha256(path.read_bytes() + model.encode()).hexdigest()[:16]
    if not (kept := scratch("hybrid/whisper") / f"{name}.json").exists():
        transcript = Recognizer(model).transcribe(path, language="en", partition=partition)
        kept.write_text(write_transcript(transcript, "json"), "utf-8")
    return read_transcript(kept)


def errors(clips: Sequence[Clip], texts: Sequence[str]) -> np.ndarray:
    """(clips, 2): errors and words."""
    counted = [text_errors(clip.text, text, ENGLISH) for clip, text in zip(clips, texts, strict=True)]
    return np.array([(each.total, each.length) for each in counted])


def rate(counts: np.ndarray) -> str:
    return f"{100 * counts[:, 0].sum() / counts[:, 1].sum():.2f}"


def change(counts: np.ndarray, before: np.ndarray) -> str:
    """In the number of errors, with a paired bootstrap interval over clips."""
    draws = resamples(len(counts), 2000)
    low, high = interval(counts[draws, 0].sum(axis=1) / before[draws, 0].sum(axis=1) - 1)
    return f"{counts[:, 0].sum() / before[:, 0].sum() - 1:+.1%} ({low:+.1%} to {high:+.1%})"
