"""Live captions, which scroll, and show each line several times."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from asr_engine.formats.readers.captions import Caption, visible_length

_ADJOINING_SECONDS = 0.25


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
