"""The packets, table sections and clock of a transport stream (ISO/IEC 13818-1)."""

import re
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

PACKET_BYTES = 188
_BLOCK_BYTES = 2**22
# Camcorders and Blu-ray put 4 bytes before each packet, and some receivers leave 16 behind it.
_STRIDES = (188, 192, 204)
_IN_SYNC = 5  # packets in a row that show where packets begin
_SYNC = re.compile(
    b"G(?:%s)" % b"|".join(b"((?:.{%d}G){%d})" % (stride - 1, _IN_SYNC - 1) for stride in _STRIDES), re.DOTALL
)
_BITS_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_TDT = 0x70  # the one table without a checksum
_TICKS_PER_SECOND = 90_000
_CLOCK_WRAP = 2**33  # ticks
_SPLICE_S = 10.0  # ffmpeg closes up a leap of the clock from this size
_LONGEST_OUTAGE_S = 3600.0  # a longer leap is a splice to another clock


@dataclass(frozen=True, slots=True)
class Block:
    """Packets in a row."""

    packets: np.ndarray  # (count, PACKET_BYTES)
    offsets: np.ndarray  # of each, in bytes from the start of the stream
    pids: np.ndarray  # -1 where the receiver marked a packet as damaged

    def __getitem__(self, chosen: slice | np.ndarray) -> "Block":
        return Block(self.packets[chosen], self.offsets[chosen], self.pids[chosen])

    def rows_of(self, pids: Iterable[int]) -> list[int]:
        return np.flatnonzero(np.isin(self.pids, list(pids))).tolist()


def chunks_of(path: Path, start: int = 0) -> Iterator[bytes]:
    with path.open("rb") as file:
        file.seek(start)
        while chunk := file.read(_BLOCK_BYTES):
            yield chunk


def blocks_in(chunks: Iterable[bytes]) -> Iterator[Block]:
    """Skips whatever lies between packets."""
    data, offset, position, stride = b"", 0, 0, 0
    for chunk in chunks:
        used = min(position, len(data))
        data, offset, position = data[used:] + chunk, offset + used, position - used
        while position + PACKET_BYTES <= len(data):
            if not stride:
                if not (found := _SYNC.search(data, position)):
                    position = max(position, len(data) - _IN_SYNC * max(_STRIDES))
                    break
                position, stride = found.start(), _STRIDES[(found.lastindex or 1) - 1]
            count = (len(data) - position - PACKET_BYTES) // stride + 1
            packets = np.ndarray((count, PACKET_BYTES), np.uint8, data, position, (stride, 1))
            lost = np.flatnonzero(packets[:, 0] != 0x47)
            if len(packets := packets[: lost[0] if len(lost) else count]):
                pids = packets[:, 1].astype(np.int32) << 8 | packets[:, 2]
                offsets = offset + position + stride * np.arange(len(packets))
                yield Block(packets, offsets, np.where(pids & 0x8000, -1, pids & 0x1FFF))
            position += stride * len(packets)
            stride = 0 if len(lost) else stride


class SectionReader:
    """Puts table sections together from packets. A section that only repeats the last one is left out."""

    def __init__(self) -> None:
        self._pending: dict[int, bytes] = {}
        self._last: dict[int, bytes] = {}

    def read(self, pid: int, packet: bytes) -> Iterator[bytes]:
        payload = packet[5 + packet[4] :] if packet[3] & 0x20 else packet[4:]
        if not packet[3] & 0x10 or not payload:
            return
        if packet[1] & 0x40:  # a section starts in this packet, after the end of the one before
            yield from self._continued(pid, payload[1 : 1 + payload[0]])
            self._pending[pid], payload = b"", payload[1 + payload[0] :]
        yield from self._continued(pid, payload)

    def forget_repeats(self) -> None:
        self._last.clear()

    def _continued(self, pid: int, payload: bytes) -> Iterator[bytes]:
        if pid not in self._pending:
            return
        data = self._pending.pop(pid) + payload
        while data and data[0] != 0xFF:
            if len(data) < 3 or len(data) < (size := 3 + twelve_bits(data, 1)):
                self._pending[pid] = data
                return
            section, data = data[:size], data[size:]
            if section != self._last.get(pid) and (section[0] == _TDT or _is_intact(section)):
                self._last[pid] = section
                yield section


def twelve_bits(data: bytes, at: int) -> int:
    return int.from_bytes(data[at : at + 2]) & 0xFFF


def descriptors(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each one's tag and content."""
    while len(data) >= 2:
        yield data[0], data[2 : 2 + data[1]]
        data = data[2 + data[1] :]


def _is_intact(section: bytes) -> bool:
    """MPEG's CRC-32 is zlib's with the bits in the other order."""
    return len(section) >= 12 and zlib.crc32(section.translate(_BITS_REVERSED)) == 0xFFFFFFFF


class Clock:
    """The seconds that a service has played, by its programme clock references (PCR)."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.outages: list[tuple[float, float]] = []  # where signal was lost, and for how many seconds
        self._ticks: int | None = None

    def advance(self, block: Block, pid: int) -> None:
        packets = block.packets[block.pids == pid, :11]
        stamped = packets[(packets[:, 3] & 0x20 > 0) & (packets[:, 4] >= 7) & (packets[:, 5] & 0x10 > 0)]
        for ticks in (stamped[:, 6:11] @ 256 ** np.arange(4, -1, -1) >> 7).tolist():
            step = 0.0 if self._ticks is None else (ticks - self._ticks) % _CLOCK_WRAP / _TICKS_PER_SECOND
            if step < _SPLICE_S:
                self.seconds += step
            elif step < _LONGEST_OUTAGE_S:
                self.outages.append((self.seconds, step))
            self._ticks = ticks
