"""Each turn's gender, bandwidth and background."""

from dataclasses import replace

import numpy as np

from asr_engine.partition.features.features import FRAME_RATE
from asr_engine.partition.features.heads import Trait
from asr_engine.partition.options import LabelOptions
from asr_engine.partition.speakers.clusters import sums
from asr_engine.partition.timeline import NOBODY, SpeakerSpan, Timeline
from asr_engine.records import CROSSTALK, Background, Bandwidth, Turn


def speaker_name(speaker: int) -> str:
    return f"S{speaker + 1}"


def labelled_turns(
    timeline: Timeline, spans: list[SpeakerSpan], crosstalk: int, options: LabelOptions
) -> list[Turn]:
    """`crosstalk` is the number that stands in place of a speaker's there."""
    spoken = timeline.speaker != NOBODY
    speakers = timeline.speaker[spoken]
    usual = sums(timeline.traits[spoken].astype(np.float32), speakers) / np.bincount(speakers)[:, None]
    female = np.bincount(speakers, timeline.female[spoken])
    borrowed = options.steadying * FRAME_RATE
    turns = []
    for span in spans:
        own = timeline.traits[span.frames][spoken[span.frames]].astype(np.float32)
        traits = (own.sum(axis=0) + borrowed * usual[span.speaker]) / (len(own) + borrowed)
        turn = Turn(
            start=span.start,
            end=span.end,
            speaker=speaker_name(span.speaker),
            gender="female" if female[span.speaker] > 0 else "male",
            bandwidth=_bandwidth(traits, options),
            background=_background(own.mean(axis=0) if len(own) else traits, options),
        )
        is_crosstalk = span.speaker == crosstalk
        turns.append(
            replace(turn, speaker=CROSSTALK, gender=None, background="speaker") if is_crosstalk else turn
        )
    return turns


def _bandwidth(traits: np.ndarray, options: LabelOptions) -> Bandwidth:
    if traits[Trait.TELEPHONE] > options.telephone:
        return "telephone"
    return "distorted" if traits[Trait.DISTORTED] > options.distorted else "wide"


def _background(traits: np.ndarray, options: LabelOptions) -> Background:
    strengths: dict[Background, float] = {
        "clean": 1.0,
        "music": traits[Trait.MUSIC] / options.music,
        "noise": traits[Trait.NOISE] / options.noise,
        "speaker": traits[Trait.OVERLAP] / options.overlap,
    }
    return max(strengths, key=strengths.__getitem__)
