"""The voice of a speaker as editors have left it, which may be made of several that the partitioner found."""

from collections import defaultdict
from collections.abc import Collection, Iterable

import numpy as np

from transcription.models import Naming, Segment, Speaker, Transcript, Turn
from transcription.spans import Spans

STORED = np.dtype("<f4")
_STRETCH = ("start", "end", "speaker")

Stretch = tuple[float, float, str]  # start, end and speaker


def voices_in(
    recording_id: int, stretches: Iterable[Stretch] | None = None, only: Collection[str] | None = None
) -> dict[str, np.ndarray]:
    """Each speaker's sum of the found voices, each times the seconds that it has of that speaker's speech."""
    speakers = Speaker.objects.filter(recording=recording_id).values_list("label", "voice")
    found = {label: np.array(voice, np.float32) for label, voice in speakers if voice}
    if not found:
        return {}
    if stretches is None:
        stretches = Segment.objects.filter(recording=recording_id).current().values_list(*_STRETCH)
    turns = Turn.objects.filter(recording=recording_id).values_list(*_STRETCH)
    heard = {label: Spans(times) for label, times in _by_speaker(turns).items() if label in found}
    voices = {}
    for speaker, times in _by_speaker(stretches).items():
        if speaker and (only is None or speaker in only):
            parts = [found[label] * seconds for label in heard if (seconds := heard[label].overlap(times))]
            if parts:
                voices[speaker] = np.sum(parts, axis=0)
    return voices


def voice_model_of(recording_id: int) -> str:
    return Transcript.objects.filter(pk=recording_id).values_list("voice_model", flat=True).first() or ""


def note_voices(recording_id: int, stretches: Iterable[Stretch] | None = None) -> None:
    """Keeps each named speaker's voice with the name, for suggestions in other recordings."""
    if namings := list(Naming.objects.current().filter(recording=recording_id)):
        voices = voices_in(recording_id, stretches, {naming.speaker for naming in namings})
        model = voice_model_of(recording_id)
        for naming in namings:
            voice = voices.get(naming.speaker)
            naming.voice = b"" if voice is None else voice.astype(STORED).tobytes()
            naming.voice_model = "" if voice is None else model
        Naming.objects.bulk_update(namings, ["voice", "voice_model"])


def _by_speaker(stretches: Iterable[Stretch]) -> dict[str, list[tuple[float, float]]]:
    times = defaultdict(list)
    for start, end, speaker in stretches:
        times[speaker].append((start, end))
    return times
