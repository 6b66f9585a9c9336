"""Subtitles for tape count by its time code, on which a programme starts at 01:00:00 or 10:00:00."""

from dataclasses import replace

from asr_engine.records import Span, Transcript

_HOUR = 3600
_OVERHANG_SECONDS = 10.0  # by which the last subtitle may outlast the recording


def on_playback_clock(transcript: Transcript, duration: float | None, origin: float = 0.0) -> Transcript:
    """Moves subtitles that lie wholly after the recording's end, if they then fit inside it.

    They go back by `origin`, the time code of the first frame, or else by whole hours.
    """
    segments = transcript.segments
    has_real_times = any(not word.estimated for segment in segments for word in segment.words)
    if not (duration and segments) or segments[0].start < duration or has_real_times or transcript.partition:
        return transcript
    first, last = segments[0].start, max(segment.end for segment in segments)
    for shift in (origin, first // _HOUR * _HOUR):
        if 0 < shift <= first and last - shift <= duration + _OVERHANG_SECONDS:
            return _earlier(transcript, shift)
    return transcript


def _earlier(transcript: Transcript, seconds: float) -> Transcript:
    def times(start: float, end: float) -> Span:
        return round(start - seconds, 3), round(end - seconds, 3)

    segments = []
    for segment in transcript.segments:
        moved = ((word, *times(word.start, word.end)) for word in segment.words)
        words = tuple(replace(word, start=start, end=end) for word, start, end in moved)
        start, end = times(segment.start, segment.end)
        segments.append(replace(segment, start=start, end=end, words=words))
    return replace(transcript, duration=round(transcript.duration - seconds, 3), segments=tuple(segments))
