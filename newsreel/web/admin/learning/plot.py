"""Each language model's perplexity over time, beside that of the model it was tested against."""

from collections import defaultdict
from dataclasses import dataclass

from django.db.models import QuerySet

from transcription.models import ModelVersion

_LEFT, _WIDTH, _TOP, _HEIGHT = 60, 400, 10, 120  # as in the template
_MOST_VERSIONS = 2_000


@dataclass(frozen=True, slots=True)
class Point:
    version: ModelVersion
    x: int
    y: int
    y_before: int


@dataclass(frozen=True, slots=True)
class Plot:
    points: list[Point]
    top: int


def plots_of(versions: QuerySet[ModelVersion]) -> list[Plot]:
    by_scope = defaultdict(list)
    for version in (
        versions.exclude(perplexity=None).select_related("source").order_by("-pk")[:_MOST_VERSIONS]
    ):
        by_scope[version.language, version.source_id or 0].append(version)
    return [_plot(by_scope[scope][::-1]) for scope in sorted(by_scope)]


def _plot(versions: list[ModelVersion]) -> Plot:
    top = max(max(each.perplexity or 1, each.perplexity_before or 1) for each in versions)
    first, span = versions[0].built_at, versions[-1].built_at - versions[0].built_at

    def y(perplexity: float | None) -> int:
        return round(_TOP + _HEIGHT * (1 - (perplexity or 0) / top))

    def x(version: ModelVersion) -> int:
        return round(_LEFT + _WIDTH * ((version.built_at - first) / span if span else 0.5))

    return Plot(
        [Point(each, x(each), y(each.perplexity), y(each.perplexity_before)) for each in versions], round(top)
    )
