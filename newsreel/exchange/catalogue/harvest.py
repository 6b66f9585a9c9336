"""Which recordings a harvester is told of, and when each last changed."""

from datetime import datetime
from typing import NamedTuple

from django.conf import settings
from django.db.models import Case, F, OuterRef, Q, QuerySet, Subquery, When
from django.db.models.functions import Coalesce, Greatest

from archive.access import Reader, embargo_has_ended, visible_recordings, visible_sources
from archive.models import DeletedRecording, Job, Recording


class Selection(NamedTuple):
    after: int = 0  # an id
    since: datetime | None = None
    before: datetime | None = None
    source_id: int | None = None


class Header(NamedTuple):
    id: int
    changed_at: datetime
    source_id: int
    is_deleted: bool


def headers(user: Reader, selection: Selection, limit: int) -> list[Header]:
    """In order of id."""
    withdrawn, sources = Q(state=Recording.State.WITHDRAWN), visible_sources(user)
    present = visible_recordings(user).exclude(withdrawn).annotate(stamp=_last_change())
    gone = (
        Recording.objects.filter(withdrawn, source__in=sources).annotate(stamp=F("changed_at")),
        DeletedRecording.objects.filter(source__in=sources).annotate(stamp=F("deleted_at")),
    )
    found = [
        Header(pk, stamp, source_id, is_deleted=rows is not present)
        for rows in (present, *gone)
        for pk, stamp, source_id in _selected(rows, selection)[:limit]
    ]
    return sorted(found)[:limit]


def _last_change() -> Greatest:
    """Indexing follows every change of text and stories. An embargo that ends is a change too."""
    indexed = Job.objects.filter(recording=OuterRef("pk"), stage__in=settings.NEWSREEL_AFTER_CATALOGUE_CHANGE)
    return Greatest(
        Coalesce(Subquery(indexed.order_by("-changed_at").values("changed_at")[:1]), "changed_at"),
        Case(When(embargo_has_ended(), then="embargo_ends"), default="changed_at"),
        "changed_at",
    )


def _selected(rows: QuerySet, selection: Selection) -> QuerySet:
    conditions = {"stamp__gte": selection.since, "stamp__lt": selection.before, "source": selection.source_id}
    chosen = rows.filter(
        pk__gt=selection.after, **{key: value for key, value in conditions.items() if value is not None}
    )
    return chosen.order_by("pk").values_list("pk", "stamp", "source")
