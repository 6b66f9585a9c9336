from transcription.models.clips import Clip, Collection, SavedClip
from transcription.models.learning import ModelVersion, NewsFeed, NewsText, NewWord
from transcription.models.people import Naming, Person, PersonName, Refusal
from transcription.models.publications import Publication
from transcription.models.text import (
    Revision,
    Segment,
    SegmentQuerySet,
    Speaker,
    TextChange,
    Transcript,
    Turn,
)

__all__ = [
    "Clip",
    "Collection",
    "ModelVersion",
    "Naming",
    "NewWord",
    "NewsFeed",
    "NewsText",
    "Person",
    "PersonName",
    "Publication",
    "Refusal",
    "Revision",
    "SavedClip",
    "Segment",
    "SegmentQuerySet",
    "Speaker",
    "TextChange",
    "Transcript",
    "Turn",
]
