"""Which words an editor should listen to first."""

from asr_engine import records
from transcription.models import Segment

DOUBTFUL_BELOW = 0.7  # a word's confidence; about half of the words below it are wrong


def is_doubtful(word: records.Word) -> bool:
    return word.confidence is not None and word.confidence < DOUBTFUL_BELOW


def next_doubt(recording_id: int, time: float, *, backwards: bool = False) -> float | None:
    """Where the nearest doubtful word or sentence after a time starts. Checked passages have none."""
    rows = Segment.objects.filter(recording=recording_id, checked_by=None).current()
    rows = rows.filter(start__lt=time).reverse() if backwards else rows.filter(end__gte=time)
    for row in rows.iterator(chunk_size=200):
        starts = [word.start for word in row.to_record().words if is_doubtful(word)]
        starts += [row.start] if row.doubts else []
        # Pages know times to a hundredth of a second.
        if beyond := [start for start in starts if (time - start if backwards else start - time) > 0.0051]:
            return max(beyond) if backwards else min(beyond)
    return None
