"""The requests that make up one search or one job, and whether all their answers were whole."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from search.cluster.connection import Cluster, Json, all_of, any_of, any_term, is_partial, term
from search.cluster.documents import StoryKey, keywords
from search.cluster.excerpt import TEXT_FIELDS, VECTOR_FIELDS

STORY = term("type", "story")
MOST_HITS = 10_000  # OpenSearch gives no more for one search

_SAMPLE_STORIES = 1000  # of each shard
_TERMS_A_SAMPLE = 1000
_STORIES_A_FETCH = 500


class Session:
    """A partial answer raises `SearchUnavailable`, unless the caller takes it upon itself to say so."""

    def __init__(self, cluster: Cluster, *, takes_partial: bool = False) -> None:
        self.cluster = cluster
        self.is_partial = False
        self._takes_partial = takes_partial

    def searches(self, index: str, bodies: Sequence[Json], **header: str) -> list[Json]:
        answers = self.cluster.searches(index, bodies, **header)
        self.is_partial |= any(map(is_partial, answers))
        if not self._takes_partial:
            self.refuse_if_partial()
        return answers

    def refuse_if_partial(self) -> None:
        if self.is_partial:
            raise self.cluster.failure(
                "gave only a part of its answer: a node is missing, or it ran out of time"
            )

    def hits(self, index: str, query: Json, **options: Any) -> list[Json]:
        body = {"query": all_of(query), "size": MOST_HITS, "track_total_hits": False, **options}
        return self.searches(index, [body])[0]["hits"]["hits"]

    def aggregate(self, query: Json, aggregations: Json, **options: Any) -> Json:
        body = {"query": query, "size": 0, "track_total_hits": False, "aggs": aggregations, **options}
        return self.searches(self.cluster.stories, [body])[0]

    def counts(self, queries: Sequence[Json]) -> list[int]:
        bodies = [{"query": query, "size": 0, "track_total_hits": True} for query in queries]
        return [answer["hits"]["total"]["value"] for answer in self.searches(self.cluster.stories, bodies)]

    def frequencies(self, hashes: np.ndarray, among: Json = STORY, enough: int | None = None) -> np.ndarray:
        """How many of a sample of stories have each term. It is 0 only if none at all has, or if `enough`
        commoner terms have been found."""
        terms, counts = keywords(hashes.view(np.int64)), np.zeros(len(hashes), np.int64)
        for first in range(0, len(terms), _TERMS_A_SAMPLE):
            unseen = list(range(first, min(first + _TERMS_A_SAMPLE, len(terms))))
            while unseen:
                counts[first : first + _TERMS_A_SAMPLE] *= 2  # what a sample has missed is rarer
                answer = self.aggregate(
                    all_of(among, any_term("terms", (terms[number] for number in unseen))),
                    {"terms": {"filters": {"filters": [term("terms", terms[number]) for number in unseen]}}},
                    terminate_after=_SAMPLE_STORIES,
                )
                found = [bucket["doc_count"] for bucket in answer["aggregations"]["terms"]["buckets"]]
                counts[unseen] = found
                is_enough = enough is not None and np.count_nonzero(counts) >= enough
                if is_enough or not answer.get("terminated_early") or not any(found):
                    break
                unseen = [number for number in unseen if not counts[number]]
        return counts

    def fetch(self, stories: Collection[StoryKey], among: Json = STORY, *, vectors: bool) -> list[Json]:
        """Those that are still there, and pass the query."""
        keys, fields = sorted(stories), [*TEXT_FIELDS, *VECTOR_FIELDS * vectors]
        hits = []
        for first in range(0, len(keys), _STORIES_A_FETCH):
            batch = keys[first : first + _STORIES_A_FETCH]
            body = {
                "query": all_of({"ids": {"values": [key.id for key in batch]}}, among),
                "size": len(batch),
                "docvalue_fields": fields,
            }
            routing = ",".join({str(key.recording) for key in batch})
            hits += self.searches(self.cluster.stories, [body], routing=routing)[0]["hits"]["hits"]
        return hits

    def entries(self, recordings: Collection[int]) -> dict[int, Json]:
        """Each one's entry as it is now, found or not: see `search.cluster.writer`."""
        asked = [{"_id": str(recording), "routing": str(recording)} for recording in recordings]
        return dict(zip(recordings, self.cluster.get(self.cluster.stories, asked), strict=True))

    def keys_of(self, recordings: Collection[int]) -> dict[int, list[int]]:
        hits = self.hits(
            self.cluster.stories, {"ids": {"values": list(map(str, recordings))}}, _source=["keys"]
        )
        return {int(hit["_id"]): hit["_source"]["keys"] for hit in hits}

    def by_source(self, *queries: Json) -> dict[int, list[int]]:
        """The recordings whose entries pass all the queries."""
        answer = self.aggregate(all_of(term("type", "recording"), *queries), {"ids": _LISTING})
        recordings: dict[int, list[int]] = defaultdict(list)
        for shard in answer["aggregations"]["ids"]["value"] or ():
            for source, ids in shard.items():
                recordings[int(source)] += ids
        return recordings

    def recordings(self, *queries: Json) -> set[int]:
        return set().union(*self.by_source(*queries).values())


def visible_stories(sources: Collection[int], admitted: Collection[int], withheld: Collection[int]) -> Json:
    """The twin of `conditions.accessible`."""
    allowed = any_of(any_term("source", sorted(sources)), any_term("recording", sorted(admitted)))
    return {"bool": {"filter": [STORY, allowed], "must_not": any_term("recording", sorted(withheld))}}


# One answer has all the ids, where hits would come 10,000 at a time.
_LISTING = {
    "scripted_metric": {
        "map_script": "state.computeIfAbsent('' + doc.source.value, key -> []).add(doc.recording.value)",
        "combine_script": "state",
        "reduce_script": "states",
    }
}
