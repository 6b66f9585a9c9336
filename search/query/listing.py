"""The order of hits and of occurrences, and their counts for the filters."""

from collections.abc import Iterator

import numpy as np

from search.index.snapshot import Snapshot
from search.query.matches import Matches
from search.query.snippets import Mark, StoryText, TermSlots
from search.records import Facets, Moment, Order
from stories.sentences import UNKNOWN_LANGUAGE

MAX_SPEAKERS = 50


def ordered(
    snapshot: Snapshot, stories: np.ndarray, scores: np.ndarray, order: Order, most: int
) -> np.ndarray:
    """The first `most`. Unknown dates come last, and ties are broken alike on every page."""
    if order == "relevance":
        keys = -scores[stories]
    else:
        aired = snapshot.aired[stories]
        keys = -aired if order == "newest" else np.where(snapshot.first_day[stories] > 0, aired, -aired)
    if 0 < most < len(stories):
        (leading,) = (keys <= np.partition(keys, most - 1)[most - 1]).nonzero()
        stories, keys = stories[leading], keys[leading]
    recordings = snapshot.recording[stories] * (1 if order == "oldest" else -1)
    return stories[np.lexsort((snapshot.start_ms[stories], recordings, keys))[:most]]


def each_moment(snapshot: Snapshot, matches: Matches, order: Order, skip: int) -> Iterator[Moment]:
    """Story by story, and within each by time. The first `skip` cost nothing."""
    counts = matches.counts
    stories = ordered(snapshot, counts.nonzero()[0], counts, order, snapshot.size)
    ends = counts[stories].cumsum()
    first = int(np.count_nonzero(ends <= skip))
    skip -= ends.item(first - 1) if first else 0
    for story in stories[first:].tolist():
        text = StoryText(snapshot, story)
        slots, extents = text.find(matches)
        for slot, extent in zip(slots[skip:], extents[skip:], strict=True):
            yield text.moment(text.sentence_at(slot), [TermSlots([slot], [extent])], Mark(slot, extent))
        skip = 0


def story_facets(snapshot: Snapshot, stories: np.ndarray, turns: np.ndarray) -> Facets:
    """A story counts once for each speaker and language among those of its turns that are set in `turns`."""
    speakers, languages = _stories_by_voice(snapshot, stories, turns)
    sources, years = np.bincount(snapshot.source[stories]), np.bincount(snapshot.year[stories])
    hits = np.zeros(snapshot.size, bool)
    hits[stories] = True
    topics = np.bincount(snapshot.topic[hits[snapshot.topic_story]])
    return _facets(snapshot, topics, sources, years, speakers, languages)


def occurrence_facets(snapshot: Snapshot, turns: np.ndarray, counts: np.ndarray) -> Facets:
    stories = snapshot.turn_story[turns]
    by_story = snapshot.source[stories], snapshot.year[stories]
    by_turn = snapshot.turn_speaker[turns], snapshot.turn_primary_language[turns]
    topics = np.bincount(snapshot.topic, np.bincount(stories, counts, snapshot.size)[snapshot.topic_story])
    return _facets(snapshot, topics, *(np.bincount(values, counts) for values in (*by_story, *by_turn)))


def _stories_by_voice(snapshot: Snapshot, stories: np.ndarray, turns: np.ndarray) -> np.ndarray:
    """Counts by speaker, and counts by language."""
    labels = snapshot.turn_speaker, snapshot.turn_primary_language
    size = max(snapshot.speaker_labels, len(snapshot.primary_languages))
    if snapshot.is_large:
        from search.query.kernels import stories_by_label

        story_of, attached = snapshot.story_of, snapshot.attachments
        rows = np.concatenate([stories, attached[np.isin(story_of[attached], stories, kind="table")]])
        rows = rows[story_of[rows].argsort(kind="stable")]
        return stories_by_label(rows, story_of, snapshot.first_turn, turns, labels, size)
    counted = turns & np.isin(snapshot.turn_story, stories)
    pairs = (np.unique(snapshot.turn_story[counted] * np.int64(size) + each[counted]) for each in labels)
    return np.array([np.bincount(each % size, minlength=size) for each in pairs])


def _facets(
    snapshot: Snapshot,
    topics: np.ndarray,
    sources: np.ndarray,
    years: np.ndarray,
    speakers: np.ndarray,
    languages: np.ndarray,
) -> Facets:
    years[:1] = 0
    speakers = speakers[: snapshot.speaker_labels]
    named = speakers * snapshot.named_speakers[: len(speakers)]
    people = [(label, count) for label, count in _largest(speakers - named) if label in snapshot.people]
    by_language = {snapshot.primary_languages[number]: count for number, count in _largest(languages)}
    by_language.pop(UNKNOWN_LANGUAGE, None)
    return Facets(
        sources={snapshot.source_ids.item(source): count for source, count in _largest(sources)},
        languages=by_language,
        speakers={snapshot.speakers[label]: count for label, count in _largest(named, MAX_SPEAKERS)},
        people={snapshot.people[label]: count for label, count in people[:MAX_SPEAKERS]},
        topics={snapshot.topics[label]: count for label, count in _largest(topics)},
        years=dict(sorted(_largest(years), reverse=True)),
    )


def _largest(counts: np.ndarray, most: int | None = None) -> list[tuple[int, int]]:
    (values,) = counts.nonzero()
    values = values[np.argsort(-counts[values], kind="stable")[:most]]
    return list(zip(values.tolist(), counts[values].astype(int).tolist(), strict=True))
