"""Transcriber's `.trs`: turns that tile the recording, with a sync point at each sentence."""

import re
from bisect import bisect_right
from itertools import groupby
from xml.etree.ElementTree import Element, SubElement, tostring

from asr_engine.formats.plain_text import marked_text
from asr_engine.records import Segment, Transcript, Turn

_PROLOGUE = '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE Trans SYSTEM "trans-14.dtd">\n'
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_CONDITIONS = {
    "wide": {"channel": "studio"},
    "telephone": {"channel": "telephone"},
    "distorted": {"fidelity": "low"},
}


def write_trs(transcript: Transcript, name: str) -> str:
    turns = transcript.partition.turns if transcript.partition else ()
    genders = {turn.speaker: turn.gender for turn in turns}
    names = dict.fromkeys(segment.speaker for segment in transcript.segments if segment.speaker)
    ids = {speaker: f"spk{number}" for number, speaker in enumerate(names, 1)}

    root = Element("Trans", audio_filename=name, scribe="Newsreel")
    speakers = SubElement(root, "Speakers")
    for speaker, identifier in ids.items():
        SubElement(speakers, "Speaker", id=identifier, name=speaker, type=genders.get(speaker) or "unknown")

    end = max([transcript.duration, *(segment.end for segment in transcript.segments)])
    section = SubElement(SubElement(root, "Episode"), "Section", _span(0, end), type="report")
    position = 0.0
    for (who, bandwidth), group in groupby(transcript.segments, lambda s: (s.speaker, _bandwidth(s, turns))):
        segments = list(group)
        if segments[0].start > position:
            _add_turn(section, position, segments[0].start, [], {})
        start = max(position, segments[0].start)
        position = max(start, *(segment.end for segment in segments))
        labels = ({"speaker": ids[who]} if who else {}) | _CONDITIONS.get(bandwidth or "", {})
        _add_turn(section, start, position, segments, labels)
    if position < end:
        _add_turn(section, position, end, [], {})
    return _PROLOGUE + _NOT_XML.sub(" ", tostring(root, encoding="unicode")) + "\n"


def _bandwidth(segment: Segment, turns: tuple[Turn, ...]) -> str | None:
    index = bisect_right(turns, (segment.start + segment.end) / 2, key=lambda turn: turn.start)
    return turns[index - 1].bandwidth if index else None


def _add_turn(
    section: Element, start: float, end: float, segments: list[Segment], labels: dict[str, str]
) -> None:
    turn = SubElement(section, "Turn", _span(start, end) | labels)
    turn.text = turn.tail = "\n"
    for time, text in [(max(s.start, start), marked_text(s)) for s in segments] or [(start, "")]:
        SubElement(turn, "Sync", time=f"{time:.3f}").tail = f"\n{text}\n" if text else "\n"


def _span(start: float, end: float) -> dict[str, str]:
    return {"startTime": f"{start:.3f}", "endTime": f"{end:.3f}"}
