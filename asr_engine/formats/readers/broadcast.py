"""The two formats of broadcast subtitling: EBU STL (Tech 3264) and Scenarist's SCC (CEA-608).

We walk STL's blocks ourselves. ttconv's reader takes comments for subtitles, and fails on a blank start time
or a trailing end-of-file byte.
"""

import logging
import re
from collections.abc import Iterator
from typing import Any

from asr_engine.formats.readers.captions import Caption, ended, known_language, lines_of, unrolled
from asr_engine.formats.time_codes import NTSC_PACE
from asr_engine.records import FormatError

logging.getLogger("ttconv").setLevel(logging.CRITICAL)  # it complains of layout, which we do not keep

_HEADER_BYTES, _BLOCK_BYTES = 1024, 128
_DAY_S = 86_400
_LAST_BLOCK, _USER_DATA = 0xFF, 0xF0
_ALPHABETS = {b"01": "iso8859_5", b"02": "iso8859_6", b"03": "iso8859_7", b"04": "iso8859_8"}
_TELETEXT_CODES = bytes.maketrans(bytes(range(0x20)), b" " * 0x20)  # a change of colour takes up a space
_STYLE_CODES = bytes(code for code in range(0x7F, 0xA0) if code != 0x8A)
_SCC_LINE = re.compile(r"\s*(\d\d:\d\d:\d\d[:;.,]\d\d)((?:\s+[0-9A-Fa-f]{4})*)\s*")


def is_stl(data: bytes) -> bool:
    return re.match(rb"[\d ]{3}STL\d\d\.\d\d", data) is not None


def read_stl(data: bytes, language: str | None) -> tuple[list[Caption], float]:
    """The captions, and the programme's start in the header, from which their times count."""
    from ttconv.stl.datafile import DataFile

    blocks = data[_HEADER_BYTES:].rstrip(b"\r\n\x1a") if len(data) % _BLOCK_BYTES else data[_HEADER_BYTES:]
    if len(data) < _HEADER_BYTES or len(blocks) % _BLOCK_BYTES:
        raise FormatError("this EBU STL file is cut short.")
    header = DataFile(data[:_HEADER_BYTES])
    rate = float(header.get_fps())
    language = language or known_language(header.get_language())
    shown = [
        (_time(block[5:9], rate), _time(block[9:13], rate), _stl_lines(text, header.get_cct()))
        for block, text in _subtitles(blocks)
    ]
    start = header.gsi.TCP
    origin = _time(bytes(int(start[i : i + 2]) for i in range(0, 8, 2)), rate) if start.isdigit() else 0.0
    if origin > _DAY_S / 2:  # the programme may run past midnight, where time code starts again
        is_late = any(begins >= origin for begins, _, _ in shown) and shown[-1][0] < origin - _DAY_S / 2
        first = next((n for n, (begins, _, _) in enumerate(shown) if begins >= origin), 0)
        shown[first:] = [
            (
                begins + _DAY_S * (is_late and begins < origin),
                ends + _DAY_S * (is_late and ends < origin),
                lines,
            )
            for begins, ends, lines in shown[first:]
        ]
    if all(begins < origin for begins, _, _ in shown):
        origin = 0.0
    # What comes before the programme is "subtitle zero", a note for the playout staff.
    return [
        Caption(start=begins - origin, end=ends - origin, lines=lines, language=language)
        for begins, ends, lines in shown
        if begins >= origin
    ], origin


def _subtitles(blocks: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each subtitle's last block, and the text of all its blocks."""
    pieces = []
    for offset in range(0, len(blocks), _BLOCK_BYTES):
        block = blocks[offset : offset + _BLOCK_BYTES]
        extension, is_comment = block[3], block[15] == 1
        if not is_comment and not _USER_DATA <= extension < _LAST_BLOCK:
            pieces.append(block[16:])
            if extension == _LAST_BLOCK:
                yield block, b"".join(pieces)
                pieces = []


def _time(code: bytes, rate: float) -> float:
    hours, minutes, seconds, frames = code
    return hours * 3600 + minutes * 60 + seconds + frames / rate


def _stl_lines(text: bytes, alphabet: Any) -> tuple[str, ...]:
    from ttconv.stl import iso6937

    rows = text.translate(_TELETEXT_CODES, _STYLE_CODES).split(b"\x8a")
    if alphabet in _ALPHABETS:
        return lines_of("\n".join(row.decode(_ALPHABETS[alphabet], "ignore") for row in rows))
    return lines_of("\n".join(iso6937.decode(row + b" ", "ignore")[0] for row in rows))


def read_scc(text: str) -> list[Caption]:
    from ttconv.scc.reader import to_model

    lines = []
    for number, line in enumerate(text.split("\n"), 1):
        if found := _SCC_LINE.fullmatch(line):
            lines.append(f"{found[1]}\t{' '.join(found[2].lower().split())}")
        elif line.strip() and "scenarist" not in line.lower():
            raise FormatError(f"line {number} is not a time code with groups of four hexadecimal digits.")
    try:
        body = to_model("\n".join(lines)).get_body()
    except (ValueError, RuntimeError, LookupError, AttributeError, TypeError) as error:
        raise FormatError(f"its caption codes make no sense ({error}).") from None
    captions = [
        Caption(start=float(p.get_begin() or 0), end=float(p.get_end() or 0), lines=lines_of(_text_of(p)))
        for division in body or ()
        for p in division
    ]
    return unrolled(ended(captions))


def pace_of_scc(text: str) -> float:
    """Seconds for each second of its time code. A colon before the frames means that none are dropped."""
    return NTSC_PACE if re.search(r"\d\d:\d\d:\d\d:\d\d", text) else 1.0


def _text_of(element: Any) -> str:
    from ttconv import model

    if isinstance(element, model.Text):
        return element.get_text()
    return "\n" if isinstance(element, model.Br) else "".join(map(_text_of, element))
