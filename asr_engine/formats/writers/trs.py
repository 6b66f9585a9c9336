"""Transcriber's `.trs`: sections and turns that tile the recording, with a sync point at each sentence."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from xml.etree.ElementTree import Element, SubElement, tostring

from asr_engine.formats.writers.plain_text import marked_text
from asr_engine.formats.writers.turns import turn_at, turns_of
from asr_engine.records import Segment, Story, Transcript, Turn

_PROLOGUE = '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE Trans SYSTEM "trans-14.dtd">\n'
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_CONDITIONS = {
    "wide": {"channel": "studio"},
    "telephone": {"channel": "telephone"},
    "distorted": {"fidelity": "low"},
}
_BACKGROUNDS = {
    "clean": {"type": "other", "level": "off"},
    "music": {"type": "music", "level": "high"},
    "noise": {"type": "shh", "level": "high"},
    "speaker": {"type": "speech", "level": "high"},
}


@dataclass(frozen=True, slots=True)
class _Slot:
    """The time from one sync point to the next. It has several segments where people speak at once."""

    start: float
    end: float
    segments: tuple[Segment, ...]


def write_trs(transcript: Transcript, name: str, *, programme: str = "", aired: str = "") -> str:
    writer = _Writer(transcript)
    root = Element("Trans", audio_filename=name, scribe="Newsreel")
    if writer.language:
        root.set("xml:lang", writer.language)
    topics, speakers = _add(root, "Topics"), _add(root, "Speakers")
    genders = {turn.speaker: turn.gender for turn in writer.turns}
    for speaker, identifier in writer.ids.items():
        _add(speakers, "Speaker", id=identifier, name=speaker, type=genders.get(speaker) or "unknown")
    facts = {"program": programme, "air_date": aired}
    episode = _add(root, "Episode", **{key: value for key, value in facts.items() if value})
    for start, end, story, slots in _sections(transcript):
        kind = "report" if story else "filler" if slots else "nontrans"
        section = _add(episode, "Section", type=kind, **_span(start, end))
        if story and story.title:
            section.set("topic", f"to{len(topics) + 1}")
            _add(topics, "Topic", id=section.attrib["topic"], desc=story.title)
        writer.fill(section, start, end, slots)
    return _PROLOGUE + _NOT_XML.sub(" ", tostring(root, encoding="unicode")) + "\n"


def _slots(segments: tuple[Segment, ...]) -> list[_Slot]:
    """The format has one timeline, so a segment that another runs into ends there."""
    groups = [tuple(group) for _, group in groupby(segments, lambda each: round(each.start, 3))]
    limits = [*(group[0].start for group in groups[1:]), float("inf")]
    return [
        _Slot(group[0].start, min(max(each.end for each in group), limit), group)
        for group, limit in zip(groups, limits, strict=False)
    ]


def _sections(transcript: Transcript) -> Iterator[tuple[float, float, Story | None, list[_Slot]]]:
    """The stories and what lies between them. A cut inside a sentence moves to its nearer end."""
    slots = _slots(transcript.segments)
    starts = [slot.start for slot in slots]
    whole = max([transcript.duration, *(slot.end for slot in slots)])

    def cut(time: float) -> float:
        index = bisect_left(starts, time)
        if index and time < (slot := slots[index - 1]).end:
            return min(slot.start, slot.end, key=lambda edge: abs(edge - time))
        return min(time, whole)

    spans: list[tuple[float, float, Story | None]] = []
    position = 0.0
    for story in transcript.stories or [Story(start=0, end=whole)]:
        start = max(cut(story.start), position)
        if start < (end := cut(story.end)):
            spans += [(position, start, None)] * (position < start) + [(start, end, story)]
            position = end
    spans += [(position, whole, None)] * (position < whole or not spans)
    for start, end, told in spans:
        last = len(slots) if end == whole else bisect_left(starts, end)
        yield start, end, told, slots[bisect_left(starts, start) : last]


class _Writer:
    """A background lasts, from turn to turn, until another is named."""

    def __init__(self, transcript: Transcript) -> None:
        names = dict.fromkeys(segment.speaker for segment in transcript.segments if segment.speaker)
        languages = Counter(segment.language for segment in transcript.segments)
        self.ids = {speaker: f"spk{number}" for number, speaker in enumerate(names, 1)}
        self.language = languages.most_common(1)[0][0] if languages else None
        self.turns = turns_of(transcript)
        self._sounds = transcript.partition.sounds if transcript.partition else ()
        self._background: str | None = None

    def fill(self, section: Element, position: float, end: float, slots: list[_Slot]) -> None:
        for (speakers, turn), group in groupby(slots, self._who):
            run = list(group)
            # The turn keeps its own ends, as far as they lie in the pauses around its sentences.
            start = max(position, min(run[0].start, turn.start if turn else run[0].start))
            self._add_pause(section, position, start)
            position = run[-1].end
            labels = dict(_CONDITIONS.get((turn and turn.bandwidth) or "", {}))
            if speakers:
                labels["speaker"] = " ".join(self.ids[speaker] for speaker in speakers)
            element = _add(section, "Turn", **_span(start, position), **labels)
            for slot in run:
                if start < slot.start:
                    _add(element, "Sync", time=_time(start))
                self._add_slot(element, slot, speakers, turn)
                start = slot.end
        self._add_pause(section, position, end)

    def _who(self, slot: _Slot) -> tuple[tuple[str, ...], Turn | None]:
        speakers = tuple(dict.fromkeys(each.speaker for each in slot.segments if each.speaker))
        return speakers, turn_at(self.turns, slot.segments[0])

    def _add_slot(self, element: Element, slot: _Slot, speakers: tuple[str, ...], turn: Turn | None) -> None:
        _add(element, "Sync", time=_time(slot.start))
        if turn and turn.background and turn.background != self._background:
            _add(element, "Background", time=_time(slot.start), **_BACKGROUNDS[turn.background])
            self._background = turn.background
        for segment in slot.segments:
            if len(speakers) > 1:
                _add(element, "Who", nb=str(speakers.index(segment.speaker or speakers[0]) + 1))
            foreign = segment.language if segment.language != self.language else None
            if foreign:
                _add(element, "Event", type="language", desc=foreign, extent="begin")
            element[-1].tail = f"{element[-1].tail}{marked_text(segment)}\n"
            if foreign:
                _add(element, "Event", type="language", desc=foreign, extent="end")

    def _add_pause(self, section: Element, start: float, end: float) -> None:
        if _time(start) == _time(end):
            return
        element = _add(section, "Turn", **_span(start, end))
        first = bisect_right(self._sounds, start, key=lambda sound: sound.end)
        last = bisect_left(self._sounds, end, key=lambda sound: sound.start)
        for sound in self._sounds[first:last]:
            heard = replace(sound, start=max(sound.start, start))
            if start < heard.start:
                _add(element, "Sync", time=_time(start))
            _add(element, "Sync", time=_time(heard.start))
            _add(element, "Event", desc=heard.kind)
            start = heard.end
        if start < end:
            _add(element, "Sync", time=_time(start))


def _add(parent: Element, tag: str, **attributes: str) -> Element:
    element = SubElement(parent, tag, attributes)
    parent.text = element.tail = "\n"
    return element


def _span(start: float, end: float) -> dict[str, str]:
    return {"startTime": _time(start), "endTime": _time(end)}


def _time(seconds: float) -> str:
    return f"{seconds:.3f}"
