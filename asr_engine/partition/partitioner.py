"""The partitioner from end to end: listen, find the speakers, cut turns, label them."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from asr_engine.audio import Audio
from asr_engine.hardware import usable_cores
from asr_engine.partition.features.features import FRAME_RATE
from asr_engine.partition.features.frames import Block, FrameExtractor
from asr_engine.partition.features.heads import Heads
from asr_engine.partition.labels import labelled_turns, speaker_name
from asr_engine.partition.options import Options
from asr_engine.partition.speakers.diarization import diarize
from asr_engine.partition.speakers.wespeaker import SpeakerModel
from asr_engine.partition.timeline import sounds_between, speaker_spans
from asr_engine.records import Partition, Speaker


class Partitioner:
    def __init__(self, speaker_model: str | None = None) -> None:
        """`speaker_model` is an ONNX file or a name on the hub, with WeSpeaker's interface."""
        self._model = SpeakerModel(speaker_model) if speaker_model else None
        self._heads = Heads()
        self._extractor = FrameExtractor(self._heads)
        self._voice_model = (self._model or self._heads).name
        self._options = Options()

    def partition(self, audio: Audio, on_progress: Callable[[float], None] | None = None) -> Partition:
        """`on_progress` gets the seconds done, and may raise to give up."""
        if not audio.length:
            return Partition(duration=0.0, voice_model=self._voice_model)
        model = partial(self._model.voice, audio) if self._model else None
        with ThreadPoolExecutor(usable_cores()) as threads:
            blocks = _reported(self._extractor.blocks(audio, threads), audio.duration, on_progress)
            timeline, voices = diarize(blocks, self._heads.articulation, model, self._options)
        spans = speaker_spans(timeline, audio.duration, self._options.speech)
        return Partition(
            duration=audio.duration,
            turns=tuple(labelled_turns(timeline, spans, self._options.labels)),
            sounds=tuple(sounds_between(timeline, spans, audio.duration, self._options.speech)),
            speakers=tuple(
                Speaker(name=speaker_name(speaker), voice=tuple(voice.round(5).tolist()))
                for speaker, voice in enumerate(voices)
            ),
            voice_model=self._voice_model,
        )


def _reported(
    blocks: Iterator[Block], duration: float, on_progress: Callable[[float], None] | None
) -> Iterator[Block]:
    done = 0
    for frames, moments in blocks:
        yield frames, moments
        done += len(frames)
        if on_progress:
            on_progress(min(done / FRAME_RATE, duration))
