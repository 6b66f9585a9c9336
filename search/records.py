"""What goes into a search, and what comes out. Times are seconds from the start of playback."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

from archive.errors import Outage

Mode = Literal["words", "meaning", "both"]
Order = Literal["relevance", "newest", "oldest"]
Place = tuple[int, float]  # a recording and a time in it
Kind = Literal["speech", "on_screen", "title", "speaker", "catalogue"]  # of the text that matched
Reason = Literal[
    "exact",  # the words as they were typed
    "form",  # other forms or spellings of them
    "possible",  # the recognizer was in doubt, and weighed the words or wrote something that sounds like them
    "name",  # a name that sounds the same
    "meaning",  # a sentence that means something close
    "translation",  # a dictionary's word for them
    "event",  # it reports the same event as a story with the words
    "on_screen",
    "speaker",  # the name of someone who speaks
    "title",  # the one that a person gave the story
    "catalogue",  # the recording's title or another catalogue field
    "filter",  # the query has no words, and the story passes its fields
]


class QueryError(Exception):
    """A search that is refused. The message names the cause and is fit to show as it is."""


class ClusterAddress(NamedTuple):
    """What SEARCH_URL says."""

    nodes: tuple[str, ...]  # such as https://host:9200
    prefix: str
    credentials: tuple[str, str] | None = None
    ca_certs: str | None = None
    shards: int | None = None  # of an index that is yet to be made; None: one for each node

    def __repr__(self) -> str:
        return f"{','.join(self.nodes)}/{self.prefix}"


class SearchUnavailable(Outage):
    """The search cluster gave no answer, or none that is whole. The message is for the operator."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Filters:
    """A story must pass every filter that is set, with any one of the filter's values."""

    sources: tuple[int, ...] = ()
    languages: tuple[str, ...] = ()  # `zh` also takes `zh-TW`
    topics: tuple[str, ...] = ()  # codes
    speakers: tuple[str, ...] = ()  # as transcripts name them; with `said_by`, they make one filter
    said_by: tuple[int, ...] = ()  # people
    mentions: tuple[int, ...] = ()  # people, by any of their names
    recordings: tuple[int, ...] = ()
    aired_from: date | None = None
    aired_to: date | None = None  # inclusive
    surely_within: bool = False  # a partial date must lie between those two with all its days
    adverts: bool = False  # they are left out unless this is set, or the query has `kind:advert`


@dataclass(frozen=True, slots=True, kw_only=True)
class Access:
    """What a reader may see, as a filter on the source that the index has for each recording."""

    sources: frozenset[int]
    withheld: frozenset[int] = frozenset()  # recordings: hidden by their state, or just moved or deleted
    admitted: frozenset[int] = frozenset()  # visible ones that may have just come from another source


@dataclass(frozen=True, slots=True, kw_only=True)
class Request:
    text: str
    language: str | None = None  # of the query; None tries all
    mode: Mode = "both"
    order: Order = "relevance"
    filters: Filters = Filters()
    offset: int = 0
    limit: int = 20
    sure_only: bool = False  # no possible matches, and nothing that is only the closest of what there is
    each_word: bool = False  # occurrences of words side by side are those of each word, not of the phrase


@dataclass(frozen=True, slots=True)
class Snippet:
    """Plain text, with the character ranges to mark in it."""

    text: str
    marks: tuple[tuple[int, int], ...] = ()

    def pieces(self) -> Iterator[tuple[str, bool]]:
        """The text in order, each piece with whether it is marked."""
        position = 0
        for start, end in self.marks:
            if start > position:
                yield self.text[position:start], False
            yield self.text[start:end], True
            position = end
        if position < len(self.text):
            yield self.text[position:], False


@dataclass(frozen=True, slots=True, kw_only=True)
class Moment:
    """A place in a recording: the matched words, or the best sentence of a match by meaning."""

    kind: Kind = "speech"
    recording: int
    start: float
    end: float
    passage_start: float  # of the sentences that the snippet is taken from
    passage_end: float
    language: str | None
    speaker: str | None
    person: int | None = None
    snippet: Snippet


@dataclass(frozen=True, slots=True, kw_only=True)
class Hit:
    """A story that matches."""

    moment: Moment  # the best one
    others: tuple[Moment, ...] = ()  # a few more, in order of time
    occurrences: int = 0  # of the query's words in the story
    score: float
    reasons: tuple[Reason, ...]

    @property
    def moments(self) -> tuple[Moment, ...]:
        return self.moment, *self.others

    @property
    def place(self) -> Place:
        return self.moment.recording, self.moment.start

    @property
    def in_catalogue(self) -> bool:
        """Nothing that was said matches, so the hit is the recording and none of its stories."""
        return self.moment.kind == "catalogue" and self.moment.start == 0

    @property
    def is_possible(self) -> bool:
        """The transcript has something else, which may have been misheard."""
        return self.reasons in (("possible",), ("name",))


@dataclass(frozen=True, slots=True, kw_only=True)
class Facets:
    """How many of the hits each value of a filter has, largest first; years are newest first."""

    sources: dict[int, int] = field(default_factory=dict)
    languages: dict[str, int] = field(default_factory=dict)
    topics: dict[str, int] = field(default_factory=dict)
    speakers: dict[str, int] = field(default_factory=dict)  # never labels such as S1
    people: dict[int, int] = field(default_factory=dict)
    years: dict[int, int] = field(default_factory=dict)


@dataclass(frozen=True, slots=True, kw_only=True)
class Coverage:
    """What a search could not look at."""

    unsearchable_hours: float = 0.0  # of recordings that the user may see, and the index does not hold yet
    incomplete: bool = False  # a part of the index is damaged, and is being rebuilt
    partial: bool = False  # a part of the search cluster did not answer, so there may be more hits


@dataclass(frozen=True, slots=True, kw_only=True)
class Results:
    total: int = 0
    possible: int = 0  # how many of the total are hits only if words were misheard
    hits: tuple[Hit, ...] = ()
    facets: Facets = Facets()
    wider: Facets = Facets()  # for each filter that is on, how many hits each further value would add
    counts_are_exact: bool = True  # false if there are more stories by meaning than were looked at
    adverts: int = 0  # that have the words, and were left out
    forms: tuple[str, ...] = ()  # the commonest forms of the query's words in what the user may see
    suggestion: str | None = None  # a whole query
    notices: tuple[str, ...] = ()  # sentences for the user on how the query was run
    coverage: Coverage = Coverage()


@dataclass(frozen=True, slots=True, kw_only=True)
class Occurrences:
    """Every time that the words were said."""

    total: int = 0
    recordings: int = 0
    moments: Iterator[Moment] = field(default_factory=lambda: iter(()))  # lazy, from the request's offset on
    facets: Facets = Facets()  # these count occurrences
    wider: Facets = Facets()
    counts_are_exact: bool = True
    forms: tuple[str, ...] = ()
    suggestion: str | None = None
    notices: tuple[str, ...] = ()
    coverage: Coverage = Coverage()
