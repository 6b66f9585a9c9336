"""Who an unnamed speaker may be, going by the voices that editors have named. Only an editor makes it so.

Nothing is stored: each editor's suggestions come from the recordings that this editor may see.
"""

from collections.abc import Sequence

import numpy as np
from django.db.models import Exists, F, OuterRef, Sum

from archive.access import Reader, visible_recordings
from transcription.models import Naming, Person, Refusal, Segment, Speaker, Turn
from transcription.people.directory import people_in
from transcription.people.voice_matching import best_matches
from transcription.people.voices import STORED, voice_model_of, voices_in

_KNOWN_VOICES = 20_000  # the latest
_SEARCHED_RECORDINGS = 100  # the latest, for one person's voice


def suggestions_in(recording_id: int, user: Reader) -> dict[str, Person]:
    """For each speaker of the recording that has no name and sounds like someone who has."""
    named = people_in(recording_id)
    voices = {label: voice for label, voice in voices_in(recording_id).items() if label not in named}
    matches = _matches(list(voices.values()), voice_model_of(recording_id), user)
    refusals = Refusal.objects.filter(recording=recording_id, retired_by=None)
    pairs = {*zip(voices, matches, strict=True)} - {*refusals.values_list("speaker", "person")}
    people = Person.objects.in_bulk([person for _label, person in pairs if person])
    return {label: people[person] for label, person in pairs if person in people}


def suggested_speakers(person: Person, user: Reader) -> list[Speaker]:
    """The unnamed speakers of recent recordings that sound like the person."""
    visible = visible_recordings(user)
    heard = person.namings.current().filter(recording__in=visible).exclude(voice_model="").order_by("-pk")
    if not (model := heard.values_list("voice_model", flat=True).first()):
        return []
    recent = visible.filter(transcript__voice_model=model).order_by("-pk").values_list("pk", flat=True)
    recent_ids = list(recent[:_SEARCHED_RECORDINGS])
    same = {"recording": OuterRef("recording"), "speaker": OuterRef("label"), "retired_by": None}
    unnamed = Speaker.objects.filter(recording__in=recent_ids).exclude(Exists(Naming.objects.filter(**same)))
    unnamed = unnamed.exclude(Exists(Refusal.objects.filter(person=person, **same)))
    speakers = [each for each in unnamed.filter(Exists(Segment.objects.filter(**same))) if each.voice]
    seconds = Turn.objects.filter(recording__in=recent_ids).values_list("recording", "speaker")
    spoken = {row[:2]: row[2] for row in seconds.annotate(seconds=Sum(F("end") - F("start")))}
    voices = [np.array(each.voice) * spoken.get((each.recording_id, each.label), 0) for each in speakers]
    matches = _matches(voices, model, user)
    return [each for each, match in zip(speakers, matches, strict=True) if match == person.pk]


def _matches(voices: Sequence[np.ndarray], model: str, user: Reader) -> list[int | None]:
    namings = Naming.objects.current().filter(recording__in=visible_recordings(user), voice_model=model)
    rows = namings.order_by("-pk").values_list("person", "voice")[:_KNOWN_VOICES] if voices else ()
    known = [(person, voice) for person, voice in rows if len(voice) == len(voices[0]) * STORED.itemsize]
    if not known:
        return [None] * len(voices)
    vectors = np.stack([np.frombuffer(voice, STORED) for _person, voice in known])
    return best_matches(np.stack(voices), vectors, [person for person, _voice in known])
