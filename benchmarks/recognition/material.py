"""The speech that recognition is measured on."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.io import wavfile

from asr_engine.audio import SAMPLE_RATE
from asr_engine.formats import read_transcript
from benchmarks.bulletins import Bulletin, Recipe, assemble
from benchmarks.harness import LANGUAGES, Clip, corpus, scratch, speech_clips
from benchmarks.voices import rms, samples_of, voices

_SHORTEST_S = 10  # a bulletin opens with a jingle of up to 9 s


def programme(part: str, seconds: float, languages: Sequence[str] = LANGUAGES) -> dict[str, Bulletin]:
    """A bulletin in each language, with no foreign clips. The others make up for one that has too little."""

    def samples_spoken(language: str) -> int:
        clips = (clip for clips in voices(part).values() for clip in clips if clip.language == language)
        return sum(len(samples_of(clip.path)) for clip in clips)

    bulletins: dict[str, Bulletin] = {}
    for language in sorted(languages, key=samples_spoken):
        share = max(seconds / (len(languages) - len(bulletins)), _SHORTEST_S)
        bulletins[language] = assemble(Recipe(seed=1, part=part, language=language, seconds=share))
        seconds -= bulletins[language].duration
    return {language: bulletins[language] for language in languages}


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


def television() -> dict[Path, list[Clip]]:
    """The real broadcasts that have a transcript, with a clip for each of its captions."""
    return {
        path: [
            Clip(path, "en", "", "", cue.text.replace(">>", ""), "test")
            for cue in read_transcript(path.with_suffix(".vtt")).segments
        ]
        for path in sorted(corpus().glob("broadcast/en-canada/*.mp4"))
    }
