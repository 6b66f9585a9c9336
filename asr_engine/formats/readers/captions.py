"""What all subtitle formats come down to: lines that are shown for a while."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import regex

from asr_engine.formats.word_times import fill_times, split_words
from asr_engine.formats.writers.plain_text import unmarked_text
from asr_engine.languages import language_for
from asr_engine.records import FormatError, LanguageError, Partition, Segment, Transcript, Word

MAX_SECONDS = 100 * 3600
UNENDED_SECONDS = 4.0  # how long a caption lasts that has no end
_ADJOINING_SECONDS = 0.25
_KANA = regex.compile(r"[\p{Hiragana}\p{Katakana}]")
_HAN = regex.compile(r"\p{Han}")
_UNSPACED = r"[\p{Han}\p{Hiragana}\p{Katakana}\u3000-\u30ff\uff00-\uffef]"
_UNSPACED_BREAK = regex.compile(rf"(?<={_UNSPACED})\n|\n(?={_UNSPACED})")
_INVISIBLE = regex.compile("[\0-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\u2060\ufeff]")


@dataclass(frozen=True, slots=True, kw_only=True)
class Caption:
    start: float
    end: float | None
    lines: tuple[str, ...]
    speaker: str | None = None
    language: str | None = None
    marks: tuple[tuple[int, float], ...] = ()  # how many visible characters come before a time, and the time


def lines_of(text: str) -> tuple[str, ...]:
    tidied = (" ".join(line.split()) for line in _INVISIBLE.sub("", text).split("\n"))
    return tuple(unicodedata.normalize("NFC", line) for line in tidied if line)


def visible_length(text: str) -> int:
    return sum(len(line.replace(" ", "")) for line in lines_of(text))


def known_language(tag: str | None) -> str | None:
    """Subtitle files often name their language wrongly, or not at all. That is no reason to refuse them."""
    try:
        return language_for(tag).tag if tag and tag.lower() not in ("und", "mul", "mis", "zxx") else None
    except LanguageError:
        return None


def language_by_script(text: str) -> str | None:
    return "ja" if _KANA.search(text) else "zh" if len(_HAN.findall(text)) > len(text) / 4 else None


def transcript_of(captions: Iterable[Caption], *, duration: float = 0.0) -> Transcript:
    """A segment for each caption, so that its times are kept."""
    shown = ended(captions)
    by_script = language_by_script("".join(line for caption in shown[:200] for line in caption.lines))
    segments = tuple(_segment(caption, caption.language or by_script) for caption in shown)
    return Transcript(duration=max([duration, *(segment.end for segment in segments)]), segments=segments)


def with_partition(transcript: Transcript, partition: Partition) -> Transcript:
    is_empty = not (partition.turns or partition.sounds)
    return replace(transcript, partition=None if is_empty else partition)


def ended(captions: Iterable[Caption]) -> list[Caption]:
    """Those with text, in order. One that lacks an end stays a few seconds, or until the next."""
    ordered = sorted((caption for caption in captions if caption.lines), key=lambda caption: caption.start)
    done, following = [], float("inf")
    for index in reversed(range(len(ordered))):
        caption = ordered[index]
        if not 0 <= caption.start <= MAX_SECONDS or not (caption.end or 0) <= MAX_SECONDS:
            raise FormatError(f"“{caption.lines[0][:40]}” lies outside the limit of 0 to 100 hours.")
        if index + 1 < len(ordered) and ordered[index + 1].start > caption.start:
            following = ordered[index + 1].start
        end = caption.end or 0.0
        if end <= caption.start:
            end = min(caption.start + UNENDED_SECONDS, following)
        done.append(replace(caption, start=round(caption.start, 3), end=round(end, 3)))
    return done[::-1]


def _segment(caption: Caption, language: str | None) -> Segment:
    assert caption.end is not None
    whole = _UNSPACED_BREAK.sub("", "\n".join(caption.lines)).replace("\n", " ")
    text, doubts = unmarked_text(whole)
    skipped = visible_length(whole) - visible_length(text)
    marks = {max(n - skipped, 0): at for n, at in caption.marks if caption.start <= at < caption.end}
    return Segment(
        start=caption.start,
        end=caption.end,
        text=text,
        language=language,
        speaker=caption.speaker,
        doubts=doubts,
        words=_words(text, language, marks, caption.start, caption.end),
    )


def _words(
    text: str, language: str | None, marks: dict[int, float], start: float, end: float
) -> tuple[Word, ...]:
    """A word that stands alone between two marks has real times. Others share their stretch."""
    offsets = [offset for offset, character in enumerate(text) if character != " "]
    times, clock = {0: start}, start
    for count, time in sorted(marks.items()):
        if count < len(offsets) and time >= clock:
            times[offsets[count]] = clock = round(time, 3)
    words: list[Word] = []
    for (first, begins), (last, ends) in pairwise([*times.items(), (len(text), end)]):
        piece = text[first:last].strip()
        if marks and piece and " " not in piece and len(times) > 1:
            words.append(Word(text=piece, start=begins, end=ends))
        else:
            words += fill_times(split_words(piece, language), begins, ends)
    return tuple(words)


def is_rolling(captions: Sequence[Caption]) -> bool:
    """Whether lines stay on the screen from one caption to the next as a rule, and not by chance."""
    rolled = sum(
        _adjoins(first, second) and first.lines != second.lines and _fresh(first, second) != second.lines
        for first, second in pairwise(captions)
    )
    return rolled >= max(2, len(captions) / 3)


def unrolled(captions: Sequence[Caption]) -> list[Caption]:
    """Live captions scroll, and grow word by word. This keeps each line once, from when it appears."""
    kept: list[Caption] = []
    for before, caption in zip([None, *captions], captions, strict=False):
        if before is None or not _adjoins(before, caption):
            kept.append(caption)
            continue
        lines = list(_fresh(before, caption))
        grown = kept[-1].lines[-1]
        if not lines or (grown not in caption.lines and _extends(grown, caption)):
            ending = (_extends(grown, caption) or grown,) if lines else (grown,)
            kept[-1] = replace(kept[-1], end=caption.end, lines=kept[-1].lines[:-1] + ending)
            lines = lines[1:]
        if lines:
            dropped = visible_length("".join(caption.lines)) - visible_length("".join(lines))
            marks = tuple((count - dropped, time) for count, time in caption.marks if count >= dropped)
            kept[-1] = replace(kept[-1], end=min(kept[-1].end or caption.start, caption.start))
            kept.append(replace(caption, lines=tuple(lines), marks=marks))
    return kept


def _adjoins(before: Caption, caption: Caption) -> bool:
    same_turn = before.start < caption.start or before.speaker == caption.speaker
    return same_turn and (before.end is None or caption.start - before.end < _ADJOINING_SECONDS)


def _extends(line: str, caption: Caption) -> str | None:
    return next((longer for longer in caption.lines if longer.startswith(line)), None)


def _fresh(before: Caption, caption: Caption) -> tuple[str, ...]:
    """The lines that were not shown before. Of a line that has grown, what was added."""
    last = before.lines[-1]
    return tuple(
        line.removeprefix(last) if last not in caption.lines else line
        for line in caption.lines
        if line not in before.lines
    )
