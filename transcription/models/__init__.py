from transcription.models.text import Gloss, Revision, Segment, SegmentQuerySet, Speaker, Transcript, Turn

__all__ = ["Gloss", "Revision", "Segment", "SegmentQuerySet", "Speaker", "Transcript", "Turn"]
