"""Counts for the filters."""

import numpy as np

from search.index import layout
from search.index.snapshot import Snapshot
from search.records import Facets
from stories.sentences import UNKNOWN_LANGUAGE

MAX_SPEAKERS = 50


def story_facets(snapshot: Snapshot, stories: np.ndarray, turns: np.ndarray) -> Facets:
    """`turns` are where the stories matched. A story counts once for each speaker and language among them."""

    def once_a_story(first_of_kind: np.ndarray) -> np.ndarray:
        firsts = np.zeros(len(first_of_kind), bool)
        firsts[first_of_kind[turns]] = True
        return firsts.nonzero()[0]

    speakers = snapshot.turn_speaker[once_a_story(snapshot.turn_first_of_speaker)]
    languages = snapshot.turn_language[once_a_story(snapshot.turn_first_of_language)]
    return _facets(snapshot, snapshot.source[stories], snapshot.year[stories], speakers, languages, None)


def occurrence_facets(snapshot: Snapshot, turns: np.ndarray, counts: np.ndarray) -> Facets:
    stories = snapshot.turn_story[turns]
    speakers, languages = snapshot.turn_speaker[turns], snapshot.turn_language[turns]
    return _facets(snapshot, snapshot.source[stories], snapshot.year[stories], speakers, languages, counts)


def _facets(
    snapshot: Snapshot,
    sources: np.ndarray,
    years: np.ndarray,
    speakers: np.ndarray,
    languages: np.ndarray,
    weights: np.ndarray | None,
) -> Facets:
    by_language: dict[str, int] = {}
    for label, count in _largest(np.bincount(languages, weights)):
        tag = layout.primary_language(snapshot.languages[label])
        by_language[tag] = by_language.get(tag, 0) + count
    by_language.pop(UNKNOWN_LANGUAGE, None)
    by_speaker = np.bincount(np.maximum(speakers, layout.NO_LABEL), weights, minlength=1)
    by_speaker[layout.NO_LABEL] = 0
    return Facets(
        sources={
            snapshot.source_ids.item(source): count
            for source, count in _largest(np.bincount(sources, weights))
        },
        languages=dict(sorted(by_language.items(), key=lambda item: -item[1])),
        speakers={snapshot.speakers[label]: count for label, count in _largest(by_speaker, MAX_SPEAKERS)},
        years={
            year: count for year, count in sorted(_largest(np.bincount(years, weights)), reverse=True) if year
        },
    )


def _largest(counts: np.ndarray, most: int | None = None) -> list[tuple[int, int]]:
    (values,) = counts.nonzero()
    values = values[np.argsort(-counts[values], kind="stable")[:most]]
    return list(zip(values.tolist(), counts[values].astype(int).tolist(), strict=True))
