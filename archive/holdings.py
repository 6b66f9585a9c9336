"""What each source holds, how much of it is done, and which recordings need attention."""

from dataclasses import dataclass

from django.conf import settings
from django.db.models import Case, Count, Exists, F, OuterRef, Q, QuerySet, Subquery, Sum, When

from archive.jobs.pipeline import stage_named
from archive.models import Finding, Job, Recording


@dataclass(frozen=True, slots=True, kw_only=True)
class Holding:
    source_id: int
    source: str
    recordings: int
    hours: float
    hours_done: float
    recordings_in_need: int  # of attention
    hours_in_need: float
    error_rate: float | None  # estimated, and weighted by length


def needs_attention() -> Q:
    """A condition on recordings: they have an open finding, or a stage has failed."""
    failed = Job.objects.filter(recording=OuterRef("pk"), status=Job.Status.FAILED, argument="")
    return Q(Exists(Finding.objects.open().filter(recording=OuterRef("pk")))) | Q(Exists(failed))


def holdings_of(recordings: QuerySet[Recording]) -> list[Holding]:
    """The source with the most hours in need comes first."""
    needed = [name for name in settings.NEWSREEL_STAGES if not stage_named(name).optional]
    unfinished = Job.objects.filter(recording=OuterRef("pk"), stage__in=needed, argument="")
    is_done = ~Q(Exists(unfinished.exclude(status=Job.Status.DONE)))
    rows = recordings.values("source", "source__name").annotate(
        count=Count("pk"),
        held=Sum("duration", default=0),
        done=Sum("duration", filter=is_done, default=0),
        count_in_need=Count("pk", filter=needs_attention()),
        in_need=Sum("duration", filter=needs_attention(), default=0),
        rated=Sum("duration", filter=Q(error_rate__isnull=False), default=0),
        wrong=Sum(F("duration") * F("error_rate"), default=0),
    )
    return [
        Holding(
            source_id=row["source"],
            source=row["source__name"],
            recordings=row["count"],
            hours=row["held"] / 3600,
            hours_done=row["done"] / 3600,
            recordings_in_need=row["count_in_need"],
            hours_in_need=row["in_need"] / 3600,
            error_rate=row["wrong"] / row["rated"] if row["rated"] else None,
        )
        for row in rows.order_by("-in_need", "-count_in_need", "source__name")
    ]


def worst_first(recordings: QuerySet[Recording]) -> QuerySet[Recording]:
    """Those that need attention: failures, then by the worst kind of finding and by its length."""
    rank = Case(*(When(kind=kind, then=place) for place, kind in enumerate(Finding.Kind.values)))
    worst = Finding.objects.open().filter(recording=OuterRef("pk")).annotate(place=rank).order_by("place")
    ordered = recordings.filter(needs_attention()).order_by(
        Subquery(worst.values("place")[:1]).asc(nulls_first=True),
        Subquery(worst.values("seconds")[:1]).desc(nulls_last=True),
        F("error_rate").desc(nulls_last=True),
        "pk",
    )
    return ordered.select_related("source").prefetch_related("findings", "jobs")
