"""Reads each track as a line of text, and joins the tracks that show the same line."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

import cv2
import numpy as np
import regex
from rapidfuzz import fuzz

from archive.screen import cyrillic
from archive.screen.frames import FRAMES_PER_SECOND
from archive.screen.ocr import Character, Rect, read_line
from archive.screen.spelling import is_known, words_of
from archive.screen.tracking import Track
from asr_engine.languages import Language

UNSPACED = regex.compile(r"[\p{Han}\p{Hiragana}\p{Katakana}ー]")
_LEAST_CONFIDENCE, _LEAST_CONFIDENCE_IF_SHORT = 0.85, 0.95  # the mean over a line's characters
_SHORT = 5  # characters
_SURE = 0.97
_LEAST_CYRILLIC_CONFIDENCE = 0.6
_STRETCH = 1.4
_WIDE_GAP = 1.25  # line heights from one character's middle to the next, which part two texts in a row
_LONGEST_BREAK_S = 1.0  # in a line that stands; a glint passes over it, or the picture behind it changes
_SAME_TEXT = 85  # per cent


class Word(NamedTuple):
    text: str
    box: Rect


@dataclass(frozen=True, slots=True)
class Line:
    words: tuple[Word, ...]
    start: float
    end: float
    confidence: float
    ink: tuple[float, ...]  # the letters' colour
    frame: int  # the number of one that shows it

    @property
    def text(self) -> str:
        return " ".join(word.text for word in self.words)

    @property
    def box(self) -> Rect:
        return around(word.box for word in self.words)

    @property
    def duration(self) -> float:
        return self.end - self.start


def around(boxes: Iterable[Rect]) -> Rect:
    lefts, tops, rights, bottoms = zip(*boxes, strict=True)
    return Rect(min(lefts), min(tops), max(rights), max(bottoms))


def letters(text: str) -> str:
    """What two readings are compared by."""
    return "".join(filter(str.isalnum, text.casefold()))


def read_tracks(tracks: Sequence[tuple[Track, Language]]) -> list[Line]:
    """A track gives no line if it is illegible, and several if wide gaps part its text."""
    crops = [track.mean_crop() for track, _ in tracks]
    read = [_read(track, crop, language) for (track, language), crop in zip(tracks, crops, strict=True)]
    doubted = [
        n
        for n, (_, language) in enumerate(tracks)
        if language.family == "sh" and _known_share(read[n], language) < 0.8 and cyrillic.is_installed()
    ]
    if doubted:
        in_cyrillic = cyrillic.read_cyrillic([_dark_on_white(crops[n]) for n in doubted])
        for n, words in zip(doubted, in_cyrillic, strict=True):
            read[n] = _in_likelier_script(read[n], words, crops[n], *tracks[n])
    return [line for lines in read for line in lines]


def _read(track: Track, crop: np.ndarray, language: Language) -> list[Line]:
    characters = read_line(crop)
    if len(characters) >= _SHORT and _mean_confidence(characters) < _SURE:
        characters = max(characters, read_line(crop, _STRETCH), key=_mean_confidence)
    gap = _WIDE_GAP * track.box.height / track.box.width
    starts = [n for n, each in enumerate(characters) if not n or each.at - characters[n - 1].at > gap]
    lines = []
    for run in (characters[first:end] for first, end in pairwise([*starts, len(characters)])):
        half = (run[-1].at - run[0].at) / max(len(run) - 1, 1) / 2
        words = [(text, word[0].at - half, word[-1].at + half) for text, word in words_of(run, language)]
        line = _line(track, crop, words, _mean_confidence(run))
        count = len(letters(line.text))
        if count >= 2 and line.confidence >= (
            _LEAST_CONFIDENCE_IF_SHORT if count < _SHORT else _LEAST_CONFIDENCE
        ):
            lines.append(line)
    return lines


def _mean_confidence(characters: list[Character]) -> float:
    return fmean(each.confidence for each in characters) if characters else 0.0


def _line(
    track: Track, crop: np.ndarray, words: Iterable[tuple[str, float, float]], confidence: float
) -> Line:
    """Each word comes with its left and right, as shares of the track's width."""
    box = track.box
    placed = tuple(
        Word(text, box._replace(left=box.left + left * box.width, right=box.left + right * box.width))
        for text, left, right in words
    )
    start, end = max(track.first - 0.5, 0) / FRAMES_PER_SECOND, (track.last + 0.5) / FRAMES_PER_SECOND
    return Line(placed, start, end, confidence, _ink(crop), track.found_in)


def _in_likelier_script(
    latin: list[Line], words: list[cyrillic.CyrillicWord], crop: np.ndarray, track: Track, language: Language
) -> list[Line]:
    """Many Cyrillic capitals look Latin, so confidence cannot decide. The lexicon does."""
    words = [word for word in words if word.confidence > 0.3 or is_known(word.text, language)]
    if not words or len(regex.findall(r"\p{Cyrillic}", "".join(word.text for word in words))) < 3:
        return latin
    line = _line(track, crop, (word[:3] for word in words), fmean(word.confidence for word in words))
    known = _known_share([line], language)
    is_likelier = known > _known_share(latin, language) or (not latin and line.confidence > _LEAST_CONFIDENCE)
    return [line] if is_likelier and (line.confidence > _LEAST_CYRILLIC_CONFIDENCE or known > 0.6) else latin


def _known_share(lines: Iterable[Line], language: Language) -> float:
    """Of the letters. Nearly every pair or triple of them is in the lexicon, so those say little."""
    words = [word for line in lines for word in regex.findall(r"\p{L}+", line.text)]
    known = sum(len(word) - (len(word) < 4) for word in words if is_known(word, language))
    return known / max(sum(map(len, words)), 1)


def _has_light_ink(grey: np.ndarray) -> bool:
    """The ground is what lies along the top and bottom of the line."""
    rim = max(len(grey) // 8, 1)
    middle = slice(len(grey) // 4, len(grey) - len(grey) // 4)
    ground = np.median(np.concatenate([grey[:rim], grey[-rim:]]))
    darkest, lightest = np.percentile(grey[middle], (4, 96))
    if lightest > 200 and ground < lightest - 40:  # white letters, perhaps with a black outline
        return True
    return bool(lightest - ground > ground - darkest)


def _ink(crop: np.ndarray) -> tuple[float, ...]:
    grey = cv2.cvtColor(crop, cv2.COLOR_BGR2GRAY)
    inked = grey >= np.percentile(grey, 92) if _has_light_ink(grey) else grey <= np.percentile(grey, 8)
    return tuple(crop[inked].mean(axis=0).tolist())


def _dark_on_white(crop: np.ndarray) -> np.ndarray:
    """The closer a pixel is to the letters' colour, the darker. So a picture behind them drops out."""
    distance = np.linalg.norm(crop - np.array(_ink(crop)), axis=2)
    return (255 * np.clip(distance / max(float(np.percentile(distance, 50)), 1), 0, 1)).astype(np.uint8)


def joined(lines: Iterable[Line]) -> list[Line]:
    """One line for all the readings of one text in one place, with the text that they agree on best."""
    done: list[list[Line]] = []
    standing: list[list[Line]] = []
    for line in sorted(lines, key=lambda line: line.start):
        gone = [
            group for group in standing if max(each.end for each in group) + _LONGEST_BREAK_S < line.start
        ]
        done += gone
        standing = [group for group in standing if not any(group is each for each in gone)]
        if same := next((group for group in standing if _is_same(_best(group), line)), None):
            same.append(line)
        else:
            standing.append([line])
    return [
        replace(_best(group), start=group[0].start, end=max(line.end for line in group))
        for group in [*done, *standing]
    ]


def _is_same(one: Line, other: Line) -> bool:
    if not (one.box.covers(other.box, 0.5) or other.box.covers(one.box, 0.5)):
        return False
    part, whole = sorted((one, other), key=lambda line: len(letters(line.text)))
    short, long = letters(part.text), letters(whole.text)
    is_at_once = min(one.end, other.end) - max(one.start, other.start) >= part.duration / 2
    if is_at_once or part.duration <= 2:  # it may be a piece of the other, which is being wiped in or out
        return fuzz.partial_ratio(short, long) >= (_SAME_TEXT - 15 if is_at_once else _SAME_TEXT + 10)
    if min(one.confidence, other.confidence) > 0.99:  # then one changed digit is another score
        return short == long
    return fuzz.ratio(short, long) >= _SAME_TEXT


def _best(readings: list[Line]) -> Line:
    latest = readings[-20:]
    longest = max(len(letters(line.text)) for line in latest)
    votes: dict[str, float] = defaultdict(float)
    for line in latest:
        votes[line.text] += (
            line.duration**0.5 * line.confidence**20 * (len(letters(line.text)) / longest) ** 6
        )
    return max(latest, key=lambda line: (votes[line.text], line.duration))
