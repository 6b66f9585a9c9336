"""Takes ffmpeg's fragmented MP4 (ISO/IEC 14496-12) apart, and puts its fragments on a recording's clock."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass

_BOX_HEADER = struct.Struct(">I4s")
_AAC_FRAME = 1024  # samples


@dataclass(frozen=True, slots=True)
class Fragment:
    start: float  # of its sound
    end: float
    content: bytes  # with the stream's header, so that it plays by itself


class Fragments:
    """Reads a stream whose last track is AAC sound, and which begins `offset` seconds into the recording."""

    def __init__(self, offset: float) -> None:
        self._offset = offset
        self._unread = bytearray()
        self._header = b""
        self._timescales: list[int] = []  # ticks a second, by track
        self._waiting = b""  # boxes that no fragment has taken yet
        self._sound: tuple[float, float] | None = None

    def read(self, data: bytes) -> Iterator[Fragment]:
        self._unread += data
        while found := next(_boxes(self._unread, 0, len(self._unread)), None):
            kind, _, end = found
            box, self._unread = self._unread[:end], self._unread[end:]
            if kind in (b"ftyp", b"moov"):
                self._header += box
                headers = _nested(box, 0, end, b"moov", b"trak", b"mdia", b"mdhd")
                self._timescales = [_number(box, at + (20 if box[at] else 12)) for at, _ in headers]
            elif kind == b"moof":
                self._shift(box)
                self._waiting += box
            elif kind == b"mdat":
                self._waiting += box
                if self._sound:
                    yield Fragment(*self._sound, self._header + self._waiting)
                    self._waiting, self._sound = b"", None

    def _shift(self, moof: bytearray) -> None:
        for span in _nested(moof, 0, len(moof), b"moof", b"traf"):
            ((header, _),) = _nested(moof, *span, b"tfhd")
            ((time, _),) = _nested(moof, *span, b"tfdt")
            track = _number(moof, header + 4)
            timescale = self._timescales[track - 1]
            ticks = max(struct.unpack_from(">q", moof, time + 4)[0] + round(self._offset * timescale), 0)
            struct.pack_into(">q", moof, time + 4, ticks)
            if track == len(self._timescales):
                frames = sum(_number(moof, at + 4) for at, _ in _nested(moof, *span, b"trun"))
                self._sound = ticks / timescale, (ticks + frames * _AAC_FRAME) / timescale


def without_header(content: bytes) -> bytes:
    """What follows on from an earlier fragment in one file."""
    ((_, end),) = _nested(content, 0, len(content), b"moov")
    return content[end:]


def _boxes(data: bytes | bytearray, start: int, end: int) -> Iterator[tuple[bytes, int, int]]:
    """The kind of each whole box, and where its content starts and ends."""
    while start + _BOX_HEADER.size <= end:
        size, kind = _BOX_HEADER.unpack_from(data, start)
        if size < _BOX_HEADER.size or start + size > end:
            return
        yield kind, start + _BOX_HEADER.size, start + size
        start += size


def _nested(data: bytes | bytearray, start: int, end: int, *path: bytes) -> Iterator[tuple[int, int]]:
    for kind, first, last in _boxes(data, start, end):
        if kind == path[0]:
            yield from _nested(data, first, last, *path[1:]) if path[1:] else [(first, last)]


def _number(data: bytearray, at: int) -> int:
    return int.from_bytes(data[at : at + 4])
