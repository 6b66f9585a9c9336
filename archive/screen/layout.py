"""Groups lines into straps, slates, credits and subtitles, and drops logos, clocks and tickers.

Boxes here are in shares of the frame's sides.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from statistics import median
from typing import Protocol

import regex
from rapidfuzz import fuzz

from archive.models import ScreenText
from archive.screen.lines import UNSPACED, Line, Word, around, letters
from archive.screen.ocr import Rect
from archive.screen.people import Named, names_a_role, person_in
from archive.screen.slates import is_slate
from asr_engine.languages import Language

Kind = ScreenText.Kind

_SAME_SPAN = 0.55  # of the time that either of two lines stands, both do
_SAME_SIZE = 0.82  # the lower line's height, over the higher one's
_SAME_INK = 70  # the distance between two colours, in levels of 255
_LOWER_THIRD, _TOP_BAND, _BOTTOM_BAND = 0.6, 0.25, 0.86  # of the frame's height
_SHORTEST_HEADLINE_S, _SHORTEST_TOP_HEADLINE_S = 1.4, 8.0
_LONGEST_SUBTITLE_S = 8.0
_MOST_REPEATS = 3  # of a tag such as LIVE
_CLOCK = regex.compile(r"\b\d{1,2}\s?[:.h：]\s?\d\d(?!\d)")
_ADDRESS = regex.compile(r"www\.|://|\.(?:com|org|net|tv|de|pt|br|hr|rs|cn|jp|uk)\b|^[@#]", regex.IGNORECASE)


class Speech(Protocol):
    """What is known of a recording's sound."""

    def language_at(self, seconds: float) -> Language: ...

    def said(self, start: float, end: float) -> str: ...


@dataclass(frozen=True, slots=True)
class Caption:
    """Lines that belong together, in the order in which they are read."""

    lines: tuple[Line, ...]
    kind: str = Kind.OTHER

    @property
    def text(self) -> str:
        return "\n".join(line.text for line in self.lines)

    @property
    def start(self) -> float:
        return min(line.start for line in self.lines)

    @property
    def end(self) -> float:
        return max(line.end for line in self.lines)

    @property
    def duration(self) -> float:
        return self.end - self.start

    @property
    def box(self) -> Rect:
        return around(line.box for line in self.lines)

    @property
    def frame(self) -> int:
        return max(line.frame for line in self.lines)

    @property
    def line_height(self) -> float:
        return max(line.box.height for line in self.lines)

    @property
    def length(self) -> float:
        """In words. Two or three Chinese or Japanese characters say about as much as one."""
        return len(UNSPACED.findall(self.text)) / 2.5 + len(
            regex.findall(r"\w\S*", UNSPACED.sub(" ", self.text))
        )


def captions_of(lines: list[Line], duration: float, aspect: float, speech: Speech) -> list[Caption]:
    """`aspect` is the frame's width over its height."""
    captions: list[Caption] = []
    for together in _groups([line for line in lines if not _is_clock(line)], _stand_together):
        rows = _rows(together, math.inf, aspect)
        if is_slate([row.text for row in rows]):
            captions.append(Caption(tuple(rows), Kind.SLATE))
            continue
        for block in _groups(together, lambda one, other: _adjoin(one, other, aspect)):
            captions += _split(_rows(block, 0.8, aspect), speech.language_at(block[0].start))
    captions = _without_logos(sorted(captions, key=lambda each: (each.start, each.box.top)), duration)
    return _without_repeats(_with_headlines(_with_subtitles_and_no_tickers(captions, speech)))


# Which lines belong together


def _groups(lines: list[Line], belong: Callable[[Line, Line], bool]) -> list[list[Line]]:
    """The connected components, among lines that overlap in time."""
    lines = sorted(lines, key=lambda line: line.start)
    roots = list(range(len(lines)))

    def root(n: int) -> int:
        while roots[n] != n:
            roots[n] = n = roots[roots[n]]
        return n

    standing: list[int] = []
    for n, line in enumerate(lines):
        standing = [earlier for earlier in standing if lines[earlier].end > line.start]
        for earlier in standing:
            if belong(lines[earlier], line):
                roots[root(n)] = root(earlier)
        standing.append(n)
    groups = defaultdict(list)
    for n, line in enumerate(lines):
        groups[root(n)].append(line)
    return list(groups.values())


def _stand_together(one: Line, other: Line) -> bool:
    both = min(one.end, other.end) - max(one.start, other.start)
    return both >= _SAME_SPAN * (one.duration + other.duration - both)


def _adjoin(one: Line, other: Line, aspect: float) -> bool:
    a, b = one.box, other.box
    height = max(a.height, b.height)
    if a.in_row_with(b):
        is_near = a.shared_width(b) * aspect > -2 * height
    else:
        is_near = a.shared_height(b) > -0.7 * height and a.shared_width(b) > 0.3 * min(a.width, b.width)
    return is_near and _stand_together(one, other)


def _look_alike(one: Line, other: Line) -> bool:
    low, high = sorted((one.box.height, other.box.height))
    return low >= _SAME_SIZE * high and math.dist(one.ink, other.ink) < _SAME_INK


def _rows(lines: list[Line], widest_gap: float, aspect: float) -> list[Line]:
    """From top to bottom. Pieces of one row become one line, if they are within so many heights."""
    rows: list[list[Line]] = []
    for line in sorted(lines, key=lambda line: line.box.top + line.box.bottom):
        if rows and rows[-1][0].box.in_row_with(line.box):
            rows[-1].append(line)
        else:
            rows.append([line])
    ordered: list[Line] = []
    for row in rows:
        for n, line in enumerate(sorted(row, key=lambda line: line.box.left)):
            gap = -ordered[-1].box.shared_width(line.box) * aspect / line.box.height if n else math.inf
            if gap < widest_gap and (widest_gap == math.inf or _look_alike(ordered[-1], line)):
                ordered[-1] = replace(ordered[-1], words=ordered[-1].words + line.words)
            else:
                ordered.append(line)
    return ordered


def _split(rows: list[Line], language: Language) -> list[Caption]:
    """A block may hold several captions, such as a name strap on top of a headline."""
    if _is_credit(rows, language):
        return [Caption(tuple(rows), Kind.CREDIT)]
    for n in range(len(rows)):
        if found := _name_strap(rows, n, language):
            strap, used = found
            rest = [row for row in rows if not any(row is each for each in used)]
            return [strap, *(_split(rest, language) if rest else ())]
    paragraphs: list[list[Line]] = []
    for row in rows:
        above = (lines for lines in paragraphs if lines[-1].box.shared_width(row.box) > 0)
        if paragraph := next((lines for lines in above if _look_alike(lines[-1], row)), None):
            paragraph.append(row)
        else:
            paragraphs.append([row])
    return [Caption(tuple(lines)) for lines in paragraphs]


def _is_credit(rows: list[Line], language: Language) -> bool:
    """A crew's role and then a name, in one line or in several."""
    role, *others = rows
    if not others:
        label, *name = regex.split(r"\s*[:：]\s*", role.text, maxsplit=1)
        return bool(name and names_a_role(label, "crew") and person_in(name[0], label, language))
    if len(role.words) > 3 or person_in(role.text, others[0].text, language):
        return False
    return names_a_role(role.words[-1].text, "crew") and all(len(row.words) <= 5 for row in others)


def _name_strap(rows: list[Line], n: int, language: Language) -> tuple[Caption, list[Line]] | None:
    """If row n holds a name: the strap, with the name first, and the rows that it is made of."""
    row = rows[n]
    smaller = [each for each in rows if each is not row and each.box.height < 1.15 * row.box.height]
    below = [each for each in rows[n + 1 : n + 3] if each in smaller and not _ADDRESS.search(each.text)]
    above = [each for each in rows[max(n - 1, 0) : n] if each in smaller and names_a_role(each.text)]
    roles = [each for each in above if not _look_alike(each, row) or UNSPACED.search(each.text)] or below
    has_role = bool(roles) and names_a_role(
        " ".join(each.text for each in roles), "journalist", "crew", "other"
    )
    named = person_in(row.text, " ".join(each.text for each in roles), language)
    if named is None:
        return None
    if not (has_role or named.role):
        # The name may be the first words of a headline, its last, or the topic that stands over it.
        is_in_headline = any(
            each is not row
            and each.box.shared_width(row.box) > 0
            and (each not in smaller or (_look_alike(each, row) and not _is_set_off(each, row)))
            for each in rows
        )
        if is_in_headline or row.box.top < 0.5:
            return None
    if named.role and not has_role:
        roles = [each for each in roles if not _look_alike(each, row)]
    return Caption((*_parted(row, named), *roles), Kind.NAME), [row, *roles]


def _is_set_off(role: Line, name: Line) -> bool:
    return role.box.height < 0.92 * name.box.height or role.text.isupper() != name.text.isupper()


def _parted(row: Line, named: Named) -> Iterator[Line]:
    """The name and the role as lines of their own. A word that holds both is cut in proportion."""
    for first, end in filter(None, named):
        words, at = [], 0
        for text, box in row.words:
            a, b = max(first - at, 0), min(end - at, len(text))
            if a < b:
                step = box.width / len(text)
                words.append(
                    Word(text[a:b], box._replace(left=box.left + a * step, right=box.left + b * step))
                )
            at += len(text) + 1
        if words:
            yield replace(row, words=tuple(words))


# What never changes, and what always does


def _is_clock(line: Line) -> bool:
    """With at most a short word or two beside it, as in "LIVE 2:04 PM CT". A slate's "TRT: 28:30" is none."""
    rest = _CLOCK.sub("", line.text)
    return rest != line.text and len(letters(rest)) <= 10 and not regex.search(r"\p{L}\s*[:：]|[%$€£]", rest)


def _without_logos(captions: list[Caption], duration: float) -> list[Caption]:
    """A logo or watermark keeps its place for long. It is faint, so it is read in pieces, and variously."""
    plain = [caption for caption in captions if caption.kind == Kind.OTHER]
    in_wide_text = {id(line) for caption in plain if _is_wide_text(caption) for line in caption.lines}
    places: dict[tuple[int, int], list[list[Line]]] = defaultdict(list)
    for line in sorted(
        (line for caption in plain for line in caption.lines), key=lambda line: -line.duration
    ):
        column, row = int(3 * line.box.left), int(10 * line.box.top)
        near = (each for x in (-1, 0, 1) for y in (-1, 0, 1) for each in places[column + x, row + y][:30])
        if cluster := next((each for each in near if _is_same_logo(each[0], line)), None):
            cluster.append(line)
        else:
            places[column, row].append([line])
    logos = {
        id(line)
        for clusters in places.values()
        for cluster in clusters
        if _is_logo(cluster, duration, is_wide=id(cluster[0]) in in_wide_text)
        for line in cluster
    }
    logos |= {id(line) for caption in plain for line in caption.lines if _is_web_address(line)}
    kept = ((caption, tuple(line for line in caption.lines if id(line) not in logos)) for caption in captions)
    return [replace(caption, lines=lines) for caption, lines in kept if lines]


def _is_web_address(line: Line) -> bool:
    """Or the legible end of one. Alone in its line, it is a watermark or an advertisement for the channel."""
    return len(line.words) == 1 and bool(_ADDRESS.search(line.text) or letters(line.text) in ("com", "www"))


def _is_wide_text(caption: Caption) -> bool:
    return caption.box.width >= 0.25 and caption.length >= 2 and not _ADDRESS.search(caption.text)


def _is_same_logo(longest: Line, other: Line) -> bool:
    a, b = longest.box, other.box
    if not (a.covers(b, 0.6) or b.covers(a, 0.9)):
        return False
    least = 50 if _is_in_corner(a) and _is_in_corner(b) else 80
    return fuzz.partial_ratio(letters(longest.text), letters(other.text)) >= least


def _is_logo(cluster: list[Line], duration: float, *, is_wide: bool) -> bool:
    shown_s = sum(line.duration for line in cluster)
    share = shown_s / duration
    if is_wide:  # a headline may well stand throughout a single report
        return share > 0.8 and shown_s > 600
    return shown_s > 180 or (share > 0.5 and shown_s > (5 if _is_in_corner(cluster[0].box) else 30))


def _is_in_corner(box: Rect) -> bool:
    return (box.right < 0.24 or box.left > 0.76) and (box.bottom < 0.25 or box.top > 0.75)


def _without_repeats(captions: list[Caption]) -> list[Caption]:
    seen = Counter[str]()
    kept = []
    for caption in captions:
        seen[key := letters(caption.text)] += 1
        if caption.kind != Kind.OTHER or (seen[key] <= _MOST_REPEATS and _says_something(caption)):
            kept.append(caption)
    return kept


def _says_something(caption: Caption) -> bool:
    """Two letters are more often a piece of a logo or a sign than a word."""
    return len(letters(caption.text)) + len(UNSPACED.findall(caption.text)) >= 3


# Subtitles, tickers and headlines


def _with_subtitles_and_no_tickers(captions: list[Caption], speech: Speech) -> list[Caption]:
    """Both are runs of short-lived texts in one place. Subtitles are centred, or follow the speech."""
    kinds: dict[int, str | None] = {}
    for run in _runs(each for each in captions if each.kind == Kind.OTHER and each.box.bottom > _LOWER_THIRD):
        brief = [each for each in run if each.duration <= _LONGEST_SUBTITLE_S]
        spoken = sum(_is_spoken(each, speech) for each in brief) > len(run) / 2
        centred = all(abs(each.box.left + each.box.right - 1) < 0.06 for each in run)
        is_run = len(run) >= 3 and median(each.duration for each in run) <= 5
        if is_run and (spoken or centred):
            kinds |= {id(each): Kind.SUBTITLE for each in brief}
        elif _is_ticker(run):
            kinds |= {id(each): None for each in run}
        elif centred:
            kinds |= {
                id(each): Kind.SUBTITLE for each in brief if regex.search(r"\p{Ll}[.,…]$|。$", each.text)
            }
    return [replace(each, kind=kind) for each in captions if (kind := kinds.get(id(each), each.kind))]


def _runs(captions: Iterable[Caption]) -> list[list[Caption]]:
    """Captions that follow one another within 2 s, with the same lower edge and size."""
    runs: list[list[Caption]] = []
    going: list[list[Caption]] = []
    for caption in captions:
        going = [run for run in going if run[-1].end + 2 >= caption.start]
        for run in going:
            last, height = run[-1], caption.line_height
            is_alike = abs(last.box.bottom - caption.box.bottom) < height / 2 > abs(last.line_height - height)
            if is_alike and last.end <= caption.start + 0.5 and last.box.shared_width(caption.box) > 0:
                run.append(caption)
                break
        else:
            runs.append([caption])
            going.append(runs[-1])
    return runs


def _is_spoken(caption: Caption, speech: Speech) -> bool:
    said = letters(speech.said(caption.start - 1, caption.end + 1))
    return (
        len(said) >= len(letters(caption.text)) / 2 and fuzz.partial_ratio(letters(caption.text), said) >= 70
    )


def _is_ticker(run: list[Caption]) -> bool:
    """The kind that flips from item to item. One that crawls never holds still, and so is never read."""
    is_low = median(each.box.top for each in run) > _BOTTOM_BAND
    is_small = median(each.line_height for each in run) < 0.07
    return len(run) >= 5 and is_low and is_small and median(each.duration for each in run) <= 12


def _with_headlines(captions: list[Caption]) -> list[Caption]:
    """Of the texts that could be the headline at one time, it is the lowest band's largest."""

    def rank(caption: Caption) -> tuple[bool, float]:
        return caption.box.bottom > _LOWER_THIRD, caption.line_height

    candidates = [each for each in captions if each.kind == Kind.OTHER and _may_be_headline(each)]
    outdone: dict[int, float] = defaultdict(float)  # for so many seconds
    standing: list[Caption] = []
    for caption in candidates:
        standing = [each for each in standing if each.end > caption.start]
        for other in standing:
            outdone[id(min(caption, other, key=rank))] += min(caption.end, other.end) - caption.start
        standing.append(caption)
    headlines = {id(each) for each in candidates if outdone[id(each)] <= each.duration / 2}
    return [replace(each, kind=Kind.HEADLINE) if id(each) in headlines else each for each in captions]


def _may_be_headline(caption: Caption) -> bool:
    box, text = caption.box, caption.text
    is_wordy = sum(map(str.isalpha, text)) > 2 * sum(map(str.isdigit, text)) and not _ADDRESS.search(text)
    if not is_wordy or len(caption.lines) > 3 or caption.line_height < 0.035:
        return False
    if box.bottom < _TOP_BAND:  # where Japanese and Chinese programmes put it
        return caption.length >= 3.5 and box.width >= 0.25 and caption.duration >= _SHORTEST_TOP_HEADLINE_S
    is_low = (box.top + box.bottom) / 2 > _LOWER_THIRD + 0.08
    return is_low and caption.length >= 2 and box.width >= 0.2 and caption.duration >= _SHORTEST_HEADLINE_S
