"""Time code (SMPTE 12M), and subtitles that count by it. A programme often starts at hour 1 or 10."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from asr_engine.records import Segment, Transcript

NTSC_PACE = 1.001  # seconds for each second of time code that drops no frames

_HOUR, _DAY = 3600, 86_400
_LABEL = re.compile(r"(\d\d?)[:;.](\d\d)[:;.](\d\d)([:;.,])(\d{2,3})")
_LINE_UP_S = 120  # by which the first subtitle may precede the programme's hour
_LEAST_TELLING_ORIGIN_S = 600  # ordinary subtitles may well begin later than a smaller one
_FITTING_SHARE = 0.95


@dataclass(frozen=True, slots=True)
class TimeCode:
    """Labels a file's frames, which count from 0."""

    rate: Fraction  # frames a second
    first: int = 0  # frames from midnight to the file's first
    drops: bool = False  # labels are left out, so that NTSC's time code keeps up with the clock

    @classmethod
    def starting(cls, label: str, rate: Fraction) -> "TimeCode":
        """From 00:00:00:00 if the first frame's `label` is none."""
        if not (found := _LABEL.fullmatch(label)):
            return cls(rate)
        clock = cls(rate, drops=found[4] != ":" and rate.denominator > 1 and round(rate) % 30 == 0)
        minutes = 60 * int(found[1]) + int(found[2])
        count = (60 * minutes + int(found[3])) * clock.base + int(found[5])
        return replace(clock, first=count - clock.dropped * (minutes - minutes // 10))

    @property
    def base(self) -> int:
        """Labels in a second."""
        return max(round(self.rate), 1)

    @property
    def dropped(self) -> int:
        """Labels that are left out at the start of each minute, but for every tenth."""
        return self.base // 15 if self.drops else 0

    @property
    def pace(self) -> float:
        return 1.0 if self.drops else float(self.base / self.rate)

    def label(self, frame: int = 0) -> str:
        seconds, frames = divmod(self._labels_before(frame), self.base)
        clock = f"{seconds // _HOUR % 24:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        return f"{clock}{';' if self.drops else ':'}{frames:02}"

    def frame_of(self, label: str) -> int | None:
        """None if it is no time code. A file may run past midnight."""
        found = _LABEL.fullmatch(label.strip())
        if not found or int(found[1]) > 23 or max(found[2], found[3]) > "59" or int(found[5]) >= self.base:
            return None
        own = self.starting(
            f"{found[1]}:{found[2]}:{found[3]}{';' if self.drops else ':'}{found[5]}", self.rate
        )
        return (own.first - self.first) % (_DAY * self.base - self.dropped * 24 * 54)

    @property
    def origin(self) -> float:
        """The first frame's label, read as a time of day in seconds."""
        return self._labels_before(0) / self.base

    def _labels_before(self, frame: int) -> int:
        count, minute = self.first + frame, 60 * self.base - self.dropped
        tens, rest = divmod(count, 10 * minute + self.dropped)
        return count + self.dropped * (9 * tens + max(rest - self.dropped, 0) // minute)


@dataclass(frozen=True, slots=True, kw_only=True)
class TimeCoded(Transcript):
    """Subtitles in a format whose times are time codes."""

    zero: float = 0.0  # the time code, in seconds, from which the times count
    pace: float | None = None  # seconds for each second of time code; None if the media must tell


def on_playback_clock(
    transcript: Transcript, duration: float | None, time_code: TimeCode | None = None
) -> Transcript:
    """Moves subtitles that count by time code: by the media's own, or else by the programme's start."""
    segments = transcript.segments
    has_real_times = any(not word.estimated for segment in segments for word in segment.words)
    coded = transcript if isinstance(transcript, TimeCoded) else None
    if not segments or transcript.partition or (has_real_times and not coded):
        return transcript
    own_pace = (coded and coded.pace) or 1.0
    stretch = time_code.pace if time_code and coded and not coded.pace else 1.0
    length, first = duration or _DAY / 2, segments[0].start

    def shifts(shift: float) -> Iterator[tuple[Segment, float]]:
        """Time code starts again at midnight."""
        day = _DAY * own_pace
        return ((each, shift - day if each.end < shift - day / 2 else shift) for each in segments)

    def moved(shift: float) -> list[Segment]:
        return [_moved(each, by, stretch) for each, by in shifts(shift)]

    def share(shift: float) -> float:
        return sum(
            each.end - by > 0.001 and each.start - by < length / stretch - 0.001 for each, by in shifts(shift)
        ) / len(segments)

    hours = [start // (_HOUR * own_pace) * _HOUR * own_pace for start in (first, first + _LINE_UP_S)]
    guesses = [0.0] if not duration or (coded and coded.zero) else [*hours, 0.0] if coded else [0.0, *hours]
    shift = max(guesses, key=lambda each: (min(share(each), _FITTING_SHARE), each == guesses[0]))
    if time_code and (time_code.first or (coded and coded.zero)):
        origin = (time_code.origin - (coded.zero if coded else 0)) * own_pace
        is_telling = coded or origin >= _LEAST_TELLING_ORIGIN_S or share(0) < share(origin)
        # The media may be a part of the programme, so that only some of the subtitles belong to it.
        least = _FITTING_SHARE if share(shift) >= _FITTING_SHARE else max(share(shift) / 2, 1e-9)
        if is_telling and share(origin) >= least:
            return _with(transcript, [each for each in moved(origin) if each.end > 0 and each.start < length])
    if not share(shift) or (not shift and stretch == 1):
        return transcript
    return _with(transcript, [each for each in moved(shift) if each.end > 0])


def _moved(segment: Segment, shift: float, stretch: float) -> Segment:
    def time(old: float) -> float:
        return max(round((old - shift) * stretch, 3), 0.0)

    words = tuple(replace(word, start=time(word.start), end=time(word.end)) for word in segment.words)
    return replace(segment, start=time(segment.start), end=time(segment.end), words=words)


def _with(transcript: Transcript, segments: Sequence[Segment]) -> Transcript:
    ordered = tuple(sorted(segments, key=lambda each: each.start))
    return Transcript(duration=max(each.end for each in ordered), segments=ordered, model=transcript.model)
