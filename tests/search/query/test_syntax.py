import random
from datetime import date

import pytest

from search.query.syntax import And, Dates, Field, Near, Not, Or, Phrase, Prefix, Words, parse
from search.records import QueryError
from tests.support.holdings.index import aired_on


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("war and peace", Words("war and peace")),
        ("a b OR c", Or((Words("a b"), Words("c")))),
        ("a AND b", And((Words("a", True), Words("b", True)))),
        ("a -b NOT c", And((Words("a"), Not(Words("b")), Not(Words("c"))))),
        ("covid-19 at -5 - cold", Words("covid-19 at -5 cold")),
        ("„a b“ 「c」 d*", And((Phrase("a b"), Phrase("c"), Prefix("d")))),
        ("a NEAR b", Near(((Words("a"),), (Words("b"),)), (10,))),
        ('Speaker:"Ada Lind" -lang:de', And((Field("speaker", "Ada Lind"), Not(Field("language", "de"))))),
        ("update: 20:00", Words("update: 20:00")),
        ("date:2024-02", Dates(date(2024, 2, 1), date(2024, 2, 29))),
        ("date:3.10.1990..1991", Dates(date(1990, 10, 3), date(1991, 12, 31))),
        ("date:..2020", Dates(None, date(2020, 12, 31))),
        ("date:>2020", Dates(date(2021, 1, 1), None)),
        ("date:<=2020/5/1", Dates(None, date(2020, 5, 1))),
    ],
)
def test_a_query_is_read_as_people_mean_it(text, tree):
    assert parse(text) == (tree, None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('"storm harbour', "quotation mark"),
        ("(storm harbour", "bracket"),
        ("(" * 400 + "storm harbour", "bracket"),
        ("storm AND OR harbour", "lacks its words"),
        ("storm harbour NOT", "lacks its words"),
        ("storm NEAR (harbour AND storm)", "NEAR joins only"),
    ],
)
def test_a_query_that_does_not_parse_is_searched_as_plain_words(index, text, cause):
    index.add("The harbour after the storm.")
    index.add("The harbour.")

    results = index.search(text)

    assert results.total == 1
    assert cause in results.notices[0]


def test_a_date_that_is_none_is_named():
    assert "“2024-13” is not a date" in parse("date:2024-13").problem


@pytest.mark.parametrize(
    ("within", "past"),
    [
        ("a" * 1000, "a" * 1001),
        ("(" * 16 + "a" + ")" * 16, "(" * 17 + "a" + ")" * 17),
        ("a* " * 8, "a* " * 9),
        ("a NEAR/100 b", "a NEAR/101 b"),
    ],
)
def test_a_query_past_a_limit_is_refused(index, within, past):
    index.add("A b.")

    assert not index.search(within).notices
    with pytest.raises(QueryError, match=r"limit|at most"):
        index.search(past)


def test_a_language_that_is_none_is_refused(index):
    with pytest.raises(QueryError, match="not a language tag"):
        index.search("storm", language="no such!")


def test_partial_dates_pass_if_any_day_does_and_unknown_dates_sort_last(index):
    unknown = index.add("Storm.")
    year = index.add("Storm.", aired=aired_on(date(1960, 1, 1), date(1960, 12, 31)))
    day = index.add("Storm.", aired=aired_on(date(1998, 4, 28)))

    assert index.recordings("storm date:1960-11") == [year]
    assert index.recordings("storm", order="newest") == [day, year, unknown]
    assert index.recordings("storm", order="oldest") == [year, day, unknown]


def test_no_query_raises(index):
    for language, text in {
        "en": "Twenty five storms.",
        "ja": "嵐|を|食べた。",
        "zh": "二十五",
        "sr": "Олуја",
    }.items():
        index.add(text, language=language, speaker="S1")
    pieces = [
        *'()()""“*-~:/.,\\%_\0\n\ud800\u0301\u3000ßİﬃ½²٣㍿😀',
        *[
            "AND",
            "OR",
            "NOT",
            "NEAR",
            "NEAR/2",
            "~3",
            "speaker:",
            "ſpeaker:",
            "source:",
            "lang:",
            "date:",
            "date:>",
        ],
        *[
            "9999",
            "0000",
            "..",
            "9" * 40,
            "storm",
            "stomr",
            "twenty five",
            "嵐",
            "食べる",
            "ｶﾞ",
            "万",
            "Олуја",
            "S1",
        ],
        *[" "] * 25,
    ]
    rng, with_hits = random.Random(0), 0
    for _ in range(700):
        text = "".join(rng.choices(pieces, k=rng.randint(0, 9)))
        try:
            with_hits += bool(index.search(text, mode=rng.choice(["words", "both", "meaning"])).hits)
            index.every(text)
        except QueryError as error:
            assert "at most 100 words" in str(error)
    assert with_hits > 30
