"""TTML, with its profiles (IMSC, EBU-TT, SMPTE-TT) and its drafts (DFXP).

The reader of ttconv cannot take its place: it refuses the drafts' namespaces, and drops the speakers.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

from asr_engine.formats.readers.captions import (
    Caption,
    ended,
    is_rolling,
    known_language,
    lines_of,
    unrolled,
    visible_length,
)
from asr_engine.records import FormatError

_CLOCK = re.compile(r"(?:(\d{1,4}):)?(\d\d?):(\d\d?(?:[.,]\d{1,9})?)(?:[:;](\d{1,3})(?:\.\d+)?)?")
_OFFSET = re.compile(r"(\d{1,18}(?:\.\d{1,9})?)(h|ms|m|s|f|t|)")
_READINGS = ("text", "textContainer", "delimiter")  # of ruby, which spell the base text a second time


@dataclass(frozen=True, slots=True)
class _Clock:
    frames: float  # a second, nominally
    pace: float  # 1000/1001 for NTSC
    ticks: float
    counts_frames: bool  # times are time codes, which no parent shifts
    drops_frames: bool

    def seconds(self, text: str) -> float:
        if clock := _CLOCK.fullmatch(text.strip()):
            hours, minutes, seconds, frames = (float((n or "0").replace(",", ".")) for n in clock.groups())
            minutes += hours * 60
            if not self.counts_frames:
                return minutes * 60 + seconds + frames / (self.frames * self.pace)
            dropped = 2 * (minutes - minutes // 10) if self.drops_frames else 0
            return (minutes * 60 + seconds + (frames - dropped) / self.frames) / self.pace
        if offset := _OFFSET.fullmatch(text.strip()):
            units = {"h": 3600, "m": 60, "ms": 0.001, "f": 1 / (self.frames * self.pace), "t": 1 / self.ticks}
            return float(offset[1]) * units.get(offset[2], 1)
        raise FormatError(f"the time “{text[:40]}” cannot be read.")


def read_ttml(root: Element, language: str | None) -> list[Caption]:
    """`language` goes before the document's own, which is often just its editor's default."""
    whole = Caption(start=0.0, end=None, lines=(), language=language or known_language(root.get("lang")))
    reader = _Reader(root)
    captions = ended(caption for body in root.findall("body") for caption in reader.captions(body, whole))
    if not captions and any("backgroundImage" in each.attrib or each.tag == "image" for each in root.iter()):
        raise FormatError("its subtitles are pictures, not text.")
    return unrolled(captions) if is_rolling(captions) else captions


def pace_of_ttml(root: Element) -> float | None:
    """Seconds for each second of its time code, if its times are time codes."""
    clock = _Reader(root).clock
    return None if not clock.counts_frames else 1.0 if clock.drops_frames else 1 / clock.pace


class _Reader:
    def __init__(self, root: Element) -> None:
        frames, *_ = _numbers(root, "frameRate", 30)
        numerator, denominator, *_ = _numbers(root, "frameRateMultiplier", 1, 1)
        self.clock = _Clock(
            frames=frames,
            pace=numerator / denominator,
            ticks=_numbers(
                root, "tickRate", frames * numerator / denominator if root.get("frameRate") else 1
            )[0],
            counts_frames=root.get("timeBase") == "smpte",
            drops_frames=root.get("dropMode") == "dropNTSC",
        )
        self._agents = {
            agent.get("id"): " ".join(lines_of(agent.findtext("name") or "")) for agent in root.iter("agent")
        }
        self._readings = {style.get("id") for style in root.iter("style") if style.get("ruby") in _READINGS}

    def captions(self, element: Element, parent: Caption) -> Iterator[Caption]:
        own = self._within(element, parent)
        if element.tag == "p":
            yield self._paragraph(element, own)
            return
        for child in element:
            if child.tag in ("div", "p"):
                found = list(self.captions(child, own))
                yield from found
                if element.get("timeContainer") == "seq":
                    own = replace(own, start=max([own.start, *(each.end or 0 for each in found)]))

    def _within(self, element: Element, parent: Caption) -> Caption:
        """Times count from the parent's start. Speaker and language are handed down."""
        origin = 0.0 if self.clock.counts_frames else parent.start
        start = origin + self.clock.seconds(element.attrib["begin"]) if element.get("begin") else parent.start
        ends = [
            base + self.clock.seconds(element.attrib[name])
            for name, base in (("end", origin), ("dur", start))
            if element.get(name, "indefinite") not in ("", "indefinite")
        ]
        agent = next(iter(element.get("agent", "").split()), "").lstrip("#")
        return replace(
            parent,
            start=start,
            end=min(ends, default=parent.end),
            speaker=self._agents.get(agent) or agent or parent.speaker,
            language=known_language(element.get("lang")) or parent.language,
        )

    def _paragraph(self, element: Element, own: Caption) -> Caption:
        pieces, marks, length, timed = [], [], 0, []
        for piece in self._content(element, own, keeps_breaks=element.get("space") == "preserve"):
            if isinstance(piece, Caption):
                marks.append((length, piece.start))
                timed.append(piece)
            else:
                pieces.append(piece)
                length += visible_length(piece)
        if timed and not element.get("begin"):
            own = replace(own, start=min(span.start for span in timed))
        if timed and not (element.get("end") or element.get("dur")):
            own = replace(own, end=max(span.end or 0 for span in timed) or own.end)
        return replace(own, lines=lines_of("".join(pieces)), marks=tuple(marks))

    def _content(self, element: Element, own: Caption, keeps_breaks: bool) -> Iterator[str | Caption]:
        """The text, and each span that has times of its own."""
        line_end = "\n" if keeps_breaks else " "
        yield (element.text or "").replace("\n", line_end)
        for child in element:
            is_reading = child.get("ruby") in _READINGS or self._readings & set(
                child.get("style", "").split()
            )
            if child.tag == "br":
                yield "\n"
            elif child.tag == "span" and not is_reading:
                span = self._within(child, own)
                if child.get("begin"):
                    yield span
                yield from self._content(child, span, keeps_breaks)
            yield (child.tail or "").replace("\n", line_end)


def _numbers(root: Element, name: str, *defaults: float) -> list[float]:
    given = [float(number) for number in re.findall(r"\d{1,12}(?:\.\d+)?", root.get(name, ""))]
    return given if len(given) >= len(defaults) and all(given) else list(defaults)
