"""A cluster must answer as the local index does, for recordings with all that a story can have."""

import random
from dataclasses import replace
from datetime import date
from itertools import pairwise
from zlib import crc32

import numpy as np
import pytest

from asr_engine.records import Alternative, Segment
from search.cluster.connection import all_of
from search.index import layout
from search.index.documents import Story
from search.meaning.query_vectors import QueryVector
from search.records import Filters, QueryError, Request
from search.trends import trend
from stories.vectors import quantise, unit_length
from tests.support.holdings.index import SmallIndex, aired_on, spoken

WORDS = {
    "en": ["vote", "votes", "the", "bank", "banks", "volga", "harbour", "minister"],
    "de": ["wahl", "wahlen", "und", "volga", "kino"],
    "zh": ["北京", "大学", "天气", "，"],
}
SPEAKERS = ["Ada Lind", "Bo Lind", "S1", layout.speaker_label(None, 7), None]
PEOPLE = {7: ["Cy Volga", "Harbour Minister"]}
TOPICS = ["politics", "economy", "sport"]


def vector_of(text):
    """Texts are close by the words that they share."""
    each = [np.random.default_rng(crc32(word.encode())).normal(size=16) for word in text.strip(".").split()]
    return unit_length(np.sum(each, axis=0))


def random_recording(rng, number):
    def text(language="en", most=5):
        return " ".join(rng.choices(WORDS[language], k=rng.randint(1, most)))

    def doubted(word):
        if rng.random() > 0.1:
            return word
        return replace(word, confidence=0.4, alternatives=(Alternative(text="ferries", probability=0.3),))

    languages = [rng.choice(["en", "en", "de", "zh"])] * 5 + ["en"]
    drawn = ((text(tag), rng.choice(SPEAKERS), tag) for tag in rng.choices(languages, k=rng.randint(1, 12)))
    sentences = [
        replace(each, words=tuple(map(doubted, each.words)))
        for each in spoken(
            *((f"{words}.".replace(" ", "|" if tag == "zh" else " "), who, tag) for words, who, tag in drawn)
        )
    ]
    day = date(rng.randint(2020, 2022), rng.randint(1, 12), 1)
    whole = Story(
        recording=number,
        source=rng.randint(1, 3),
        sentences=(),
        aired=rng.choice([aired_on(day), aired_on(day), aired_on(day, day.replace(day=28)), None]),
        catalogue=[text(most=2)] * rng.randint(0, 1),
        language="en",
    )
    cuts = sorted({0, len(sentences), *rng.choices(range(len(sentences)), k=rng.randint(0, 4))})
    for first, end in pairwise(cuts):
        own = sentences[first:end]
        shown = Segment(start=own[0].start, end=own[0].end, text=text(most=3), language="en")
        yield replace(
            whole,
            sentences=own,
            vectors=quantise(
                np.array([vector_of(f"{each.text[:-1]} {number}:{each.start}") for each in own])
            ),
            topics=rng.sample(TOPICS, rng.randint(0, 2)),
            kind=rng.choice(["report"] * 5 + ["advert", "headlines"]),
            on_screen=[shown] * (rng.random() < 0.3),
            title=text(most=2) * (rng.random() < 0.15),
        )


def random_query(rng, depth):
    def word():
        return rng.choice(WORDS[rng.choice(["en", "en", "de"])])

    if depth and rng.random() < 0.7:
        one, other = random_query(rng, depth - 1), random_query(rng, depth - 1)
        return rng.choice([f"({one} {other})", f"({one} OR {other})", f"({one} -{other})", f"shown:({one})"])
    fields = ["speaker:Lind", "speaker:Cy", "language:de", "source:radio", "date:2021", "mentions:Cy"]
    return rng.choice(
        [
            *(word(), word(), f"{word()} {word()}", f'"{word()} {word()}"', f"{word()[:3]}*"),
            f"({word()} NEAR/{rng.randint(0, 6)} {word()} NEAR/2 {word()})",
            "".join(rng.choices(WORDS["zh"][:3], k=2)),
            rng.choice([*fields, "kind:advert", "kind:report"]),
        ]
    )


def random_filters(rng):
    choices = {
        "sources": (1, 2),
        "languages": ("en",),
        "topics": ("sport",),
        "speakers": ("Ada Lind",),
        "said_by": (7,),
        "aired_from": date(2020, 9, 15),
        "adverts": True,
    }
    return Filters(**{name: value for name, value in choices.items() if rng.random() < 0.12})


@pytest.fixture
def views(tmp_path, on_cluster):
    rng = random.Random(0)
    stories = [story for number in range(1, 41) for story in random_recording(rng, number)]
    indexes = SmallIndex(tmp_path), SmallIndex(cluster=on_cluster)
    for index in indexes:
        index.writer().put(stories, "words")

    def encode(text):
        return QueryVector(vector_of(text), "words", 0.2)

    return lambda: [replace(each.view(hidden=[3]), people=lambda: PEOPLE, encode=encode) for each in indexes]


def unranked(results):
    """A phrase's weight is an estimate on a cluster, and forms are ranked by a sample."""
    hits = sorted((replace(hit, score=0) for hit in results.hits), key=repr)
    return replace(results, hits=tuple(hits), forms=tuple(sorted(results.forms)))


def test_words_give_the_same_hits_counts_occurrences_and_trends(views):
    rng, with_hits = random.Random(1), 0
    for number in range(24):
        text, filters = random_query(rng, rng.randint(0, 2)), random_filters(rng)
        request = Request(text=text, mode="words", filters=filters, order="oldest", limit=200)
        local, cluster = (view.search(request).results() for view in views())
        assert unranked(cluster) == unranked(local), request
        assert [hit.place for hit in cluster.hits] == [hit.place for hit in local.hits], request
        with_hits += bool(local.hits)

        request = replace(request, order="newest", offset=number % 3)
        local, cluster = (
            replace(found, moments=list(found.moments), forms=sorted(found.forms))
            for found in (view.search(request).occurrences() for view in views())
        )
        assert cluster == local, request
        if number % 4 == 0:
            local, cluster = (trend(view, [text], filters, None, number % 8 == 0) for view in views())
            assert cluster == local, request
    assert with_hits > 14


def test_meaning_and_possible_matches_give_the_same_pages(views):
    rng, reasons = random.Random(2), set()
    texts = [
        "ferries",
        "ferries bank",
        "harbour minister",
        "kino wahl source:channel",
        "vote -bank",
        "harbur",
    ]
    for text, mode in [*((text, "both") for text in texts), ("volga bank", "meaning")]:
        for filters in Filters(), replace(random_filters(rng), sources=(1, 2)):
            request = Request(text=text, mode=mode, filters=filters, offset=rng.choice([0, 0, 5]), limit=15)
            local, cluster = (view.search(request).results() for view in views())
            assert unranked(cluster) == unranked(local), request
            reasons = reasons.union(*(hit.reasons for hit in local.hits))
    assert reasons >= {"exact", "meaning", "possible", "on_screen"}

    for moment in (1, 0.0), (20, 9.0), (3, 0.0):
        local, cluster = (
            view.similar(moment, "words", lambda vector: QueryVector(unit_length(vector), "words", 0), 5)
            for view in views()
        )
        assert cluster == local
        assert bool(local.hits) == (moment[0] != 3)


def test_long_queries_deep_pages_and_long_lists(views, monkeypatch):
    longest = [
        " OR ".join(f"{n}" for n in range(150)) + " OR volga",
        " ".join(chr(0x4E00 + n) * 4 for n in range(198)),
        "(volga OR -(" * 8 + "bank" + "))" * 8,
        "ß" * 990 + "*",
    ]
    pages = [Request(text="volga bank", offset=offset, limit=5) for offset in (10, 10**12)]
    pages += [Request(text="NOT kino", offset=40, limit=5), Request(text="volga", mode="words", offset=20)]
    for request in *(Request(text=text, mode="words", order="newest") for text in longest), *pages:
        local, cluster = (view.search(request).results() for view in views())
        assert unranked(cluster) == unranked(local), request
    monkeypatch.setattr("search.cluster.searcher._DEEPEST_HIT", 42)
    with pytest.raises(QueryError, match="first 42 hits"):
        views()[1].search(pages[2]).results()

    for name, value in {"_FIRST_LISTED": 4, "_MOST_LISTED": 9, "_STORIES_A_BATCH": 7}.items():
        monkeypatch.setattr(f"search.cluster.searcher.{name}", value)

    local, cluster = (
        list(view.search(Request(text="volga", offset=11)).occurrences().moments) for view in views()
    )

    assert cluster == local
    assert len(local) > 30


def test_a_large_archive_scores_the_nearest_cells_and_the_stories_that_have_none(on_cluster, monkeypatch):
    monkeypatch.setattr("search.cluster.writer._CENTROIDS_FROM_STORIES", 200)
    monkeypatch.setattr("search.cluster.searcher._SCANNED_STORIES", 100)
    rng, index = np.random.default_rng(0), SmallIndex(cluster=on_cluster)
    subjects = unit_length(rng.normal(size=(8, 64)))
    for first in (1, 201):  # the centroids are fitted after the first 200
        vectors = quantise(subjects[np.arange(200) % 8] + rng.normal(0, 0.01, (200, 64)))
        story = Story(recording=0, source=1, sentences=spoken("So."))
        stories = [replace(story, recording=first + n, vectors=vectors[n : n + 1]) for n in range(200)]
        index.writer().put(stories, "subjects")
    view = replace(index.view(), encode=lambda text: QueryVector(subjects[0], "subjects", 0))

    hits = view.search(Request(text="anything", mode="meaning", limit=100)).results().hits

    assert {hit.moment.recording for hit in hits} == set(range(1, 401, 8))
    near = view.vocabulary.centroids("subjects").near(subjects[0], 0.1)
    assert 200 < view.session.counts([all_of(view.allowed, near)])[0] < 300
