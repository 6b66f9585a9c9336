"""The index as one reader may see it, and what it lacks of their recordings."""

from functools import cache, lru_cache, partial
from typing import Any

import numpy as np
from django.db.models import Aggregate, QuerySet, TextField

from archive.models import Job, Recording, Source
from search.directions import direction_of_text
from search.index.snapshot import Snapshot
from search.location import index_reader
from search.records import Coverage
from search.searcher import View
from transcription.models import Naming, Person

_IDS_A_QUERY = 5000


def view_of(visible: QuerySet[Recording]) -> tuple[View, Coverage]:
    """Access is asked of the database in each search, so a withdrawal or a deletion holds at once."""
    reader = index_reader()
    snapshot = reader.snapshot()
    stories, missing = _split(snapshot, visible.aggregate(ids=_Listed("pk"))["ids"] or "")
    view = View(
        snapshot=snapshot,
        vocabulary=reader.folder.ledger().vocabulary,
        visible=stories,
        direction_of=partial(direction_of_text, snapshot),
        source_names=lambda: dict(
            Source.objects.filter(pk__in=visible.values("source")).values_list("pk", "name")
        ),
        people=cache(partial(_people_in, visible)),
    )
    return view, _coverage(missing)


def _people_in(visible: QuerySet[Recording]) -> dict[int, list[str]]:
    """Only those who speak there: a person's other names could give a closed source away."""
    speaking = Naming.objects.current().filter(recording__in=visible).values("person")
    people = Person.objects.filter(pk__in=speaking).prefetch_related("other_names")
    return {person.pk: person.all_names for person in people}


class _Listed(Aggregate):
    """All the values in one string. A row for each would take longer than the search."""

    function = "GROUP_CONCAT"
    output_field = TextField()

    def as_postgresql(self, compiler: Any, connection: Any, **extra: Any) -> Any:
        return self.as_sql(compiler, connection, template="STRING_AGG((%(expressions)s)::text, ',')", **extra)


@lru_cache(maxsize=4)
def _split(snapshot: Snapshot, listed_ids: str) -> tuple[np.ndarray, list[int]]:
    """The mask of these recordings' stories, and those of them that the index lacks."""
    ids = np.fromstring(listed_ids, np.int64, sep=",")
    return snapshot.live & np.isin(snapshot.recording, ids), ids[~np.isin(ids, snapshot.recordings)].tolist()


def _coverage(missing: list[int]) -> Coverage:
    """The index is incomplete if it lacks a finished transcript that is not simply waiting its turn."""
    seconds, lost = 0.0, False
    waiting = Job.objects.pending().filter(stage="index")
    for first in range(0, len(missing), _IDS_A_QUERY):
        recordings = Recording.objects.filter(pk__in=missing[first : first + _IDS_A_QUERY])
        seconds += sum(filter(None, recordings.values_list("duration", flat=True)))
        transcribed = recordings.filter(transcript__complete=True)
        lost = lost or transcribed.exclude(pk__in=waiting.values("recording_id")).exists()
    return Coverage(unsearchable_hours=seconds / 3600, incomplete=lost)
