"""Turns, for the formats that are arranged by them."""

from bisect import bisect_right
from itertools import groupby

from asr_engine.records import Segment, Transcript, Turn


def turns_of(transcript: Transcript) -> tuple[Turn, ...]:
    """The partitioner's, or else one for each run of a speaker's segments."""
    if transcript.partition and transcript.partition.turns:
        return transcript.partition.turns
    runs = ((speaker, list(run)) for speaker, run in groupby(transcript.segments, lambda each: each.speaker))
    return tuple(
        Turn(start=run[0].start, end=max(each.end for each in run), speaker=speaker or "unknown")
        for speaker, run in runs
    )


def turn_at(turns: tuple[Turn, ...], segment: Segment) -> Turn | None:
    """Where turns overlap, the one of the segment's own speaker."""
    middle = (segment.start + segment.end) / 2
    index = bisect_right(turns, middle, key=lambda turn: turn.start)
    near = turns[max(index - 4, 0) : index][::-1]
    own = (turn for turn in near if turn.speaker == segment.speaker and middle <= turn.end)
    return next(own, near[0] if near else None)
