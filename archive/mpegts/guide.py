"""What a DVB or ISDB stream says of itself: the time (TDT, TOT) and the programme on air (EIT).

ETSI EN 300 468 describes the tables.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone
from itertools import islice
from pathlib import Path

from archive.mpegts.packets import Block, Clock, SectionReader, blocks_in, chunks_of, descriptors, twelve_bits
from archive.mpegts.services import TableReader
from archive.safe_text import as_text

_EIT_PID, _TIME_PID = 0x12, 0x14
_PRESENT_AND_FOLLOWING, _TDT, _TOT = 0x4E, 0x70, 0x73  # table ids
_SHORT_EVENT = 0x4D
_REPEATED_WITHIN_S = 35.0  # the time is sent at least every 30 s
_MOST_CHUNKS = 50  # some 200 MB, which is 35 s of a whole multiplex
_DAY_ZERO = datetime(1858, 11, 17, tzinfo=UTC)  # of the modified Julian date
_FIRST_YEAR = 2001  # an encoder whose clock was never set counts from 1970 or 2000
_ENCODINGS = {
    **{code: f"iso8859_{code + 4}" for code in (1, 2, 3, 4, 5, 6, 7, 9, 10, 11)},
    **{0x11: "utf_16_be", 0x12: "euc_kr", 0x13: "gb18030", 0x14: "big5", 0x15: "utf_8"},
}
_CONTROL_CODES = re.compile("[\x00-\x1f\x80-\x9f\ue080-\ue09f]")
# ISDB has DVB's tables, but with local time, and with text in its own encodings.
_JAPAN, _BRAZIL = timezone(timedelta(hours=9)), timezone(timedelta(hours=-3))
_ISDB_DESCRIPTORS = {0xC1, 0xC4, 0xC7}  # copy control, audio component, data content


@dataclass(frozen=True, slots=True)
class Guide:
    titles: dict[int, str] = field(default_factory=dict)  # of the programme, by service number
    started: datetime | None = None  # the time at the start of the stream


def read_guide(path: Path) -> Guide:
    """The titles are those at the middle, as a recording often begins before its programme."""
    opening, middle = _Reader(), _Reader()
    opening.read(chunks_of(path))
    if opening.titles:
        middle.read(chunks_of(path, path.stat().st_size // 2))
    started = opening.started and opening.started.replace(tzinfo=opening.zone)
    if started and not (started.year >= _FIRST_YEAR and started < datetime.now(UTC) + timedelta(days=1)):
        started = None
    return Guide(opening.titles | middle.titles, started)


class _Reader:
    def __init__(self) -> None:
        self.titles: dict[int, str] = {}
        self.started: datetime | None = None
        self.zone = UTC
        self._tables, self._sections = TableReader(), SectionReader()
        self._clocks: dict[int, Clock] = defaultdict(Clock)

    def read(self, chunks: Iterator[bytes]) -> None:
        for block in blocks_in(islice(chunks, _MOST_CHUNKS)):
            for piece in self._tables.split(block):
                reached = 0
                for row in piece.rows_of([_EIT_PID, _TIME_PID]):
                    for section in self._sections.read(int(piece.pids[row]), piece.packets[row].tobytes()):
                        if section[0] == _PRESENT_AND_FOLLOWING and len(section) > 30 and section[6] == 0:
                            self._present_event(section)
                        elif section[0] in (_TDT, _TOT) and not self.started:
                            self._advance(piece[reached:row])
                            reached = row
                            self._time(section[3:8])
                self._advance(piece[reached:])
            is_complete = self.started and self._tables.layouts.keys() <= self.titles.keys()
            if is_complete or self._seconds() > _REPEATED_WITHIN_S:
                return

    def _advance(self, piece: Block) -> None:
        for number, layout in self._tables.layouts.items():
            self._clocks[number].advance(piece, layout.clock_pid)

    def _seconds(self) -> float:
        return max((clock.seconds for clock in self._clocks.values()), default=0.0)

    def _time(self, code: bytes) -> None:
        with suppress(ValueError):
            hour, minute, second = (int(f"{digits:x}") for digits in code[2:])
            day = _DAY_ZERO + timedelta(days=int.from_bytes(code[:2]))
            now = day.replace(hour=hour, minute=minute, second=second)
            self.started = now - timedelta(seconds=round(self._seconds()))

    def _present_event(self, section: bytes) -> None:
        described = dict(reversed(list(descriptors(section[26 : 26 + twelve_bits(section, 24)]))))
        if len(event := described.get(_SHORT_EVENT, b"")) < 5:
            return
        language, name = event[:3].lower(), event[4 : 4 + event[3]]
        if language == b"jpn" and not name.startswith((b"\x11", b"\x15")):
            self.zone, title = _JAPAN, arib_text(name)
        elif language == b"por" and described.keys() & _ISDB_DESCRIPTORS:
            self.zone, title = _BRAZIL, name.decode("iso8859_15")
        else:
            title = dvb_text(name)
        if title := as_text(" ".join(_CONTROL_CODES.sub("", title.replace("\x8a", " ")).split())):
            self.titles.setdefault(int.from_bytes(section[3:5]), title)


def dvb_text(data: bytes) -> str:
    """The first byte may name an encoding (annex A). Empty if it is one that we do not know."""
    from ttconv.stl import iso6937

    if not data or data[0] >= 0x20:
        letters = data.replace(b"\x8a", b" ").translate(None, bytes(range(0x80, 0xA0)))
        return iso6937.decode(letters + b" ", "ignore")[0]
    with suppress(LookupError):
        if data[0] == 0x10:
            return data[3:].decode(f"iso8859_{data[2]}", "ignore")
        return data[1:].decode(_ENCODINGS[data[0]], "ignore")
    return ""


def arib_text(data: bytes) -> str:
    """Japanese in ARIB STD-B24, an ISO 2022 code. Its pictograms are left out."""
    kanji, latin, hiragana, katakana = 0x42, 0x4A, 0x30, 0x31  # the final bytes that designate them
    sets, left, right, once = [kanji, latin, hiragana, katakana], 0, 2, None
    text = []
    rest = iter(data)
    for byte in rest:
        if byte == 0x1B:
            sequence = [next(rest, 0x7F)]
            while sequence[-1] < 0x30:
                sequence.append(next(rest, 0x7F))
            if len(sequence) > 1:
                sets[next((each - 0x28 for each in sequence if 0x28 <= each <= 0x2B), 0)] = sequence[-1]
            else:
                left = {0x6E: 2, 0x6F: 3}.get(sequence[0], left)
                right = {0x7E: 1, 0x7D: 2, 0x7C: 3}.get(sequence[0], right)
        elif byte in (0x0F, 0x0E):
            left = 0x0F - byte
        elif byte in (0x19, 0x1D):
            once = 2 if byte == 0x19 else 3
        elif (code := byte & 0x7F) == 0x20:
            text.append(" ")
        elif 0x20 < code < 0x7F:
            chosen, once = sets[once or (right if byte & 0x80 else left)], None
            if chosen in (kanji, 0x39, 0x3A, 0x3B):
                pair = bytes([code | 0x80, next(rest, 0) | 0x80])
                text.append(pair.decode("euc_jp", "ignore") if chosen in (kanji, 0x39) else "")
            elif chosen in (hiragana, katakana):
                marks = "ゝゞー。「」、・" if chosen == hiragana else "ヽヾー。「」、・"
                row = 0xA4 if chosen == hiragana else 0xA5
                text.append(
                    marks[code - 0x77]
                    if code >= 0x77
                    else bytes([row, code | 0x80]).decode("euc_jp", "ignore")
                )
            elif chosen == latin:
                text.append(chr(code))
    return "".join(text)
