"""CEA-608 captions, which travel inside the picture (ATSC A/53). They are read without decoding it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from archive.captions.embedded import FoundCaptions, Original, counted_from
from archive.media.ffmpeg import address, packets_in
from archive.models import CaptionTrack
from asr_engine.public import read_scc

# The units of each codec that hold user data.
_UNIT_TYPES = {"h264": "6", "hevc": "39", "mpeg2video": "178"}
_MARK = b"GA94\x03"
_CAPTION_DATA = re.compile(_MARK + b"(.).", re.DOTALL)
_BLOCK_BYTES = 2**20
_FRAMES_A_SECOND = 30_000 / 1001
_TEXT_MODE = (0x2A, 0x2B)  # commands that turn a channel to its text service
_CAPTION_MODE = (0x20, 0x25, 0x26, 0x27, 0x29, 0x2F)

_Pair = tuple[float, int, int]  # a time, and two bytes without their parity


def closed_captions(original: Original) -> Iterator[FoundCaptions]:
    picture = original.media.picture
    if not picture or picture.get("codec_name") not in _UNIT_TYPES or not _has_mark(original):
        return
    listing, data = original.scratch / "units.crc", original.scratch / "units.bin"
    filtered: dict[str, Any] = {
        "c": "copy",
        "copyinkf": None,
        "bsf:v": f"filter_units=pass_types={_UNIT_TYPES[picture['codec_name']]}",
    }
    zero = original.read(
        lambda source: [
            source[str(picture["index"])].output(address(target), f=format, **filtered)
            for target, format in ((listing, "framecrc"), (data, "data"))
        ]
    )
    for field, pairs in sorted(_fields(listing, data).items()):
        # Frames are stored in another order than they are shown.
        for channel, own in sorted(_channels(sorted(pairs, key=lambda pair: pair[0])).items()):
            yield FoundCaptions(
                kind=CaptionTrack.Kind.CEA_608,
                name=f"CC{2 * field + channel + 1}",
                language=None,
                captions=counted_from(zero, read_scc(_as_scc(own)), original.duration),
            )


def _has_mark(original: Original) -> bool:
    """Far quicker than parsing the picture. Captions mark every frame, so a mark that is split is no loss."""
    with original.path.open("rb") as file:
        while block := file.read(_BLOCK_BYTES):
            if _MARK in block:
                return True
            original.on_progress(0)
    return False


def _fields(listing: Path, data: Path) -> dict[int, list[_Pair]]:
    fields = defaultdict(list)
    with data.open("rb") as units:
        for time, size in packets_in(listing):
            unit = units.read(size)
            for found in _CAPTION_DATA.finditer(unit):
                triples = unit[found.end() : found.end() + 3 * (found[1][0] & 0x1F)]
                for flags, first, second in zip(*[iter(triples)] * 3, strict=False):
                    is_608 = flags & 0b110 == 0b100
                    if is_608 and (first | second) & 0x7F and first.bit_count() % 2:
                        fields[flags & 1].append((time, first & 0x7F, second & 0x7F))
    return fields


def _channels(pairs: list[_Pair]) -> dict[int, list[_Pair]]:
    """A field carries two channels, and more than captions. Each comes out as if it were the first."""
    channels = defaultdict(list)
    current: int | None = None
    in_text_mode = [False, False]
    for time, first, second in pairs:
        if 0 < first < 0x10:  # programme data, until the next command
            current = None
        elif 0x10 <= first < 0x20:
            current, first = first >> 3 & 1, first & ~8
            if first in (0x14, 0x15) and second < 0x30:
                first = 0x14
                if second in (*_TEXT_MODE, *_CAPTION_MODE):
                    in_text_mode[current] = second in _TEXT_MODE
        if current is not None and not in_text_mode[current]:
            channels[current].append((time, first, second))
    return channels


def _as_scc(pairs: list[_Pair]) -> str:
    lines = []
    for time, first, second in pairs:
        seconds, frame = divmod(round(min(max(time, 0), 99 * 3600) * _FRAMES_A_SECOND), 30)
        clock = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}:{frame:02}"
        lines.append(f"{clock}\t{first:02x}{second:02x}")
    return "\n".join(lines)
