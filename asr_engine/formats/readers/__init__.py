"""Reads a transcript in any format that we know. Its content tells which, whatever it is called."""

import re
from dataclasses import replace
from pathlib import Path

from asr_engine.files.encoding import decode_text
from asr_engine.files.paths import FilePath, blamed_on
from asr_engine.files.whole import read_bytes
from asr_engine.formats.readers.broadcast import is_stl, pace_of_scc, read_scc, read_stl
from asr_engine.formats.readers.captions import Caption, transcript_of
from asr_engine.formats.readers.cue_files import SUBSTATION_HEAD, TIMING, read_cues, read_substation
from asr_engine.formats.readers.our_json import parse_transcript
from asr_engine.formats.readers.stm import RECORD, read_stm
from asr_engine.formats.readers.trs import read_trs
from asr_engine.formats.readers.ttml import pace_of_ttml, read_ttml
from asr_engine.formats.readers.xml_text import parse_xml
from asr_engine.formats.time_codes import TimeCoded
from asr_engine.records import FormatError, Transcript

MAX_BYTES = 200 * 2**20
_MAX_CAPTION_BYTES = 20 * 2**20  # two days of subtitles with a time for each word are half of this
_KNOWN = "WebVTT, SRT, SubViewer, SSA, TTML, EBU STL, SCC, Transcriber, STM, or JSON from Newsreel or Whisper"
_JSON = re.compile(r"\s*(?:\{|\[\s*[\[\]{])")
_TTML = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^<>]*>)*+<(?:\w+:)?tt[\s/>]", re.DOTALL)
_HEAD_LINES = 6
_DECLARED = re.compile(rb"""\s*<\?xml[^<>]*encoding\s*=\s*["']([\w.-]+)""")
_CTM_LINE = re.compile(r"\s*\S+\s+\S+\s+\d+\.\d+\s+\d+\.\d+\s+\S+(?:\s+[\d.]+)?\s*")


def read_transcript(
    path: FilePath, language: str | None = None, *, likely: str | None = None, name: str = ""
) -> Transcript:
    """As `parse_transcript_file`, with the path in its errors."""
    data = read_bytes(path, MAX_BYTES)
    with blamed_on(path):
        return parse_transcript_file(data, language, likely=likely, names=(name, Path(path).name))


def parse_transcript_file(
    data: bytes, language: str | None = None, *, likely: str | None = None, names: tuple[str, ...] = ()
) -> Transcript:
    """`language` is that of any text that names none. It, or else the `likely` one, tells an old encoding.

    `names` are those of the media file and of this one, to choose from a file that holds several recordings.
    """
    if is_stl(data):
        _check_size(data)
        captions, zero = read_stl(data, language)
        read = _from_captions(captions, language)
        return TimeCoded(duration=read.duration, segments=read.segments, zero=zero)
    declared = _DECLARED.match(data)
    text = decode_text(data, language or likely, declared[1].decode() if declared else "")
    if not text.strip() or (_JSON.match(text) and not TIMING.search(text, 0, 2000)):
        return parse_transcript(text, language)
    _check_size(data)
    first = next((line for line in text.split("\n", 5000) if line.strip() and ";;" not in line[:4]), "")
    if RECORD.fullmatch(first) and not _CTM_LINE.fullmatch(first) and not TIMING.match(first):
        return read_stm(text, language, tuple(Path(name).stem for name in names if name))
    if text.lstrip().startswith("<") and not _TTML.match(text):
        root = parse_xml(text)
        if root.tag != "Trans":
            raise FormatError(f"XML that begins with <{root.tag[:40]}> is neither TTML nor Transcriber's.")
        return read_trs(root, language)
    if is_subtitles(text) or TIMING.search(text):
        read, pace = _from_captions(parse_subtitles(text, language), language), _pace_of(text)
        return TimeCoded(duration=read.duration, segments=read.segments, pace=pace) if pace else read
    raise FormatError(f"not a transcript with times, in a format that can be imported: {_KNOWN}.")


def is_subtitles(head: str) -> bool:
    """Whether a text begins as subtitles do. A timing further down may be one that is quoted in prose."""
    first_lines = "\n".join(head.lstrip()[:10_000].split("\n")[:_HEAD_LINES])
    return bool(
        first_lines.lower().startswith(("webvtt", "scenarist", SUBSTATION_HEAD))
        or TIMING.search(first_lines)
        or _TTML.match(head)
    )


def parse_subtitles(text: str, language: str | None = None) -> list[Caption]:
    """Any of the subtitle formats that are text. Captions that scroll give each line once."""
    opening = text.lstrip()[:100].lower()
    if opening.startswith("scenarist"):
        return read_scc(text)
    if opening.startswith(SUBSTATION_HEAD):
        return read_substation(text)
    return read_ttml(parse_xml(text), language) if _TTML.match(text) else read_cues(text)


def _pace_of(text: str) -> float | None:
    if text.lstrip()[:100].lower().startswith("scenarist"):
        return pace_of_scc(text)
    return pace_of_ttml(parse_xml(text)) if _TTML.match(text) and "smpte" in text else None


def _check_size(data: bytes) -> None:
    if len(data) > _MAX_CAPTION_BYTES:
        raise FormatError(f"larger than the limit of {_MAX_CAPTION_BYTES // 2**20} MB for all but JSON.")


def _from_captions(captions: list[Caption], language: str | None) -> Transcript:
    return transcript_of(replace(each, language=each.language or language) for each in captions)
