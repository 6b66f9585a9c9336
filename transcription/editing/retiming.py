"""Carries word times over from a segment's old text to its new one."""

import re
from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import islice

from asr_engine.languages import language_for
from asr_engine.public import UntimedWord, fill_times, split_words
from asr_engine.records import Segment, Word

_SHORTEST_WORD_S = 0.08


def with_text(segment: Segment, text: str) -> Segment:
    """Words that stay keep their times. New words share the time of those that they replace."""
    new = [word.text for word in split_words(text, segment.language)]
    if language_for(segment.language or "en").spaced:
        words = _carry_times(segment, segment.words, new)
    else:  # the old and the new text may be split differently, so compare characters
        old = [part for word in segment.words for part in _characters(word)]
        characters = iter(_carry_times(segment, old, [character for word in new for character in word]))
        words = [_joined(list(islice(characters, len(word)))) for word in new]
        untouched = {(word.text, round(word.start, 3)): word for word in segment.words}
        words = [untouched.get((word.text, round(word.start, 3)), word) for word in words]
    return replace(segment, text=text, words=tuple(words), doubts=())


def part_of(segment: Segment, first: int, last: int) -> Segment:
    """The words from one index up to another, as a segment of their own."""
    spans, words = segment.word_spans(), segment.words[first:last]
    is_head, is_tail = first == 0, last >= len(spans)
    return replace(
        segment,
        start=segment.start if is_head else words[0].start,
        end=segment.end if is_tail else words[-1].end,
        text=segment.text[0 if is_head else spans[first][0] : None if is_tail else spans[last][0]].strip(),
        words=words,
    )


def _carry_times(segment: Segment, old: Sequence[Word], new: list[str]) -> list[Word]:
    matcher = SequenceMatcher(None, [_bare(word.text) for word in old], list(map(_bare, new)), autojunk=False)
    words: list[Word] = []
    for change, first, last, new_first, new_last in matcher.get_opcodes():
        texts = new[new_first:new_last]
        if change == "equal" or (change == "replace" and len(texts) == last - first):
            words += [
                replace(word, text=text)
                if change == "equal"
                else replace(word, text=text, confidence=None, alternatives=())
                for word, text in zip(old[first:last], texts, strict=True)
            ]
        elif change == "replace":
            words += _spread(texts, old[first].start, old[last - 1].end)
        elif change == "insert":
            words += _inserted(texts, segment, words[-1] if words else None, next(iter(old[first:]), None))
    return words


def _inserted(texts: list[str], segment: Segment, before: Word | None, after: Word | None) -> Sequence[Word]:
    """Added words fill the pause between their neighbours. With no pause, they overlap one of them."""
    start, end = before.end if before else segment.start, after.start if after else segment.end
    if end - start >= _SHORTEST_WORD_S * len(texts):
        return _spread(texts, start, end)
    if before:
        return _spread(texts, (before.start + min(before.end, end)) / 2, end)
    first, last = min(start, end), after.end if after else end
    return [Word(text=text, start=first, end=last, estimated=True) for text in texts]


def _spread(texts: Sequence[str], start: float, end: float) -> tuple[Word, ...]:
    return fill_times([UntimedWord(text) for text in texts], start, end)


def _characters(word: Word) -> list[Word]:
    parts = _spread(word.text, word.start, word.end)
    return [replace(part, confidence=word.confidence, estimated=word.estimated) for part in parts]


def _joined(characters: list[Word]) -> Word:
    confidences = [part.confidence for part in characters if part.confidence is not None]
    return Word(
        text="".join(part.text for part in characters),
        start=characters[0].start,
        end=max(part.end for part in characters),
        confidence=min(confidences) if len(confidences) == len(characters) else None,
        estimated=any(part.estimated for part in characters),
    )


def _bare(word: str) -> str:
    return re.sub(r"\W", "", word).casefold() or word
