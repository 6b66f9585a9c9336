"""The front door of `search`. Other apps import from here and from `search.models`, and nowhere else."""

from search.alerts.entries import absolute, entries_of, notices_of, one_line
from search.alerts.following import (
    follow_merge,
    follow_names_instead,
    follow_new_name,
    follow_renamed_source,
    follow_words_instead,
)
from search.alerts.matching import released_to
from search.alerts.outbox import start_afresh
from search.alerts.webhooks import post_test
from search.finding import find, find_every, find_similar, find_trend, warm_up
from search.indexing import disagreements, index_weakness, reindex
from search.meaning.query_terms import could_be_name, is_name
from search.models.alerts import KEPT_FILTERS, new_key
from search.query.syntax import MAX_CHARACTERS, QUOTED, is_several_words, parse, printable
from search.records import (
    Facets,
    Filters,
    Hit,
    Kind,
    Mode,
    Moment,
    Occurrences,
    Order,
    QueryError,
    Request,
    Results,
    SearchUnavailable,
)
from search.trends import MAX_LINES, Interval, Line, Point, Trend

__all__ = [
    "KEPT_FILTERS",
    "MAX_CHARACTERS",
    "MAX_LINES",
    "QUOTED",
    "Facets",
    "Filters",
    "Hit",
    "Interval",
    "Kind",
    "Line",
    "Mode",
    "Moment",
    "Occurrences",
    "Order",
    "Point",
    "QueryError",
    "Request",
    "Results",
    "SearchUnavailable",
    "Trend",
    "absolute",
    "could_be_name",
    "disagreements",
    "entries_of",
    "find",
    "find_every",
    "find_similar",
    "find_trend",
    "follow_merge",
    "follow_names_instead",
    "follow_new_name",
    "follow_renamed_source",
    "follow_words_instead",
    "index_weakness",
    "is_name",
    "is_several_words",
    "new_key",
    "notices_of",
    "one_line",
    "parse",
    "post_test",
    "printable",
    "reindex",
    "released_to",
    "start_afresh",
    "warm_up",
]
