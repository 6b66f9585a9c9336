"""The plain records that pass between the recognizer's parts. Times are seconds of playback."""

from asr_engine.records.errors import AudioError, EngineError, FormatError, LanguageError, ModelError
from asr_engine.records.guidance import Guidance
from asr_engine.records.partition import CROSSTALK as CROSSTALK
from asr_engine.records.partition import (
    Background,
    Bandwidth,
    Gender,
    Partition,
    Sound,
    SoundKind,
    Speaker,
    Turn,
)
from asr_engine.records.partition import Span as Span
from asr_engine.records.transcript import (
    Alternative,
    Doubt,
    LanguageModelUse,
    Progress,
    Segment,
    Story,
    Transcript,
    Word,
)

__all__ = [
    "Alternative",
    "AudioError",
    "Background",
    "Bandwidth",
    "Doubt",
    "EngineError",
    "FormatError",
    "Gender",
    "Guidance",
    "LanguageError",
    "LanguageModelUse",
    "ModelError",
    "Partition",
    "Progress",
    "Segment",
    "Sound",
    "SoundKind",
    "Speaker",
    "Story",
    "Transcript",
    "Turn",
    "Word",
]
