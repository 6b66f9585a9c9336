"""The recognizer for a recording. The last one stays loaded."""

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING

from django.conf import settings
from django.db.models import QuerySet

import asr_engine
from archive.models import Recording
from asr_engine.records import Progress

if TYPE_CHECKING:
    from asr_engine import Recognizer

OnProgress = Callable[[Progress], None]


def usual_model() -> str:
    return settings.NEWSREEL_MODEL or asr_engine.DEFAULT_MODEL


def model_for(recording: Recording) -> str:
    return recording.model or recording.source.model or usual_model()


def with_older_transcripts() -> QuerySet[Recording]:
    """Those that another model transcribed, and that the default models would now."""
    if usual_model() != asr_engine.DEFAULT_MODEL:
        return Recording.objects.none()
    recognized = Recording.objects.filter(transcript__complete=True, transcript__imported=False)
    usual = recognized.filter(model="", source__model="").exclude(proxy="")
    return usual.exclude(transcript__model__in=["", asr_engine.DEFAULT_MODEL])


def recognizer_for(recording: Recording) -> "Recognizer":
    return _recognizer(
        model_for(recording), settings.NEWSREEL_SPEAKER_MODEL or None, settings.NEWSREEL_PRESET
    )


@lru_cache(maxsize=1)
def _recognizer(model: str, speaker_model: str | None, preset: str) -> "Recognizer":
    return asr_engine.Recognizer(model=model, speaker_model=speaker_model, preset=preset)
