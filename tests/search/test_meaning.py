"""Search by meaning, from the database through the real encoder."""

import re

import pytest

from archive.models import Job, Recording
from asr_engine.text_encoder import TextEncoder
from search import finding
from search.finding import find, find_similar
from search.indexing import index_recording, maintain_index, reindex
from search.records import Filters, Request
from stories.models import Event, Story
from stories.stages import embed_recording
from stories.vectors import DEFAULT_ENCODER, load_encoder
from tests.support.holdings.index import marked, spoken
from tests.support.holdings.recordings import cut
from tests.support.recognizer.signals import SCRIPT
from transcription.models import Segment

QUAKE = {
    "en": "A strong earthquake destroyed hundreds of houses on the island.",
    "de": "Ein starkes Erdbeben hat auf der Insel Hunderte Häuser zerstört.",
    "pt": "Um forte terremoto destruiu centenas de casas na ilha.",
    "hr": "Snažan potres uništio je stotine kuća na otoku.",
    "zh": "强烈|地震|摧毁了|岛上|数百|座|房屋。",
    "ja": "強い|地震で|島の|数百|軒の|家が|倒壊しました。",
}
OTHER = ["Uh, well, so.", "The goalkeeper saved two penalties.", "The central bank raised interest rates."]


@pytest.fixture
def add(add_recording):
    def add_and_index(*sentences, language="en", speaker=None, **fields):
        recording = add_recording(*spoken(*sentences, language=language, speaker=speaker), **fields)
        embed_recording(recording.pk).save()
        index_recording(recording.pk)
        return recording.pk

    return add_and_index


def search(text, visible=None, **options):
    return find(Request(text=text, **options), Recording.objects.all() if visible is None else visible)


def recordings(results):
    return [hit.moment.recording for hit in results.hits]


def test_a_query_in_any_language_finds_the_story_in_all(add):
    quakes = {add(text, language=language) for language, text in QUAKE.items()}
    add(*OTHER)

    for query in (
        "homes ruined by a quake",
        "Erdbeben zerstört Häuser",
        "потрес уништио куће",
        "地震で家が壊れた",
    ):
        for mode in ("both", "meaning"):
            results = search(query, mode=mode)
            assert set(recordings(results)) == quakes, query
            assert results.facets.languages == dict.fromkeys(QUAKE, 1)


def test_the_readmes_german_query_finds_its_sentence_in_the_sample(add):
    add(*re.split(r"(?<=\.)\s+", SCRIPT.strip()))
    assert "chess tournament" in search("Pinguin gewinnt Schachturnier").hits[0].moment.snippet.text


def test_a_literal_hit_leads_at_its_word_and_one_by_meaning_plays_from_its_sentence(add):
    german = add("Guten Abend.", "Der Torwart hielt zwei Elfmeter.", QUAKE["de"], language="de")
    english = add(*OTHER, QUAKE["en"])

    literal, by_meaning = search("earthquake").hits

    assert (literal.moment.recording, literal.moment.start, literal.reasons) == (english, 16, ("exact",))
    assert (by_meaning.moment.recording, by_meaning.moment.start, by_meaning.reasons) == (
        german,
        7,
        ("meaning",),
    )
    assert by_meaning.moment.snippet.text == QUAKE["de"]


def test_words_far_apart_in_a_long_recording_rank_below_a_true_match(add):
    scattered = add(
        "The island has a new goalkeeper.", *OTHER * 4, "His transfer was an earthquake for the league."
    )
    german = add(QUAKE["de"], language="de")

    assert recordings(search("island earthquake")) == [german, scattered]


@pytest.mark.parametrize(
    "query", ["recipe for lemon cake", "Bienenzucht", "qwertzuiop", "量子力学", "penguin"]
)
def test_a_query_about_nothing_in_the_archive_finds_nothing(add, query):
    add(*OTHER, QUAKE["en"])

    assert (search(query).total, search("Erdbeben").total) == (0, 1)


def test_a_name_is_found_across_spellings_and_scripts(add):
    said = {
        add("Heute sprach Scholz.", language="de"): "Scholz",
        add("Danas govori Šolc.", language="sr"): "Šolc",
        add("Данас говори Шолц.", language="sr-Cyrl"): "Шолц",
        add("今日|は|ショルツ|首相が|話しました。", language="ja"): "ショルツ",
    }
    add("Today Schmidt sells shoes.")

    for query in ("Scholz", "scholz", "Шолц", "ショルツ"):
        hits = search(query).hits
        assert {hit.moment.recording: marked(hit.moment)[0] for hit in hits} == said, query
        assert {hit.moment.start for hit in hits} == {2}
        assert "name" in hits[-1].reasons


@pytest.mark.usefixtures("either_index")
def test_operators_filters_and_access_hold_for_hits_by_meaning(add):
    english, german = add(QUAKE["en"], speaker="Ada"), add(QUAKE["de"], language="de", source="Zwei")
    two_voices = add((QUAKE["pt"], "Bo", "pt"), (OTHER[1], "Ada", "en"))

    assert set(recordings(search("earthquake"))) == {english, german, two_voices}
    assert set(recordings(search("earthquake -Insel"))) == {english, two_voices}
    assert recordings(search('earthquake "auf der Insel"')) == [german]
    assert recordings(search("earthquake source:zwei")) == [german]
    assert recordings(search("earthquake speaker:Ada")) == [english]
    assert recordings(search("earthquake", filters=Filters(languages=("pt",)))) == [two_voices]
    assert recordings(search("earthquake", Recording.objects.filter(pk=german))) == [german]
    for bound in ('"strong earthquake"', "earthquake AND island", "earthquake OR flood", "earthq*"):
        assert recordings(search(bound)) == [english]
    assert search('earthquake "on the moon"').total == 0


def test_a_pasted_headline_is_searched_without_its_quotes_if_nothing_has_them(add):
    german = add(QUAKE["de"], language="de")

    results = search("Earthquake destroys “hundreds of homes” on small island")

    assert recordings(results) == [german]
    assert "without its quotes" in results.notices[0]


def test_more_like_this_gives_the_same_event_elsewhere(add):
    bulletin = add(*OTHER, QUAKE["en"])
    german, chinese = add(QUAKE["de"], language="de"), add(QUAKE["zh"], language="zh")
    rates = add("Die Zentralbank hat die Zinsen erhöht.", language="de")
    everything = Recording.objects.all()

    assert set(recordings(find_similar(bulletin, 16, everything))) == {german, chinese}
    assert recordings(find_similar(bulletin, 9, everything)) == [rates]
    assert recordings(find_similar(bulletin, 16, everything.exclude(pk=german))) == [chinese]
    assert recordings(find_similar(bulletin, 16, everything.exclude(pk=bulletin))) == []


def test_more_like_this_works_from_the_first_story_of_a_recording_that_is_cut(add):
    bulletin, german = Recording.objects.get(pk=add(QUAKE["en"], *OTHER)), add(QUAKE["de"], language="de")
    cut(bulletin, (0, "Quake"), (len(QUAKE["en"].split()), "Other news"))

    assert recordings(find_similar(bulletin.pk, 1, Recording.objects.all())) == [german]


def test_words_are_still_found_when_the_encoder_is_gone(add, monkeypatch, tmp_path):
    english, _ = add(QUAKE["en"]), add(QUAKE["de"], language="de")
    (tmp_path / DEFAULT_ENCODER).mkdir(parents=True)
    monkeypatch.setenv("NEWSREEL_MODELS", str(tmp_path))
    monkeypatch.setattr("stories.vectors._load", TextEncoder)
    monkeypatch.setattr(finding, "_query_encoders", {})
    monkeypatch.setattr(finding, "_next_tries", {})

    for mode in ("both", "meaning"):
        results = search("earthquake", mode=mode)
        assert recordings(results) == [english]
        assert "not available" in results.notices[0]
    assert "not available" in find_similar(english, 0, Recording.objects.all()).notices[0]


def test_only_corrected_sentences_are_embedded_again_and_a_reindex_embeds_none(add, monkeypatch):
    recording = add(*OTHER)
    encoder, texts = load_encoder(DEFAULT_ENCODER), []
    encode = encoder.encode
    Segment.objects.filter(text=OTHER[1]).update(text=QUAKE["en"])

    with monkeypatch.context() as watched:
        watched.setattr(encoder, "encode", lambda batch: texts.extend(batch) or encode(batch))
        embed_recording(recording).save()
        assert embed_recording(recording) is None
        reindex()

    assert texts == [QUAKE["en"]]
    assert (search("Erdbeben").total, search("Zentralbank erhöht Zinsen").total) == (1, 1)
    assert search("Torwart hält Elfmeter").total == 0


def test_another_encoder_leaves_old_vectors_unused_and_asks_for_new_ones(add, settings):
    recording = add(QUAKE["en"])
    maintain_index()
    assert (search("Erdbeben").total, Job.objects.count()) == (1, 0)

    settings.NEWSREEL_TEXT_ENCODER = "another/encoder"
    maintain_index()

    assert (search("Erdbeben").total, search("earthquake").total) == (0, 1)
    assert list(Job.objects.values_list("stage", "recording_id")) == [("embed", recording)]


def test_a_short_query_finds_each_language_though_many_stories_have_the_words(add):
    for number in range(11):
        add(f"The trade war is in its week {number}.")
    chinese = add("中美|贸易战|还在|继续。", language="zh")
    german = add("Der Handelskrieg mit China geht weiter.", language="de")
    add("门将|扑出了|两个|点球。", language="zh")

    results = search("trade war", limit=10)

    abroad = {hit.moment.recording: hit for hit in results.hits if hit.moment.language != "en"}
    assert (abroad.keys(), results.total) == ({chinese, german}, 13)
    assert (marked(abroad[chinese].moment), abroad[chinese].reasons) == (["贸易战"], ("translation",))
    assert ["trade war"] in [marked(hit.moment) for hit in search("贸易战").hits]


@pytest.mark.usefixtures("either_index")
def test_a_short_query_brings_the_foreign_stories_of_the_same_event(add):
    english = add("Europe has won the Ryder Cup in Paris.")
    croatian = add("Europski golferi pobijedili su Amerikance u Parizu.", language="hr")
    for pk in (english, croatian):
        cut(Recording.objects.get(pk=pk), (0, "Golf"))
    assert recordings(search("Ryder")) == [english]

    Story.objects.update(event=Event.objects.create())

    assert [hit.reasons for hit in search("Ryder").hits] == [("exact",), ("meaning", "event")]


def test_a_filters_count_is_what_choosing_it_gives(add):
    for number, (language, text) in enumerate(QUAKE.items()):
        add(text, language=language, source=f"Channel {number % 3}")
    add("Heavy rain flooded some cellars on the coast.", source="Channel 0")
    add("Ein Sturm hat Dächer abgedeckt.", language="de", source="Channel 3")

    for text in ("earthquake", "earthquake island", "houses destroyed by a natural disaster"):
        facets = search(text).facets
        assert len(facets.languages) > 3
        for name in ("sources", "languages"):
            (first, count), *others = getattr(facets, name).items()
            narrowed = search(text, filters=Filters(**{name: (first,)}))
            assert (narrowed.total, getattr(narrowed.wider, name)) == (count, dict(others))
            for other, more in others:
                assert search(text, filters=Filters(**{name: (first, other)})).total == count + more
