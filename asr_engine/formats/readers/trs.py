"""Transcriber's `.trs`, read leniently: many tools write it, and few check it against the DTD."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, get_args
from xml.etree.ElementTree import Element

from asr_engine.formats.readers.captions import (
    MAX_SECONDS,
    Caption,
    known_language,
    lines_of,
    transcript_of,
    with_partition,
)
from asr_engine.records import (
    FormatError,
    Gender,
    Partition,
    Sound,
    SoundKind,
    Speaker,
    Story,
    Transcript,
    Turn,
)

_BACKGROUNDS = {"music": "music", "speech": "speaker"}  # any other is noise
_CHANNELS = {"studio": "wide", "telephone": "telephone"}


@dataclass(slots=True, kw_only=True)
class _Stretch:
    """What one speaker says from one sync point to the next."""

    start: float
    speaker: str | None  # an id
    language: str | None
    background: Any
    pieces: list[str] = field(default_factory=list)
    events: list[str] = field(default_factory=list)

    @property
    def lines(self) -> tuple[str, ...]:
        return lines_of(" ".join(self.pieces).replace("\n", " "))


def read_trs(root: Element, language: str | None) -> Transcript:
    reader = _Reader(root, known_language(root.get("lang")) or language)
    for turn in root.iter("Turn"):
        reader.add(turn)
    duration = max((_time(section, "endTime") for section in root.iter("Section")), default=0.0)
    transcript = transcript_of(reader.captions, duration=duration)
    partition = Partition(
        duration=transcript.duration,
        turns=tuple(sorted(reader.turns, key=lambda turn: turn.start)),
        sounds=tuple(sorted(reader.sounds, key=lambda sound: sound.start)),
        speakers=tuple(Speaker(name=name) for name in dict.fromkeys(turn.speaker for turn in reader.turns)),
    )
    return replace(with_partition(transcript, partition), stories=_stories(root))


class _Reader:
    """A background, and a stretch in another language, last from one turn into the next."""

    def __init__(self, root: Element, language: str | None) -> None:
        self._speakers = {speaker.get("id"): speaker.attrib for speaker in root.iter("Speaker")}
        self._language = self._main_language = language
        self._background: str | None = None
        self.captions: list[Caption] = []
        self.turns: list[Turn] = []
        self.sounds: list[Sound] = []

    def add(self, turn: Element) -> None:
        start, end = _time(turn, "startTime"), _time(turn, "endTime")
        stretches = list(self._stretches(turn, start))
        starts = sorted({stretch.start for stretch in stretches})
        ends = dict(zip(starts, [*starts[1:], max(end, starts[-1])], strict=True))
        firsts: dict[str, _Stretch] = {}
        for each in stretches:
            name = self._name(each.speaker)
            if lines := each.lines:
                self.captions.append(
                    Caption(
                        start=each.start,
                        end=ends[each.start],
                        lines=lines,
                        speaker=name,
                        language=each.language,
                    )
                )
                if name:
                    firsts.setdefault(name, each)
            elif not name and (kind := _sound_kind(each)) and ends[each.start] > each.start:
                self.sounds.append(Sound(start=each.start, end=ends[each.start], kind=kind))
        bandwidth: Any = (
            "distorted" if turn.get("fidelity") == "low" else _CHANNELS.get(turn.get("channel", ""))
        )
        for name, first in firsts.items():
            gender: Any = self._speakers.get(first.speaker, {}).get("type")
            self.turns.append(
                Turn(
                    start=start,
                    end=max(start, end),
                    speaker=name,
                    gender=gender if gender in get_args(Gender) else None,
                    bandwidth=bandwidth,
                    background=first.background,
                    language=first.language,
                )
            )

    def _stretches(self, turn: Element, start: float) -> Iterator[_Stretch]:
        ids = dict(enumerate(turn.get("speaker", "").split(), 1))
        stretch = self._stretch(start, ids.get(1))
        stretch.pieces.append(turn.text or "")
        for mark in turn:
            if mark.tag in ("Sync", "Who"):
                yield stretch
                number = mark.get("nb", "1").strip()
                speaker = ids.get(int(number[:3])) if number.isdecimal() else None
                stretch = self._stretch(_time(mark, "time") if mark.tag == "Sync" else stretch.start, speaker)
            else:
                self._note(mark, stretch)
            if (mark.tail or "").strip():
                stretch.pieces.append(mark.tail or "")
        yield stretch

    def _stretch(self, start: float, speaker: str | None) -> _Stretch:
        return _Stretch(start=start, speaker=speaker, language=self._language, background=self._background)

    def _note(self, mark: Element, stretch: _Stretch) -> None:
        if mark.tag == "Background":
            kind = next(iter(mark.get("type", "").split()), "")
            self._background = "clean" if mark.get("level") == "off" else _BACKGROUNDS.get(kind, "noise")
        elif mark.get("type") == "language" and mark.get("extent") in ("begin", "end"):
            named = known_language(mark.get("desc")) if mark.get("extent") == "begin" else None
            self._language = named or self._main_language
        elif mark.tag == "Event":
            stretch.events.append(mark.get("desc", "").lower())
        if not (any(map(str.strip, stretch.pieces[-1:])) or stretch.events):
            stretch.language, stretch.background = self._language, self._background

    def _name(self, speaker: str | None) -> str | None:
        return " ".join(lines_of(self._speakers.get(speaker, {}).get("name", ""))) or speaker


def _sound_kind(stretch: _Stretch) -> Any:
    kinds = ("music" if event in ("jingle", "musique", "indicatif") else event for event in stretch.events)
    return next((kind for kind in kinds if kind in get_args(SoundKind)), None)


def _stories(root: Element) -> tuple[Story, ...]:
    topics = {topic.get("id"): " ".join(lines_of(topic.get("desc", ""))) for topic in root.iter("Topic")}
    stories = [
        Story(
            start=_time(each, "startTime"),
            end=_time(each, "endTime"),
            title=topics.get(each.get("topic"), ""),
        )
        for each in root.iter("Section")
        if each.get("type") == "report"
    ]
    # Transcriber begins every file with one nameless report, which says nothing about stories.
    if len(stories) == 1 and not stories[0].title:
        return ()
    return tuple(
        sorted((story for story in stories if story.start < story.end), key=lambda story: story.start)
    )


def _time(element: Element, name: str) -> float:
    text = element.get(name, "")
    try:
        seconds = float(text.replace(",", "."))
    except ValueError:
        seconds = -1.0
    if not 0 <= seconds <= MAX_SECONDS:
        raise FormatError(f"the {name} of a {element.tag} must be a number of seconds, not “{text[:40]}”.")
    return seconds
