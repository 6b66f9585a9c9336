"""Divides a speaker where name straps, shots or stories say that alike voices belong to different people.

It never joins speakers, and it leaves a recording alone once an editor has worked on it.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

from archive.models import Recording, ScreenText
from asr_engine.records import CROSSTALK
from transcription.editing.revisions import lock_transcript
from transcription.models import Revision, Segment, Transcript, Turn
from transcription.people.labels import unused_labels
from transcription.people.name_straps import Offer, is_same_name, name_straps_in, strapped_turns
from transcription.store import save_new_speakers

Sentences = Sequence[Segment]

_LONGEST_SOUNDBITE_S = 20.0
_MOST_SOUNDBITES_S = 45.0  # of one person in a recording; whoever says more is a guest or a journalist
_NEAR_S = 1.5  # from a cut or a story's start to the sentence that begins with it
_VOICE_OVER_CUTS = 3  # within one turn


def must_keep_speakers(recording_id: int) -> bool:
    """Those of an imported transcript are someone's own, and editors rely on the labels that they saw."""
    recognized = Transcript.objects.filter(pk=recording_id, complete=True, imported=False)
    return not recognized.exists() or Revision.objects.filter(recording=recording_id).exists()


def separate(recording: Recording, cuts: Sequence[float], story_starts: Sequence[float]) -> bool:
    """Returns whether anything changed. Call it inside a transaction."""
    lock_transcript(recording.pk)
    if must_keep_speakers(recording.pk):
        return False
    rows = list(recording.segments.current().defer("packed_words"))
    before = [row.speaker for row in rows]
    found = Turn.objects.filter(recording=recording).values_list("speaker", flat=True)
    relabel(rows, name_straps_in(recording), cuts, story_starts, unused_labels({*before, *found}))
    if moved := [row for row, speaker in zip(rows, before, strict=True) if row.speaker != speaker]:
        save_new_speakers(recording.pk, rows, moved)
    return bool(moved)


def relabel(
    rows: Sentences,
    straps: Sequence[ScreenText],
    cuts: Sequence[float],
    story_starts: Sequence[float],
    labels: Iterator[str],
) -> None:
    """Gives the sentences of each newly found person one of the `labels`, without saving them."""

    def set_apart(people: Iterator[Sentences]) -> None:
        for sentences in people:
            label = next(labels)
            for row in sentences:
                row.speaker = label

    set_apart(_following_soundbites(rows, straps, cuts))
    for rule, times in ((_named_otherwise, cuts), (_in_other_stories, story_starts)):
        offers = defaultdict(list)
        for offer in strapped_turns(straps, rows, cuts):
            offers[offer.speaker].append(offer)
        for speaker, turns in _turns_by_speaker(rows).items():
            set_apart(rule(turns, _by_name(offers[speaker]), times))


def _following_soundbites(
    rows: Sentences, straps: Sequence[ScreenText], cuts: Sequence[float]
) -> Iterator[Sentences]:
    """Within an interviewee's soundbite, a new shot begins with a sentence and shows another name."""
    starts = [strap.start for strap in straps]
    for offer in strapped_turns(straps, rows, cuts):
        later = straps[bisect_right(starts, offer.strap.start) : bisect_left(starts, offer.turn[-1].end)]
        other = next((each for each in later if not is_same_name(offer.name, each.text.split("\n")[0])), None)
        if not other or not _is_interviewee(offer):
            continue
        between = cuts[bisect_right(cuts, offer.strap.end - _NEAR_S) : bisect_right(cuts, other.start + 0.5)]
        if between and len(offer.turn) > 1:
            first = min(range(1, len(offer.turn)), key=lambda n: abs(offer.turn[n].start - between[-1]))
            is_at_cut = abs(offer.turn[first].start - between[-1]) <= _NEAR_S
            if is_at_cut and _is_soundbite(offer.turn[:first]):
                yield offer.turn[first:]


def _named_otherwise(
    turns: Sequence[Sentences], people: Sequence[Sequence[Offer]], cuts: Sequence[float]
) -> Iterator[Sentences]:
    """The turns under each of several names, or those of an interviewee under the label of a voice-over.

    Turns without a strap keep the label, and so does a journalist, whose they most likely are.
    """
    named = [list(dict.fromkeys(row for offer in offers for row in offer.turn)) for offers in people]
    if len({row for rows in named for row in rows}) < sum(map(len, named)):
        return  # one turn has two names, so the straps cannot be trusted
    if len(people) > 1:
        keeper = next((n for n, offers in enumerate(people) if any(o.is_journalist for o in offers)), None)
        if keeper is None and sum(map(len, named)) == sum(map(len, turns)):
            keeper = 0
        yield from (rows for n, rows in enumerate(named) if n != keeper)
    elif people and all(_is_interviewee(offer) and _is_soundbite(offer.turn) for offer in people[0]):
        others = (turn for turn in turns if set(turn).isdisjoint(named[0]))
        if any(_cuts_within(turn, cuts) >= _VOICE_OVER_CUTS for turn in others):
            yield named[0]


def _in_other_stories(
    turns: Sequence[Sentences], people: Sequence[Sequence[Offer]], story_starts: Sequence[float]
) -> Iterator[Sentences]:
    """Someone heard only in soundbites belongs to one story, unless straps name them in each."""

    def story_at(time: float) -> int:
        return bisect_right(story_starts, time)

    presents = any(story_at(turn[0].start - _NEAR_S) != story_at(turn[-1].middle) for turn in turns)
    if presents or not all(map(_is_soundbite, turns)) or sum(map(_seconds, turns)) > _MOST_SOUNDBITES_S:
        return
    named_in = {story_at(offer.turn[0].start) for offers in people for offer in offers}
    stories: dict[int, list[Segment]] = defaultdict(list)
    for turn in turns:
        story = story_at(turn[0].start)
        stories[min(named_in) if story in named_in else story] += turn
    yield from list(stories.values())[1:]


def _turns_by_speaker(rows: Sentences) -> dict[str, list[Sentences]]:
    turns: dict[str, list[Sentences]] = defaultdict(list)
    for speaker, turn in groupby(rows, lambda row: row.speaker):
        if speaker and speaker != CROSSTALK:
            turns[speaker].append(list(turn))
    return turns


def _by_name(offers: Sequence[Offer]) -> list[list[Offer]]:
    people: list[list[Offer]] = []
    for offer in offers:
        if same := next((each for each in people if is_same_name(each[0].name, offer.name)), None):
            same.append(offer)
        else:
            people.append([offer])
    return people


def _is_interviewee(offer: Offer) -> bool:
    """A presenter's strap often has no role."""
    return bool(offer.role) and not offer.is_journalist


def _is_soundbite(turn: Sentences) -> bool:
    return _seconds(turn) <= _LONGEST_SOUNDBITE_S


def _cuts_within(turn: Sentences, cuts: Sequence[float]) -> int:
    return bisect_left(cuts, turn[-1].end - _NEAR_S) - bisect_right(cuts, turn[0].start + _NEAR_S)


def _seconds(turn: Sentences) -> float:
    return turn[-1].end - turn[0].start
