"""The partitioner from end to end: listen, find the speakers, cut turns, label them."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial

import numpy as np

from asr_engine.audio import Audio
from asr_engine.hardware import usable_cores
from asr_engine.partition.features.features import FRAME_RATE
from asr_engine.partition.features.frames import Block, FrameExtractor
from asr_engine.partition.features.heads import Heads
from asr_engine.partition.labels import labelled_turns, speaker_name
from asr_engine.partition.options import Options
from asr_engine.partition.speakers.clusters import renumbered
from asr_engine.partition.speakers.crosstalk import crosstalk_frames, load_crosstalk_model, overlap_in
from asr_engine.partition.speakers.diarization import diarize
from asr_engine.partition.speakers.wespeaker import SpeakerModel
from asr_engine.partition.timeline import NOBODY, Timeline, sounds_between, speaker_spans
from asr_engine.records import CROSSTALK, Partition, Speaker


class Partitioner:
    def __init__(self, speaker_model: str | None = None) -> None:
        """`speaker_model` is an ONNX file or a name on the hub, with WeSpeaker's interface."""
        self._model = SpeakerModel(speaker_model) if speaker_model else None
        self._heads = Heads()
        self._extractor = FrameExtractor(self._heads)
        self._voice_model = (self._model or self._heads).name
        self._crosstalk_model = load_crosstalk_model()
        self._options = Options()

    def partition(self, audio: Audio, on_progress: Callable[[float], None] | None = None) -> Partition:
        """`on_progress` gets the seconds done, and may raise to give up."""
        if not audio.length:
            return Partition(duration=0.0, voice_model=self._voice_model)
        model = partial(self._model.voice, audio) if self._model else None
        overlap = np.zeros(int(audio.duration * FRAME_RATE) + 1, np.float16)
        with ThreadPoolExecutor(usable_cores()) as threads:
            blocks = self._blocks(audio, threads, overlap, on_progress)
            timeline, voices = diarize(blocks, self._heads.articulation, model, self._options)
        spoken = timeline.speaker != NOBODY
        crosstalk = crosstalk_frames(overlap[: len(spoken)], spoken, self._options.crosstalk)
        voices = voices[_set_apart(timeline, crosstalk)]
        speakers = [
            Speaker(name=speaker_name(speaker), voice=tuple(voice.round(5).tolist()))
            for speaker, voice in enumerate(voices)
        ]
        spans = speaker_spans(timeline, audio.duration, self._options.speech)
        turns = labelled_turns(timeline, spans, len(voices), self._options.labels)
        if any(turn.speaker == CROSSTALK for turn in turns):
            speakers.append(Speaker(name=CROSSTALK))
        return Partition(
            duration=audio.duration,
            turns=tuple(turns),
            sounds=tuple(sounds_between(timeline, spans, audio.duration, self._options.speech)),
            speakers=tuple(speakers),
            voice_model=self._voice_model,
        )

    def _blocks(
        self,
        audio: Audio,
        threads: Executor,
        overlap: np.ndarray,
        on_progress: Callable[[float], None] | None,
    ) -> Iterator[Block]:
        """Fills in each frame's `overlap` on the way."""
        done = 0
        for frames, moments in self._extractor.blocks(audio, threads):
            yield frames, moments
            first, done = done, done + len(frames)
            if self._crosstalk_model:
                overlap[first:done] = overlap_in(self._crosstalk_model, audio, threads, first, done)
            if on_progress:
                on_progress(min(done / FRAME_RATE, audio.duration))


def _set_apart(timeline: Timeline, crosstalk: np.ndarray) -> np.ndarray:
    """Numbers the speakers who are heard alone, and crosstalk after them. Returns their former numbers."""
    alone = (timeline.speaker != NOBODY) & ~crosstalk
    former = timeline.speaker[alone]
    timeline.speaker[alone] = renumbered(former)
    kept = former[np.unique(timeline.speaker[alone], return_index=True)[1]]
    timeline.speaker[crosstalk] = len(kept)
    return kept
