"""Stretches of a recording's time, by which editors' work is anchored."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence

from asr_engine.records import Span


class Spans:
    """A set of times, as closed intervals that do not touch."""

    def __init__(self, spans: Iterable[Sequence[float]] = ()) -> None:
        self._starts: list[float] = []
        self._ends: list[float] = []
        for start, end in sorted(map(tuple, spans)):
            if self._ends and start <= self._ends[-1]:
                self._ends[-1] = max(self._ends[-1], end)
            else:
                self._starts.append(start)
                self._ends.append(max(start, end))

    def __iter__(self) -> Iterator[Span]:
        return zip(self._starts, self._ends, strict=True)

    def __bool__(self) -> bool:
        return bool(self._starts)

    def __contains__(self, time: float) -> bool:
        index = bisect_right(self._starts, time) - 1
        return index >= 0 and time <= self._ends[index]

    def within(self, start: float, end: float) -> Iterator[Span]:
        """The parts that lie between two times."""
        index = bisect_right(self._ends, start)
        while index < len(self._starts) and self._starts[index] < end:
            yield max(start, self._starts[index]), min(end, self._ends[index])
            index += 1

    def overlap(self, other: Iterable[Sequence[float]]) -> float:
        """The seconds that it shares with some stretches."""
        return sum(last - first for start, end in other for first, last in self.within(start, end))
