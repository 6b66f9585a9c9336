"""After a break, a web server begins a little in the past. What it sends again is known by its sound."""

import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from archive.errors import ArchiveError
from archive.ingest.captures.continuous import Handover, main_track_of, sound_packets, tables_in
from archive.ingest.captures.parts import Part
from archive.ingest.captures.streams import Connection

_LONGEST_REPEAT_S = 20.0  # two segments of HLS
_BURST_S = 3.0  # what lies in the past comes at once
_TAIL_BYTES = 2**22
_MARK_FRAMES = 10  # in a row and all different, so that they are neither silence nor a steady tone


def without_repeat(connection: Connection, earlier: Part, languages: Sequence[str]) -> Handover:
    """Reads the connection's start. `played` says how much of that the `earlier` part has already."""
    content, began = bytearray(), None
    while connection.played < _LONGEST_REPEAT_S and (packets := connection.read()) is not None:
        content += packets
        began = began or (connection.played and time.monotonic())
        if began and time.monotonic() - began > _BURST_S:
            break
    (opening := earlier.path.with_suffix(".next")).write_bytes(content)
    try:
        with suppress(ArchiveError):
            if cut := _end_of_repeat(earlier.path, opening, languages):
                byte, seconds = cut
                return Handover(connection, tables_in(bytes(content[:byte])) + content[byte:], seconds)
    finally:
        opening.unlink()
    return Handover(connection, bytes(content))


def _end_of_repeat(earlier: Path, later: Path, languages: Sequence[str]) -> tuple[int, float] | None:
    """The byte and the time in the later file."""
    size, track = earlier.stat().st_size, main_track_of(later, languages)
    old = [each.digest for each in sound_packets(earlier, track, range(max(size - _TAIL_BYTES, 0), size))]
    new = sound_packets(later, track)
    # The last frame may be cut short.
    marks = (old[first : first + _MARK_FRAMES] for first in reversed(range(len(old) - _MARK_FRAMES)))
    after, mark = next((each for each in enumerate(marks, 1) if len(set(each[1])) == _MARK_FRAMES), (0, None))
    digests = [each.digest for each in new]
    for first in range(len(new)):
        if digests[first : first + _MARK_FRAMES] == mark:
            end = first + _MARK_FRAMES + after
            starts = [
                (abs(n - end), each.byte, each.time) for n, each in enumerate(new) if each.byte is not None
            ]
            return min(starts)[1:]
    return None
