"""Whom a name strap names: the speaker of the turn that it is shown over. Only an editor makes it so."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import regex
from django.contrib.auth.models import User
from django.db import transaction
from rapidfuzz import fuzz

from archive.models import Recording, ScreenText
from archive.screen.casing import in_usual_case, name_in_usual_case
from archive.screen.people import names_a_role
from asr_engine.languages import language_for
from asr_engine.records import CROSSTALK
from transcription.editing.speakers import name_speaker, reassign
from transcription.models import Person, Segment
from transcription.people.directory import people_called, people_in

_LONGEST_PAUSE_S = 2.0  # within a turn
_LEAST_SPOKEN, _LEAST_OWN = 0.3, 0.65  # shares: of the strap's time, and of the speech in that time
_LATEST_IN_TURN_S = 8.0  # a soundbite's strap comes so soon, or else in the shot in which it began
_CUT_SLACK_S = 2.0
_MENTION_S = 8.0  # before and after the strap
_SAME_NAME = 80  # per cent
_INTRODUCTION = regex.compile(
    r"\b(?:I['’]m|I am|my name|ich bin|ich heiße|mein Name|sou|me chamo|chamo-me|meu nome|ja sam|zovem se|"
    r"ја сам|зовем се)\b|我是|我叫|と申します",
    regex.IGNORECASE,
)


@dataclass(frozen=True, slots=True)
class Offer:
    strap: ScreenText
    name: str
    role: str
    turn: Sequence[Segment]

    @property
    def speaker(self) -> str:
        return self.turn[0].speaker

    @property
    def is_journalist(self) -> bool:
        return names_a_role(self.role, "journalist")


def offers_in(recording: Recording, cuts: Sequence[float]) -> list[Offer]:
    """Each name once for a speaker, unless the speaker has it already. `cuts` are the starts of the shots."""
    straps = name_straps_in(recording)
    rows = list(recording.segments.current().defer("packed_words")) if straps else []
    people = people_in(recording.pk)
    offers: dict[tuple[str, str], Offer] = {}
    for offer in strapped_turns(straps, rows, cuts):
        offers.setdefault((offer.speaker, offer.name.casefold()), offer)
    return [
        offer
        for offer in offers.values()
        if offer.speaker not in people
        or not people_called(offer.name, Person.objects.filter(pk=people[offer.speaker].pk))
    ]


def name_straps_in(recording: Recording) -> list[ScreenText]:
    return list(recording.screen_texts.shown().filter(kind=ScreenText.Kind.NAME))


def strapped_turns(
    straps: Sequence[ScreenText], rows: Sequence[Segment], cuts: Sequence[float]
) -> Iterator[Offer]:
    """An offer for each strap whose person seems to be the one who speaks."""
    starts = [row.start for row in rows]
    for number, strap in enumerate(straps):
        neighbours = straps[max(number - 3, 0) : number + 4]
        near = slice(max(bisect_right(starts, strap.start) - 1, 0), bisect_left(starts, strap.end))
        if _shares_the_picture(strap, neighbours) or not (turn := _turn_under(strap, rows, near)):
            continue
        name, *role = strap.text.split("\n")
        language = language_for(strap.language or turn[0].language or "en")
        offer = Offer(
            strap, name_in_usual_case(name)[:200], in_usual_case(" ".join(role), language)[:300], turn
        )
        if offer.speaker != CROSSTALK and not _is_only_pictured(offer, cuts):
            yield offer


def is_same_name(one: str, other: str) -> bool:
    """In spite of a misread letter, or of a title or first name that only one of them has."""
    return fuzz.token_set_ratio(one.casefold(), other.casefold()) >= _SAME_NAME


@transaction.atomic
def accept(offer: Offer, person: Person, author: User) -> None:
    """Confirms the turn as the person's. If its speaker has another name, the turn becomes a new speaker."""
    recording_id, speaker = offer.strap.recording_id, offer.speaker
    current = people_in(recording_id).get(speaker)
    if current not in (None, person):
        reassign(recording_id, [row.pk for row in offer.turn], None, author, was=speaker)
        speaker = Segment.objects.get(pk=offer.turn[0].pk).speaker
    name_speaker(
        recording_id, speaker, person, author, confirmed=[(row.start, row.end) for row in offer.turn]
    )


def _shares_the_picture(strap: ScreenText, straps: Sequence[ScreenText]) -> bool:
    """With two names on screen at once, nothing says which of the two speaks."""
    return any(
        _overlap(strap, other) > (strap.end - strap.start) / 2 and other.text != strap.text
        for other in straps
    )


def _turn_under(strap: ScreenText, rows: Sequence[Segment], near: slice) -> Sequence[Segment]:
    seconds = Counter[str]()
    for row in rows[near]:
        seconds[row.speaker] += round(100 * _overlap(strap, row))
    speaker, own = next(iter(seconds.most_common(1)), ("", 0))
    if not speaker or own < max(
        100 * _LEAST_SPOKEN * (strap.end - strap.start), _LEAST_OWN * seconds.total()
    ):
        return []

    def go_together(n: int) -> bool:
        one, other = rows[n - 1], rows[n]
        return one.speaker == other.speaker and other.start - one.end <= _LONGEST_PAUSE_S

    under = (n for n in range(near.start, near.stop) if rows[n].speaker == speaker)
    first = max(under, key=lambda n: _overlap(strap, rows[n]))
    end = first + 1
    while first and go_together(first):
        first -= 1
    while end < len(rows) and go_together(end):
        end += 1
    return rows[first:end]


def _is_only_pictured(offer: Offer, cuts: Sequence[float]) -> bool:
    """Someone else speaks over the picture: their voice runs on from earlier shots, or they say the name."""
    strap = offer.strap
    if offer.is_journalist:
        return False
    for row in offer.turn:
        is_near = row.end > strap.start - _MENTION_S and row.start < strap.end + _MENTION_S
        if is_near and _mentions(row.text, offer.name):
            return not _INTRODUCTION.search(row.text)
    began = offer.turn[0].start
    crosses_a_cut = bisect_right(cuts, began + _CUT_SLACK_S) < bisect_right(cuts, strap.start + 0.5)
    return crosses_a_cut and strap.start - began > _LATEST_IN_TURN_S


def _mentions(text: str, name: str) -> bool:
    surname = name.split()[-1].casefold()
    if not regex.match(r"\p{Ll}", surname):  # Chinese and Japanese have no spaces, and the surname first
        return name.split()[0] in text
    capitalised = regex.findall(r"\p{Lu}[\w'’-]*?(?=['’]s\b|[^\w'’-]|$)", text)
    return any(fuzz.ratio(surname, word.casefold()) >= _SAME_NAME for word in capitalised)


def _overlap(strap: ScreenText, other: ScreenText | Segment) -> float:
    return max(min(strap.end, other.end) - max(strap.start, other.start), 0)
