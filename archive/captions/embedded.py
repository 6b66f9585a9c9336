"""Captions inside a media file, on the player's clock: text tracks and the pages of DVB teletext."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import ffmpeg

from archive.media.ffmpeg import ConversionFailed, address, opened, packets_in, parts_of_ffmpeg, run_ffmpeg
from archive.media.probe import Media, Stream
from archive.models import CaptionTrack
from asr_engine.public import Caption, known_language, read_cues

_PICTURES = {"dvb_subtitle", "dvd_subtitle", "hdmv_pgs_subtitle", "xsub"}
_SUBTITLE_PAGES = (2, 5)  # types in the teletext descriptor: plain, and for the hard of hearing
_SEARCHED_BYTES = 50 * 10**6  # of teletext, some 20 minutes, for pages that are not announced
_PACKET = re.compile(rb"[\x02\x03]\x2c.\xe4(.{8}).{34}", re.DOTALL)


@dataclass(frozen=True, slots=True, kw_only=True)
class FoundCaptions:
    kind: str
    name: str
    language: str | None
    captions: Sequence[Caption]


@dataclass(frozen=True, slots=True, kw_only=True)
class Original:
    path: Path
    media: Media
    sound: Stream | None  # that the proxy has
    duration: float
    scratch: Path
    on_progress: Callable[[float], None]

    def read(self, outputs: Callable[[Any], list[Any]], **options: Any) -> float:
        """Writes the `outputs` of the opened file. Returns what they call the player's time 0.

        In a broadcast stream, ffmpeg counts from the first of the streams in use, and mends their jumps. So
        the proxy's streams are read along, and the first packet of one shows where the clock stands.
        """
        source = opened(self.path, **self.media.input_options, **options)
        played = [stream for stream in (self.sound, self.media.picture) if stream]
        listing = self.scratch / "clock.crc"
        along = [
            source[str(played[0]["index"])].output(address(listing), c="copy", copyinkf=None, f="framecrc"),
            *(source[str(stream["index"])].output("-", c="copy", f="null") for stream in played[1:]),
        ]
        run_ffmpeg(ffmpeg.merge_outputs(*along, *outputs(source)), self.on_progress)
        if self.media.container not in ("mpegts", "mpeg"):
            return 0.0
        starts = [float(stream.get("start_time", self.media.start)) for stream in played]
        first_packet, _ = next(packets_in(listing), (0.0, 0))
        return first_packet - (starts[0] - min(starts))


def counted_from(zero: float, captions: Sequence[Caption], duration: float) -> list[Caption]:
    """Those that are shown during the recording."""
    moved = (
        replace(each, start=max(each.start - zero, 0), end=min((each.end or 0) - zero, duration), marks=())
        for each in captions
    )
    return [each for each in moved if each.start < (each.end or 0)]


def text_streams(original: Original) -> list[Stream]:
    return [each for each in original.media.subtitles if each.get("codec_name") not in _PICTURES]


def captions_of(original: Original, stream: Stream) -> Iterator[FoundCaptions]:
    if stream.get("codec_name") != "dvb_teletext":
        tags, is_608 = stream.get("tags", {}), stream.get("codec_name") == "eia_608"
        number = original.media.subtitles.index(stream) + 1
        yield FoundCaptions(
            kind=CaptionTrack.Kind.TEXT,
            name=f"{number} {tags.get('title', '')}".strip(),
            language=known_language(tags.get("language")),
            captions=_decoded(original, stream, rolling=is_608 or None),
        )
        return
    if "libzvbi_teletextdec" not in parts_of_ffmpeg("decoders"):
        raise ConversionFailed("this ffmpeg lacks libzvbi, which reads teletext.")
    for page, language in (_announced_pages(stream) or _pages_seen(original, stream)).items():
        options = {"txt_format": "text", "txt_page": page, "fix_sub_duration": None}
        captions = _decoded(original, stream, rolling=True, **options, **_own_times(original))
        # Some stations stamp teletext with another clock. ffmpeg can go by when each packet arrives.
        captions = captions or _decoded(original, stream, rolling=True, **options)
        yield FoundCaptions(kind=CaptionTrack.Kind.TELETEXT, name=page, language=language, captions=captions)


def _decoded(original: Original, stream: Stream, rolling: bool | None, **options: Any) -> list[Caption]:
    target = original.scratch / "track.vtt"
    zero = original.read(lambda source: [source[str(stream["index"])].output(address(target))], **options)
    text = target.read_text(encoding="utf-8", errors="replace")
    # A page that is never erased stays for weeks, and one on another clock may come as late.
    text = re.sub(r"(?m)(^|--> )\d{3,}(?=:\d\d:\d\d\.)", r"\g<1>99", text)
    return counted_from(zero, read_cues(text, rolling=rolling), original.duration)


def _own_times(original: Original) -> dict[str, int]:
    return {"fix_teletext_pts": 0} if original.media.container == "mpegts" else {}


def _announced_pages(stream: Stream) -> dict[str, str | None]:
    """ffprobe dumps the descriptor: for each language a type and magazine, then a page (EN 300 468)."""
    dump = stream.get("extradata", "").strip().splitlines()
    entries = bytes.fromhex("".join(line[10:50] for line in dump))
    languages = [*stream.get("tags", {}).get("language", "").split(","), *[""] * len(entries)]
    return {
        f"{kind & 7 or 8}{page:02x}": known_language(language)
        for kind, page, language in zip(entries[::2], entries[1::2], languages, strict=False)
        if kind >> 3 in _SUBTITLE_PAGES
    }


def _pages_seen(original: Original, stream: Stream) -> dict[str, str | None]:
    """The pages whose headers have the subtitle bit, C6 (EN 300 706)."""
    target = original.scratch / "teletext.bin"
    copying = {"c": "copy", "f": "data", "fs": _SEARCHED_BYTES}
    original.read(
        lambda source: [source[str(stream["index"])].output(address(target), **copying)],
        **_own_times(original),
    )
    pages = set()
    for packet in set(_PACKET.findall(target.read_bytes())):
        magazine, row, units, tens, *_, flags = map(_data_bits, packet)
        if magazine < 8 and row == 0 and flags & 8 and units < 10 and tens < 10:
            pages.add(f"{magazine or 8}{tens}{units}")
    return dict.fromkeys(sorted(pages)[:16])


def _data_bits(byte: int) -> int:
    """Of a byte in Hamming 8/4, which is sent with its lowest bit first."""
    return sum((byte >> (6 - 2 * place) & 1) << place for place in range(4))
