"""From labelled frames to the turns and sounds of a recording."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import ndimage

from asr_engine.partition.features.features import FRAME_RATE, ROWS
from asr_engine.partition.features.heads import Trait
from asr_engine.partition.options import SpeechOptions
from asr_engine.partition.viterbi import best_path, runs
from asr_engine.records import Sound, SoundKind

NOBODY = -1
_ROW_RATE = FRAME_RATE * ROWS
_KINDS: tuple[SoundKind, ...] = ("silence", "music", "noise")


@dataclass(frozen=True)
class Timeline:
    """The little that is kept of every frame of a recording: 35 MB for a day."""

    speaker: np.ndarray  # (frames,) or NOBODY
    traits: np.ndarray  # (frames, len(Trait)) probabilities
    female: np.ndarray  # (frames,) evidence that adds up
    level: np.ndarray  # (frames, ROWS) dB

    @staticmethod
    def joined(parts: "list[Timeline]") -> "Timeline":
        return Timeline(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


@dataclass
class SpeakerSpan:
    start: float
    end: float
    speaker: int

    @property
    def frames(self) -> slice:
        return slice(int(self.start * FRAME_RATE), int(np.ceil(self.end * FRAME_RATE)))


def speaker_spans(timeline: Timeline, duration: float, options: SpeechOptions) -> list[SpeakerSpan]:
    """In order, without overlap, and with their edges in pauses."""
    spans: list[SpeakerSpan] = []
    for first, last in runs(timeline.speaker):
        start, end, speaker = first / FRAME_RATE, last / FRAME_RATE, int(timeline.speaker[first])
        if spans and spans[-1].speaker == speaker and start - spans[-1].end < options.longest_pause:
            spans[-1].end = end
        elif speaker != NOBODY:
            spans.append(SpeakerSpan(start, end, speaker))
    for span in spans:
        span.start, span.end = max(span.start - options.lead, 0), min(span.end + options.tail, duration)
    for before, after in pairwise(spans):
        if after.start < before.end:
            middle = (before.end + after.start) / 2
            earliest = max(middle - options.snap, (before.start + middle) / 2)
            latest = min(middle + options.snap, (middle + after.end) / 2)
            before.end = after.start = _quietest(timeline, earliest, latest)
    for span in spans:
        span.start, span.end = round(span.start, 2), min(round(span.end, 2), duration)
    return [span for span in spans if span.end > span.start]


def _quietest(timeline: Timeline, start: float, end: float) -> float:
    first = round(start * _ROW_RATE)
    level = timeline.level.ravel()[first : round(end * _ROW_RATE) + 1]
    if not len(level):
        return start
    # The maximum over 70 ms passes over the closures of stops.
    return (first + int(ndimage.maximum_filter1d(level.astype(np.float32), 7).argmin())) / _ROW_RATE


def sounds_between(
    timeline: Timeline, spans: list[SpeakerSpan], duration: float, options: SpeechOptions
) -> list[Sound]:
    """Whatever the spans leave free."""
    level, spoken = timeline.level.max(axis=1).astype(np.float32), timeline.speaker != NOBODY
    silent = np.percentile(level[spoken], 75) - options.silence_below_speech if spans else options.silence
    edges = [0.0, *(time for span in spans for time in (span.start, span.end)), duration]
    sounds = []
    for start, end in zip(edges[::2], edges[1::2], strict=True):
        if end <= start:
            continue
        frames = SpeakerSpan(start, end, NOBODY).frames
        quiet, traits = (level[frames] < silent)[:, None], timeline.traits[frames]
        heard = np.stack([np.full(len(traits), 0.2), traits[:, Trait.MUSIC], traits[:, Trait.NOISE]], axis=1)
        heard[:, 2] = np.maximum(heard[:, 2], 0.25)  # loud, and nothing that we know
        kinds = best_path(np.where(quiet, [1, 0, 0], heard), options.sound_change_cost)
        stretches = runs(kinds)
        cuts = [start, *((frames.start + first) / FRAME_RATE for first, _ in stretches[1:]), end]
        sounds += [
            Sound(start=since, end=until, kind=_KINDS[kinds[first]])
            for (first, _), (since, until) in zip(stretches, pairwise(cuts), strict=True)
        ]
    return sounds
