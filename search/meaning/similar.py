"""More like this: what other recordings say that is closest to one moment."""

from collections.abc import Callable

import numpy as np

from search.index.snapshot import Snapshot
from search.meaning.fusion import Fusion, fuse, likeliest_stories
from search.meaning.pool import Pool
from search.meaning.scan import Direction
from search.query.hits.story_text import StoryText
from search.records import Hit, Results
from stories.vectors import unit_length

_CONTEXT_SENTENCES = 4  # on either side
_OPTIONS = Fusion(floor=0.5)  # tuned on the first third of NTREX


def similar(
    snapshot: Snapshot,
    visible: np.ndarray,
    moment: tuple[int, float],
    encoder: str,
    direction_of: Callable[[np.ndarray], Direction],
    limit: int,
) -> Results:
    """`moment` is a recording and a time in it."""
    own = snapshot.recording == moment[0]
    vector = _vector_at(snapshot, (own & visible & ~snapshot.is_catalogue).nonzero()[0], moment[1], encoder)
    if vector is None:
        return Results()
    direction = direction_of(vector)
    pool = Pool(snapshot, likeliest_stories(snapshot, direction, [], visible & ~own, _OPTIONS))
    closest, floor = fuse(pool, direction, [], None, _OPTIONS), _OPTIONS.floor_for(snapshot)
    ranked = np.argsort(-closest.scores, kind="stable")[: np.count_nonzero(closest.scores >= floor)].tolist()
    hits = (
        Hit(
            moment=StoryText(snapshot, pool.stories.item(index)).moment(
                closest.sentences(index, floor, 1)[0]
            ),
            score=closest.scores.item(index),
            reasons=("meaning",),
        )
        for index in ranked[:limit]
    )
    return Results(total=len(ranked), hits=tuple(hits))


def _vector_at(snapshot: Snapshot, stories: np.ndarray, seconds: float, encoder: str) -> np.ndarray | None:
    """Neighbours count by their likeness to the sentence, as they may belong to another item of the news."""
    if not len(stories):
        return None
    stories = stories[snapshot.start_ms[stories].argsort()]
    story = stories.item(max(np.count_nonzero(snapshot.start_ms[stories] <= seconds * 1000) - 1, 0))
    shard_number, number = snapshot.locate(story)
    shard = snapshot.shards[shard_number]
    rows = slice(*shard.first_rows["sentences"][number : number + 2])
    embedded = np.flatnonzero(shard.sentence_vectors[rows].any(axis=1))
    if shard.encoder != encoder or not len(embedded):
        return None
    centre = max(
        int(np.count_nonzero(shard.sentences["start_ms"][rows][embedded] <= seconds * 1000 + 1)) - 1, 0
    )
    first = max(centre - _CONTEXT_SENTENCES, 0)
    vectors = unit_length(shard.sentence_vectors[rows][embedded[first : centre + _CONTEXT_SENTENCES + 1]])
    return np.maximum(vectors @ vectors[centre - first], 0) @ vectors
