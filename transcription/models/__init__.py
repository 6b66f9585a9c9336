from transcription.models.clips import Clip, Collection, SavedClip
from transcription.models.people import Naming, Person, PersonName, Refusal
from transcription.models.text import Gloss, Revision, Segment, SegmentQuerySet, Speaker, Transcript, Turn

__all__ = [
    "Clip",
    "Collection",
    "Gloss",
    "Naming",
    "Person",
    "PersonName",
    "Refusal",
    "Revision",
    "SavedClip",
    "Segment",
    "SegmentQuerySet",
    "Speaker",
    "Transcript",
    "Turn",
]
