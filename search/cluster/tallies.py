"""Runs `match.painless` on the cluster, and joins the shards' counts and lists."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from search.cluster.connection import EVERYTHING, Json, all_of, any_of
from search.cluster.documents import StoryKey
from search.cluster.program import (
    IN_SPEECH_ROW,
    Clause,
    Count,
    Detail,
    Measure,
    Ordering,
    Program,
    every,
    script,
)
from search.cluster.session import Session
from search.cluster.vocabulary import ClusterVocabulary
from search.index import layout
from search.query.listing import MAX_SPEAKERS
from search.records import Facets, Filters, Order
from search.searcher import Dated
from stories.sentences import UNKNOWN_LANGUAGE
from transcription.people.labels import is_anonymous

_SPEAKERS_A_SHARD = 2000
_SPEAKERS_LOOKED_UP = 500

_PREPARE = f"""
state.asked = params.asked;
state.sets = new long[params.sets.size()][0];
for (int n = 0; n < state.sets.length; n++) {{
  state.sets[n] = params.sets[n].stream().mapToLong(value -> value.longValue()).toArray();
}}
state.counts = new Map[params.asked.selections.size()][{len(Count)}];
for (Map[] counts : state.counts) {{
  for (int n = 0; n < counts.length; n++) {{ counts[n] = new HashMap(); }}
}}
state.lists = new Map[params.asked.lists.size()];
for (int n = 0; n < state.lists.length; n++) {{ state.lists[n] = new HashMap(); }}
"""
# A recording lies in one shard, so only their number need be sent.
_REPORT = f"""
List counts = [], lists = [];
for (Map[] own : state.counts) {{
  own[{Count.RECORDINGS}] = [0L: new long[] {{own[{Count.RECORDINGS}].size()}}];
  for (int n = 0; n < own.length; n++) {{
    List pairs = [];
    own[n].forEach((value, sum) -> pairs.add([value, sum[0]]));
    if (n == {Count.SPEAKERS} && pairs.size() > {_SPEAKERS_A_SHARD}) {{
      pairs.sort((one, other) -> Long.compare(other[1], one[1]));
      pairs = pairs.subList(0, {_SPEAKERS_A_SHARD});
    }}
    counts.add(pairs);
  }}
}}
for (Map queues : state.lists) {{
  List entries = [];
  for (def group : queues.keySet()) {{
    for (long[] entry : queues[group]) {{ entries.add([entry[0], entry[1], entry[2], entry[3], group]); }}
  }}
  lists.add(entries);
}}
return [counts, lists];
"""


class Selection(NamedTuple):
    """The matches that pass some filters."""

    filters: Filters
    detail: Detail = Detail.IN_ALL
    is_beyond_first: bool = False  # without what the request's first selection has
    by_turn: bool = True  # false: the filters on speaker and language do not apply


class Best(NamedTuple):
    """A list of the first stories in an order."""

    selection: Selection
    order: Order
    most: int
    in_each_language: bool = False


class Listed(NamedTuple):
    rank: int
    recording_rank: int
    key: int
    amount: int
    language: int

    @property
    def story(self) -> StoryKey:
        return StoryKey(abs(self.recording_rank), self.key)


@dataclass(frozen=True, slots=True)
class Tally:
    counts: dict[Selection, list[Counter[int]]]  # by `Count`
    lists: dict[Best, list[Listed]]

    def total(self, selection: Selection, of: Count = Count.TOTAL) -> int:
        return self.counts[selection][of][0]

    def dated(self, selection: Selection) -> Dated:
        amounts, stories = (self.counts[selection][each] for each in (Count.DAYS, Count.DAY_STORIES))
        days, day_mask = np.array(list(amounts), np.int64), (1 << 22) - 1
        sums = (np.array([each[day] for day in amounts], np.int64) for each in (amounts, stories))
        return Dated(next(sums), next(sums), days >> 44, days >> 22 & day_mask, days & day_mask)

    def facets(self, selection: Selection, vocabulary: ClusterVocabulary) -> Facets:
        counts = self.counts[selection]

        def named(count: Count, names: dict[int, str]) -> dict[str, int]:
            return {names[label]: amount for label, amount in counts[count].items() if label in names}

        labels = [label for label, _ in counts[Count.SPEAKERS].most_common(_SPEAKERS_LOOKED_UP) if label]
        voices = named(Count.SPEAKERS, vocabulary.speakers(labels))
        people = {text: person for text in voices if (person := layout.person_of(text)) is not None}
        languages = named(Count.LANGUAGES, vocabulary.labels("language"))
        return Facets(
            sources=counts[Count.SOURCES],
            languages={tag: amount for tag, amount in languages.items() if tag != UNKNOWN_LANGUAGE},
            topics=named(Count.TOPICS, vocabulary.labels("topic")),
            speakers={text: n for text, n in voices.items() if text not in people and not is_anonymous(text)},
            people={person: voices[text] for text, person in people.items()},
            years={year: amount for year, amount in counts[Count.YEARS].items() if year},
        )


def summed(several: Sequence[Facets]) -> Facets:
    """In the order, and with the limits, of `listing.story_facets`."""
    sums: dict[str, Any] = {}
    for name in (each.name for each in fields(Facets)):
        counts = sum((Counter(getattr(facets, name)) for facets in several), Counter[Any]())
        order = sorted(counts.items(), key=lambda pair: -pair[0] if name == "years" else (-pair[1], pair[0]))
        sums[name] = dict(order[: MAX_SPEAKERS if name in ("speakers", "people") else None])
    return Facets(**sums)


@dataclass(frozen=True, slots=True, kw_only=True)
class Scan:
    """One pass over the stories that may match."""

    program: Program
    clause: Clause
    selections: Sequence[Selection]
    lists: Sequence[Best] = ()
    measure: Measure = Measure.STORIES
    idf: Sequence[float] = ()  # of the clause's terms, if a list is by relevance
    mean_length: float = 1.0
    unless: Clause | None = None
    meaning: Json | None = None  # ranks in place of BM25
    among: Json | None = None  # narrows the candidates
    after: Listed | None = None  # lists start behind it

    def run(self, session: Session, visible: Json) -> Tally:
        selections = list(dict.fromkeys([*self.selections, *(each.selection for each in self.lists)]))
        lists = list(dict.fromkeys(self.lists))
        asked, candidates = self._asked(selections, lists)
        scripts = {"init_script": _PREPARE, "map_script": script(), "combine_script": _REPORT}
        given = {name: value for name, value in asked.items() if value is not None}  # it cannot copy a null
        parameters = {"asked": given, "sets": list(self.program.sets)}
        metric = {"scripted_metric": scripts | {"reduce_script": "states", "params": parameters}}
        answer = session.aggregate(all_of(visible, candidates, self.among or EVERYTHING), {"tally": metric})

        counts = {selection: [Counter[int]() for _ in Count] for selection in selections}
        listed: dict[Best, list[Listed]] = {best: [] for best in lists}
        for shard_counts, shard_lists in filter(None, answer["aggregations"]["tally"]["value"] or ()):
            for counter, pairs in zip(
                (each for own in counts.values() for each in own), shard_counts, strict=True
            ):
                counter.update(dict(pairs))
            for own, entries in zip(listed.values(), shard_lists, strict=True):
                own += map(Listed._make, entries)
        return Tally(counts, {best: _first(own, best.most) for best, own in listed.items()})

    def _asked(self, selections: Sequence[Selection], lists: Sequence[Best]) -> tuple[Json, Json]:
        """The script's parameters, and the Lucene query."""
        program, clause = self.program, self.clause
        tests = [
            (program.story_test(each.filters), program.turn_test(each.filters) if each.by_turn else None)
            for each in selections
        ]
        terms = [
            [
                term.number,
                term.counted,
                idf,
                [] if term.pattern.exact == term.pattern.sequences else program.sequences(term.pattern.exact),
                term.turns.node if term.turns else [],
            ]
            for term, idf in zip(clause.terms, self.idf or [0.0] * len(clause.terms), strict=True)
        ]
        asked = {
            "root": clause.node,
            "unless": self.unless and self.unless.node,
            "terms": terms,
            "term_count": program.term_count,
            "reads_words": bool(program.term_count or self.meaning),
            "anywhere": (clause.turns or IN_SPEECH_ROW).node,
            "measure": self.measure,
            "mean_length": float(self.mean_length),
            "meaning": self.meaning,
            "after": self.after and program.number_of(self.after),
            "selections": [
                [stories.node, turns.node if turns else [], each.detail, each.is_beyond_first]
                for each, (stories, turns) in zip(selections, tests, strict=True)
            ],
            "lists": [
                [
                    selections.index(each.selection),
                    Ordering[each.order.upper()],
                    each.most,
                    each.in_each_language,
                ]
                for each in lists
            ],
        }
        return asked, all_of(clause.candidates, any_of(*(every(*each).candidates for each in tests)))


def _first(entries: list[Listed], most: int) -> list[Listed]:
    """Of each language, where the list is by language."""
    groups = defaultdict(list)
    for entry in sorted(entries):
        groups[entry.language].append(entry)
    return [entry for group in groups.values() for entry in group[:most]]
