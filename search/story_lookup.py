"""From a moment to its story. The index keeps no story's id, which a new cut may change."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection

from stories.models import Story
from stories.reading import with_details

Place = tuple[int, float]  # a recording and a time in it
_ROUNDING_S = 0.001  # of the index's times


def stories_at(places: Collection[Place]) -> dict[Place, Story]:
    """In a fixed number of queries. A recording that is not cut yet has no entry."""
    cuts: dict[int, list[tuple[float, int]]] = defaultdict(list)
    rows = Story.objects.filter(recording__in={recording for recording, _ in places}).order_by("start")
    for recording, start, pk in rows.values_list("recording", "start", "pk"):
        cuts[recording].append((start, pk))
    ids = {
        (recording, at): own[max(bisect_right(own, at + _ROUNDING_S, key=lambda cut: cut[0]) - 1, 0)][1]
        for recording, at in places
        if (own := cuts.get(recording))
    }
    stories = with_details(Story.objects.all()).in_bulk(set(ids.values()))
    return {place: stories[pk] for place, pk in ids.items() if pk in stories}
