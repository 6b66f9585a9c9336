"""Reads ffmpeg's lists of packets."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path


def packets_in(listing: Path) -> Iterator[tuple[float, int]]:
    """The time and size of each packet that ffmpeg has listed as `framecrc`."""
    unit = 1.0
    with listing.open(encoding="ascii", errors="replace") as lines:
        for line in lines:
            if line.startswith("#tb"):
                unit = float(Fraction(line.partition(":")[2]))
            elif not line.startswith("#"):
                _, decoded, shown, _, size, *_ = line.split(",")
                yield (int(shown) if int(shown) > -(2**62) else int(decoded)) * unit, int(size)
