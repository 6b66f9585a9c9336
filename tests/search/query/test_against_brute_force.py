"""Random nested queries on an index with a random history must give what a plain scan of the text gives.

The scan shares no code with the index: it knows the few words below by a table.
"""

import math
import random
from collections import Counter
from dataclasses import dataclass
from datetime import date

import pytest

from search.index.documents import Story
from search.index.writer import MergePolicy, merge_once
from search.records import Filters
from tests.support.holdings.index import SmallIndex, aired_on, marked, spoken

LEMMAS = {
    "en": {"vote": "vote", "votes": "vote", "the": "the", "bank": "bank", "banks": "bank", "volga": "volga"},
    "de": {"wahl": "wahl", "wahlen": "wahl", "und": "und", "volga": "volga", "kino": "kino"},
}
WORDS = sorted({word for table in LEMMAS.values() for word in table})
SPEAKERS = ["Ada Lind", "Bo Lind", "Cy", None]


@dataclass
class Said:
    word: str
    speaker: str | None
    language: str


@dataclass
class Item:
    story: Story
    words: list[Said]


def random_item(rng, recording):
    main, sentences, words = rng.choice(list(LEMMAS)), [], []
    for _ in range(rng.randint(1, 5)):
        language, speaker = main if rng.random() < 0.8 else rng.choice(list(LEMMAS)), rng.choice(SPEAKERS)
        text = rng.choices(list(LEMMAS[language]), k=rng.randint(1, 6))
        sentences.append((" ".join(text) + ".", speaker, language))
        words += [Said(word, speaker, language) for word in text]
    aired = aired_on(date(rng.randint(2020, 2022), 6, 1)) if rng.random() < 0.8 else None
    return Item(
        Story(recording=recording, source=rng.randint(1, 2), sentences=spoken(*sentences), aired=aired), words
    )


def random_history(rng, index):
    """Additions, replacements, deletions and merges, with searches between them."""
    items = {}
    for _ in range(14):
        batch = {number: random_item(rng, number) for number in rng.sample(range(1, 60), rng.randint(1, 9))}
        index.writer().put([item.story for item in batch.values()])
        items |= batch
        gone = rng.sample(sorted(items), rng.randint(0, 1))
        index.writer().remove(gone)
        items = {number: item for number, item in items.items() if number not in gone}
        if rng.random() < 0.4 and index.folder:
            merge_once(index.folder, MergePolicy(shards_in_a_tier=4))
        assert index.search("").total == len(items)
    return items


def random_query(rng, depth):
    kinds = ["word"] * 3 + ["phrase", "phrase", "prefix", "near", "speaker", "language", "source", "date"]
    kind = rng.choice(kinds + ["and", "or", "not"] * 5 * bool(depth))
    words = list(LEMMAS[rng.choice(list(LEMMAS))])
    if kind in ("and", "or"):
        return kind, [random_query(rng, depth - 1) for _ in range(rng.randint(2, 3))]
    return kind, {
        "not": lambda: random_query(rng, depth - 1),
        "word": lambda: [rng.choice(WORDS)],
        "phrase": lambda: rng.choices(words, k=rng.randint(2, 3)),
        "prefix": lambda: rng.choice(["vo", "vot", "wahle", "x"]),
        "near": lambda: (rng.choices(words, k=rng.randint(1, 2)), [rng.choice(WORDS)], rng.randint(0, 3)),
        "speaker": lambda: rng.choice(["Ada", "Lind", "Cy"]),
        "language": lambda: rng.choice(list(LEMMAS)),
        "source": lambda: rng.randint(1, 2),
        "date": lambda: rng.randint(2020, 2022),
    }[kind]()


def written(query):
    match query:
        case "and" | "or" as kind, children:
            return "(" + f" {kind.upper()} ".join(map(written, children)) + ")"
        case "not", child:
            return f"(NOT {written(child)})"
        case "word", [word]:
            return word
        case "phrase", words:
            return '"' + " ".join(words) + '"'
        case "prefix", letters:
            return f"{letters}*"
        case "near", (left, right, distance):
            return f"({written(('phrase', left))} NEAR/{distance} {right[0]})"
        case "source", number:
            return 'source:"Channel One"' if number == 1 else "source:radio"
        case field, value:
            return f"{field}:{value}"


def voice_test(query):
    """A test of a said word, if the query has only speaker and language fields."""
    match query:
        case "speaker", name:
            return lambda said: name in (said.speaker or "").split()
        case "language", tag:
            return lambda said: said.language == tag
        case "not", child if test := voice_test(child):
            return lambda said: not test(said)
        case "and" | "or" as kind, children if all(tests := [voice_test(child) for child in children]):
            return lambda said: (all if kind == "and" else any)(test(said) for test in tests)
    return None


def starts(item, words, scope):
    def is_at(position):
        stretch = item.words[position : position + len(words)]
        table = LEMMAS[stretch[0].language]
        return len(stretch) == len(words) and all(
            said.language == stretch[0].language and table[said.word] == table.get(word)
            for said, word in zip(stretch, words, strict=True)
        )

    return {position for position in scope if is_at(position)}


def conjuncts(query):
    return [each for child in query[1] for each in conjuncts(child)] if query[0] == "and" else [query]


def narrowed(query, item, scope):
    tests = list(filter(None, map(voice_test, conjuncts(query))))
    return {position for position in scope if all(test(item.words[position]) for test in tests)}


def scan(query, item, scope):
    """Whether the story matches, the positions that count as occurrences, and all that are marked."""
    if voice_test(query):
        return bool(narrowed(query, item, scope)), set(), set()
    match query:
        case "word" | "phrase", words:
            found = starts(item, words, scope)
            return bool(found), found, found
        case "prefix", letters:
            found = {position for position in scope if item.words[position].word.startswith(letters)}
            return bool(found), found, found
        case "near", (left, right, distance):
            pairs = [
                (a, b)
                for a in starts(item, left, scope)
                for b in starts(item, right, scope)
                if 0 <= b - a - len(left) <= distance or 0 <= a - b - 1 <= distance
            ]
            return bool(pairs), {a for a, _ in pairs}, {each for pair in pairs for each in pair}
        case "source", number:
            return item.story.source == number, set(), set()
        case "date", year:
            return bool(item.story.aired) and item.story.aired.first_day.year == year, set(), set()
        case "not", child:
            return not scan(child, item, scope)[0], set(), set()
        case "and", _:
            parts = [scan(child, item, narrowed(query, item, scope)) for child in conjuncts(query)]
            matches = all(part[0] for part in parts)
        case "or", children:
            parts = [scan(child, item, scope) for child in children]
            matches = any(part[0] for part in parts)
    return matches, *(set().union(*(part[n] for part in parts if matches)) for n in (1, 2))


def random_filters(rng):
    return Filters(
        sources=(rng.randint(1, 2),) * (rng.random() < 0.15),
        speakers=(rng.choice(SPEAKERS[:3]),) * (rng.random() < 0.2),
        languages=(rng.choice(list(LEMMAS)),) * (rng.random() < 0.15),
        aired_from=date(2021, 1, 1) if rng.random() < 0.15 else None,
    )


def expected(query, filters, items):
    """For each hit, the words by which it counts in the facets; and every occurrence."""
    hits, occurrences = {}, []
    for number, item in items.items():
        everywhere, story = set(range(len(item.words))), item.story
        matches, counted, marks = scan(query, item, everywhere)
        allowed = {
            position
            for position, said in enumerate(item.words)
            if said.speaker in (filters.speakers or [said.speaker])
            and said.language in (filters.languages or [said.language])
        }
        places = (marks or narrowed(query, item, everywhere)) & allowed
        in_time = not filters.aired_from or (story.aired and story.aired.first_day >= filters.aired_from)
        if matches and places and in_time and story.source in (filters.sources or [story.source]):
            hits[number] = [item.words[position] for position in places]
            occurrences += [(number, position) for position in counted & allowed]
    return hits, occurrences


def facet_counts(items, groups):
    """`groups` pairs a recording with said words, and each pair counts once for each value."""
    stories = [items[number].story for number, _ in groups]
    return (
        Counter(story.source for story in stories),
        Counter(story.aired.first_day.year for story in stories if story.aired),
        Counter(name for _, words in groups for name in {said.speaker for said in words} if name),
        Counter(tag for _, words in groups for tag in {said.language for said in words}),
    )


def as_tuple(facets):
    return facets.sources, facets.years, facets.speakers, facets.languages


@pytest.mark.parametrize("seed", range(4))
def test_hits_counts_and_facets_equal_a_plain_scan(tmp_path, monkeypatch, seed):
    if seed % 2:  # the ways that a large archive takes
        monkeypatch.setattr("search.index.snapshot._LARGE_FROM_WORDS", 0)
        monkeypatch.setattr("search.query.matches._TABLE_FROM_SLOTS", 1)
    compare_with_a_plain_scan(random.Random(seed), SmallIndex(tmp_path), queries=200)


def test_on_a_cluster_they_equal_it_too(on_cluster):
    compare_with_a_plain_scan(random.Random(4), SmallIndex(cluster=on_cluster), queries=30)


def compare_with_a_plain_scan(rng, index, queries):
    items = random_history(rng, index)
    with_hits = 0
    for _ in range(queries):
        query, filters = random_query(rng, rng.randint(0, 3)), random_filters(rng)
        hidden = rng.sample(sorted(items), rng.choice([0, 5, 25, len(items)] + [0, 5] * 5))
        hits, occurrences = expected(
            query, filters, {n: item for n, item in items.items() if n not in hidden}
        )
        with_hits += bool(occurrences)

        text = written(query)
        results = index.search(text, hidden, filters=filters, limit=100)
        assert not results.notices, text
        assert sorted(hit.moment.recording for hit in results.hits) == sorted(hits), text
        assert results.total == len(hits), text
        assert as_tuple(results.facets) == facet_counts(items, list(hits.items())), text
        per_recording = Counter(number for number, _ in occurrences)
        assert all(hit.occurrences == per_recording[hit.moment.recording] for hit in results.hits), text

        every, moments = index.every(text, hidden, filters=filters)
        assert sorted((moment.recording, moment.start) for moment in moments) == sorted(occurrences), text
        assert (every.total, every.recordings) == (len(occurrences), len(per_recording)), text
        singly = [(number, [items[number].words[position]]) for number, position in occurrences]
        assert as_tuple(every.facets) == facet_counts(items, singly), text
        for moment in moments:
            assert (
                marked(moment)[0].split()[0].rstrip(".")
                == items[moment.recording].words[int(moment.start)].word
            )
        skip = rng.randint(0, len(moments))
        assert index.every(text, hidden, filters=filters, offset=skip, most=3)[1] == moments[skip : skip + 3]
    assert with_hits > 0.3 * queries


def test_scores_are_bm25_over_live_stories_with_a_step_for_the_exact_form(tmp_path, either_index):
    index = SmallIndex(tmp_path, either_index)
    items = random_history(random.Random(9), index)
    mean_length = sum(len(item.words) for item in items.values()) / len(items)
    scores = Counter()
    for word in ("votes", "volga"):
        counts = {n: len(starts(item, [word], range(len(item.words)))) for n, item in items.items()}
        having = sum(map(bool, counts.values()))
        idf = math.log(1 + (len(items) - having + 0.5) / (having + 0.5))
        for number, item in items.items():
            saturation = counts[number] / (
                counts[number] + 1.2 * (0.25 + 0.75 * len(item.words) / mean_length)
            )
            scores[number] += idf * (saturation + any(said.word == word for said in item.words))

    hits = index.search("votes OR volga", limit=100).hits

    assert {hit.moment.recording: hit.score for hit in hits} == pytest.approx(dict(+scores), rel=1e-5)
    assert [hit.score for hit in hits] == sorted((hit.score for hit in hits), reverse=True)
    pages = [index.search("votes OR volga", offset=offset, limit=7).hits for offset in range(0, 70, 7)]
    assert sum(pages, ()) == hits
