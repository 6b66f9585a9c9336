"""What a journalist types, in six languages, against what was said."""

import pytest

from search.records import Filters
from tests.support.holdings.index import marked

FOUND = {
    "en": (
        "Twenty five children won the elections by e-mail.",
        {"election": "elections", "CHILD": "children", "25": "Twenty five", "twenty five": "Twenty five"},
    ),
    "de": (
        "Die Wahlen in der Straße der Bäcker folgen dem Klimagipfel.",
        {"Wahl": "Wahlen", "strasse": "Straße", "Baecker": "Bäcker", "Gipfel": "Klimagipfel"},
    ),
    "pt": ("As eleições e a acção.", {"eleição": "eleições", "eleicoes": "eleições", "ação": "acção"}),
    "hr": (
        "Đoković je u Zagrebu vidio rijeku.",
        {"Zagreb": "Zagrebu", "Djokovic": "Đoković", "Ђоковић": "Đoković", "reka": "rijeku"},
    ),
    "sr-Cyrl": ("Избори у Београду.", {"Beograd": "Београду", "izbor": "Избори"}),
    "zh": (
        "马克思|主义|在|东京|都|有|二十五|人。",
        {"馬克思": "马克思", "京都": "京都", "义": "义", "25": "二十五"},
    ),
    "ja": (
        "東京都|の|報告書|を|ＮＨＫ|で|食べた。",
        {"東京": "東京", "都": "都", "都の報告": "都の報告", "食べる": "食べた", "nhk": "ＮＨＫ"},
    ),
    "fr": ("Les élections à Paris.", {"elections": "élections"}),
}


@pytest.mark.parametrize("language", FOUND)
def test_forms_and_spellings_match_and_our_own_words_are_marked(index, language):
    sentence, queries = FOUND[language]
    recording = index.add(sentence, language=language)
    index.add("Nothing of note.")
    index.add("没有|消息。", language="zh")

    for query, word in queries.items():
        for tag in (None, language):
            (hit,) = index.search(query, language=tag).hits
            assert (hit.moment.recording, marked(hit.moment)) == (recording, [word]), query


def test_the_exact_form_ranks_first_however_often_another_is_said(index):
    often = index.add("Wahlen Wahlen Wahlen Wahlen.", language="de")
    once = index.add("Erst Wahlen.", "Dann kam die Wahl und danach kam lange nichts mehr.", language="de")

    first, second = index.search("Wahl").hits

    assert (first.moment.recording, first.moment.start, first.reasons) == (once, 5, ("exact",))
    assert (second.moment.recording, second.reasons) == (often, ("form",))
    assert index.recordings("Wahlen") == [often, once]


def test_the_querys_language_limits_inflections_but_not_the_word_itself(index):
    english, german = index.add("Two gifts."), index.add("Das Gift.", language="de")

    assert set(index.recordings("gift", language="en")) == {english, german}
    assert index.recordings("gift", language="de") == [german]


def test_a_chinese_word_plays_from_its_own_time_and_is_not_made_up_across_a_comma(index):
    index.add("风景|很美，|国家|很大。", language="zh")
    said = index.add("他|去了|美", "国|旅行。", language="zh")

    (hit,) = index.search("美国").hits

    assert (hit.moment.recording, hit.moment.start, marked(hit.moment)) == (said, 2, ["美国"])


def test_a_phrase_keeps_its_stop_words_and_runs_across_segments(index):
    split = index.add("He left the Bank.", "Of England nothing was heard.")
    index.add("A bank in England.")

    (hit,) = index.search("“bank of England”").hits

    assert (hit.moment.recording, hit.moment.start, hit.moment.end) == (split, 3, 5.5)
    assert marked(hit.moment) == ["Bank. Of England"]


def test_a_hit_starts_where_the_words_come_together_and_offers_other_moments(index):
    filler = "Nothing more happened in the north or the south that day. " * 4
    index.add("The storm passed.", filler, "A storm closed the harbour.", filler, "The harbour opened.")

    (hit,) = index.search("harbour storm").hits

    assert (hit.moment.start, marked(hit.moment), hit.occurrences) == (48, ["storm", "harbour"], 4)
    assert [moment.start for moment in hit.others] == [1, 97]


def test_nearness_counts_the_words_between_in_either_order(index):
    recording = index.add("The harbour after the great storm.")

    for query in ("storm NEAR/3 harbour", '"harbour storm"~3', "(port OR harbour) NEAR sto*"):
        assert index.recordings(query) == [recording]
    assert index.recordings("storm NEAR/2 harbour") == []


def test_a_subtitle_fragment_is_shown_with_the_rest_of_its_sentence(index):
    index.add("Good evening.", "After the storm", "the harbour", "stays closed.", "Now sport.")

    (hit,) = index.search("harbour").hits

    assert (hit.moment.snippet.text, hit.moment.start) == ("After the storm the harbour stays closed.", 6)


def test_a_recording_of_more_than_65535_words_is_one_story(index):
    index.add(
        "Penguins first.", *["one more line of very plain filler goes in here"] * 6600, "Lighthouse last."
    )

    (hit,) = index.search('penguins "here lighthouse"').hits

    assert hit.occurrences == 2
    assert index.every("lighthouse")[1][0].start == 66002


def test_a_speaker_field_says_who_said_the_word(index):
    index.add(("Taxes will fall.", "Ana Đurić", "en"), ("Taxes will rise.", "Bo Lind", "en"))

    assert [hit.moment.start for hit in index.search("taxes speaker:lind").hits] == [3]
    assert index.search("rise speaker:djuric").total == 0
    assert index.search('fall speaker:"Ана Ђурић"').total == 1
    assert index.search("speaker:lind").hits[0].moment.snippet.text == "Taxes will rise."


def test_a_language_filter_takes_its_variants(index):
    index.add("新聞", language="zh-TW")
    index.add("新闻", language="zh")

    assert index.search("新闻").facets.languages == {"zh": 2}
    assert [
        index.search("新闻", filters=Filters(languages=(tag,))).total for tag in ("zh", "ZH-tw", "z")
    ] == [2, 1, 0]


def test_the_forms_that_were_searched_are_the_archives_own(index):
    index.add("Wahlen und Wahlen, Wahl und Landtagswahl, Wal.", language="de")

    every, moments = index.every("Wahl")

    assert every.forms[0] == "wahlen"
    assert set(every.forms) == {"wahlen", "wahl", "landtagswahl"}
    assert [marked(moment) for moment in moments] == [["Wahlen"], ["Wahlen"], ["Wahl"], ["Landtagswahl"]]


@pytest.mark.parametrize(
    ("typed", "suggested"),
    [
        ("harbuor", "harbour"),
        ("Garbour OR storm", "Harbour OR storm"),
        ('"the parlaimant" -stork', '"the parliament" -stork'),
        ("harbour", None),
        ("xylophone", None),
        ("xylophone stork", None),
    ],
)
def test_did_you_mean_mends_only_words_that_are_found_nowhere(index, typed, suggested):
    index.add("The parliament closed the harbour after the storm.")

    assert index.search(typed).suggestion == suggested


def test_a_prefix_that_is_cut_short_says_so(index, monkeypatch):
    index.add("Vote, voter, voters.")
    assert (index.every("vot*")[0].total, index.every("vot*")[0].notices) == (3, ())
    monkeypatch.setattr("search.query.patterns.MAX_PREFIX_FORMS", 2)

    every, _ = index.every("vot*")

    assert (every.total, set(every.forms)) == (2, {"vote", "voter"})
    assert "only the shortest" in every.notices[0]


def test_a_language_is_known_by_its_name_and_an_unknown_one_is_pointed_out(index):
    german = index.add("Das Hotel brennt.", language="de")
    index.add("The hotel burns.")

    for name in ("german", "Deutsch", "alemao", "DE"):
        assert (index.recordings(f"hotel language:{name}"), index.search(f"lang:{name}").notices) == (
            [german],
            (),
        )
    assert "not a known language" in index.search("hotel language:germn").notices[0]


def test_a_sentence_that_is_said_again_is_shown_once(index):
    index.add("The harbour is closed.", "More soon.", "The harbour is closed.", "The harbour may open.")

    (hit,) = index.search("harbour").hits

    assert [each.snippet.text for each in hit.moments] == ["The harbour is closed.", "The harbour may open."]
    assert hit.occurrences == 3
