"""The order of hits and of occurrences."""

from collections.abc import Iterator

import numpy as np

from search.index.snapshot import Snapshot
from search.query.hits.story_text import Found, Mark, StoryText
from search.query.matches import Matches
from search.records import Moment, Order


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
            yield text.moment(text.sentence_at(slot), [Found([slot], [extent])], Mark(slot, extent))
        skip = 0
