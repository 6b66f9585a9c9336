"""The services in a transport stream, and the stretches in which each keeps its PIDs and codecs.

ffmpeg chooses its streams at the start of a file, and so loses a service that changes them.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from archive.errors import ArchiveError
from archive.mpegts.packets import (
    PACKET_BYTES,
    Block,
    Clock,
    SectionReader,
    blocks_in,
    chunks_of,
    descriptors,
    twelve_bits,
)

SI_PIDS = (0x11, 0x12, 0x14)  # DVB's service names, programme guide and time
_PAT_PID = 0
_PAT, _PMT = 0, 2  # table ids
_DATA_TYPES = range(0x0A, 0x0E)  # DSM-CC, which carries interactive television
_PRIVATE_SECTIONS, _PRIVATE_PES, _METADATA, _SPLICE_CUES = 0x05, 0x06, 0x15, 0x86
# What a private stream holds is told by a descriptor: registration, teletext, AC-3, E-AC-3, DTS or AAC.
_CODEC_DESCRIPTORS = {0x05, 0x56, 0x6A, 0x7A, 0x7B, 0x7C}
_MOST_STRETCHES = 1000


@dataclass(frozen=True, slots=True)
class Layout:
    """What a programme map table says of a service."""

    streams: frozenset[tuple[int, ...]]  # of picture, sound and teletext: the PID, then what names the codec
    pids: frozenset[int]  # all that the service uses, the table's own too
    clock_pid: int


@dataclass(frozen=True, slots=True)
class Stretch:
    span: range  # bytes
    service: int  # its number there
    first_packets: dict[int, int]  # the offset of each stream's first packet, by PID


@dataclass(slots=True)
class Service:
    """If one service takes the place of another, as where two files were joined, it is the same one."""

    number: int  # its first
    stretches: list[Stretch] = field(default_factory=list)
    outages: list[tuple[float, float]] = field(default_factory=list)  # as `Clock` has them
    seconds: float = 0.0  # by its own clock, with splices and outages closed up


class TableReader:
    """Follows the programme association and programme map tables."""

    def __init__(self) -> None:
        self.layouts: dict[int, Layout] = {}  # by service number, as they are now
        self._map_pids: dict[int, int] = {}
        self._association: dict[int, dict[int, int]] = {}  # by section number
        self._sections = SectionReader()

    def split(self, block: Block) -> Iterator[Block]:
        """Yields the block in pieces. While a piece is out, `layouts` is true for it."""
        start = at = 0
        while at < len(block.pids):
            known, rest, at = self._map_pids, at, len(block.pids)
            for row in (rest + row for row in block[rest:].rows_of([_PAT_PID, *known.values()])):
                pid = int(block.pids[row])
                for section in self._sections.read(pid, block.packets[row].tobytes()):
                    if (layouts := self._after(pid, section)) != self.layouts:
                        yield block[start:row]
                        start, self.layouts = row, layouts
                if self._map_pids != known:
                    at = row + 1
                    break
        yield block[start:]

    def _after(self, pid: int, section: bytes) -> dict[int, Layout]:
        if len(section) < 12 or not section[5] & 1:  # a table may be sent before it applies
            return self.layouts
        number, body = int.from_bytes(section[3:5]), section[8:-4]
        if pid == _PAT_PID and section[0] == _PAT:
            entries = (body[at : at + 4] for at in range(0, len(body) - 3, 4))
            self._association[section[6]] = {int.from_bytes(each[:2]): _pid(each, 2) for each in entries}
            parts = [self._association.get(part, {}) for part in range(section[7] + 1)]
            self._map_pids = {service: pid for part in parts for service, pid in part.items() if service}
            self._sections.forget_repeats()
        elif section[0] == _PMT and self._map_pids.get(number) == pid:
            listed = {service: each for service, each in self.layouts.items() if service in self._map_pids}
            return listed | {number: _layout(pid, body)}
        return self.layouts


def _pid(data: bytes, at: int) -> int:
    return int.from_bytes(data[at : at + 2]) & 0x1FFF


def _layout(own_pid: int, body: bytes) -> Layout:
    streams, pids, at = set(), {own_pid, _pid(body, 0)} - {0x1FFF}, 4 + twelve_bits(body, 2)
    while at + 5 <= len(body):
        kind, pid, end = body[at], _pid(body, at + 1), at + 5 + twelve_bits(body, at + 3)
        if kind not in (*_DATA_TYPES, _PRIVATE_SECTIONS, _METADATA, _SPLICE_CUES):
            pids.add(pid)
            codec = sorted({tag for tag, _ in descriptors(body[at + 5 : end])} & _CODEC_DESCRIPTORS)
            if kind != _PRIVATE_PES or codec:
                streams.add((pid, kind, *codec))
        at = end
    return Layout(frozenset(streams), frozenset(pids), _pid(body, 0))


class _Follower:
    """Says under which number a service goes on."""

    def __init__(self, number: int) -> None:
        self.numbers = [number]
        self._others: set[int] = set()  # that were on air at the same time

    def number_in(self, layouts: dict[int, Layout], taken: Iterable[int] = ()) -> int | None:
        number = next((each for each in self.numbers if each in layouts), None)
        if number is None and (successors := layouts.keys() - self._others - set(taken)):
            self.numbers.append(number := min(successors))
        self._others |= layouts.keys() - {number}
        return number


class _Scan(_Follower):
    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.clock = Clock()
        self.service = Service(number, outages=self.clock.outages)
        self._streams: frozenset[tuple[int, ...]] | None = None

    def take(self, piece: Block, number: int, layout: Layout, first_packets: dict[int, int]) -> None:
        stretches, start, end = (
            self.service.stretches,
            int(piece.offsets[0]),
            int(piece.offsets[-1]) + PACKET_BYTES,
        )
        if not stretches or (number, layout.streams) != (stretches[-1].service, self._streams):
            if len(stretches) == _MOST_STRETCHES:
                raise ArchiveError(f"The service changes its streams more than {_MOST_STRETCHES} times.")
            stretches.append(Stretch(range(start, end), number, {}))
            self._streams = layout.streams
        own = {pid: first_packets[pid] for pid, *_ in layout.streams if pid in first_packets}
        last = stretches[-1]
        stretches[-1] = Stretch(range(last.span.start, end), number, own | last.first_packets)
        self.clock.advance(piece, layout.clock_pid)
        self.service.seconds = self.clock.seconds


def services_in(path: Path, on_block: Callable[[], None] = lambda: None) -> list[Service]:
    """Those that have any packets, in the order in which they begin. The whole file is read."""
    tables = TableReader()
    scans: dict[int, _Scan] = {}
    for block in blocks_in(chunks_of(path)):
        for piece in tables.split(block):
            if not len(piece.pids):
                continue
            starts = np.flatnonzero(piece.packets[:, 1] & 0x40)
            pids, firsts = np.unique(piece.pids[starts], return_index=True)
            first_packets = dict(zip(pids.tolist(), piece.offsets[starts[firsts]].tolist(), strict=True))
            taken = {number for scan in scans.values() for number in scan.numbers}
            for scan in scans.values():
                if (number := scan.number_in(tables.layouts, taken)) is not None:
                    taken.add(number)
                    scan.take(piece, number, tables.layouts[number], first_packets)
            for number in tables.layouts.keys() - taken:
                scans[number] = _Scan(number)
                scans[number].number_in(tables.layouts)
                scans[number].take(piece, number, tables.layouts[number], first_packets)
        on_block()
    found = [scan.service for scan in scans.values()]
    return [service for service in found if any(stretch.first_packets for stretch in service.stretches)]


def packets_of(chunks: Iterable[bytes], number: int) -> Iterator[tuple[bytes, float]]:
    """One service's share of a stream, piece by piece, each with the seconds that have played by its end."""
    tables, follower, clock = TableReader(), _Follower(number), Clock()
    is_found = False
    for block in blocks_in(chunks):
        for piece in tables.split(block):
            is_found = is_found or number in tables.layouts
            pids = {_PAT_PID, *SI_PIDS}
            if is_found and (current := follower.number_in(tables.layouts)) is not None:
                pids |= tables.layouts[current].pids
                clock.advance(piece, tables.layouts[current].clock_pid)
            yield piece.packets[piece.rows_of(pids)].tobytes(), clock.seconds
