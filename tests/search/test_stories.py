"""The index on stories: cuts, topics, the catalogue, people and possible matches."""

import random
from dataclasses import replace

import pytest
from django.contrib.auth.models import AnonymousUser

from archive.access import visible_recordings
from archive.models import Recording
from asr_engine.records import Alternative
from search.finding import find, find_every, find_trend
from search.indexing import disagreements, index_recording, reindex
from search.records import Filters, Request
from stories.models import StoryEdit
from tests.support.holdings.index import marked, spoken
from tests.support.holdings.recordings import cut, name_speaker
from transcription.models import Person, Segment


def search(text="", visible=None, mode="words", **filters):
    visible = Recording.objects.all() if visible is None else visible
    return find(Request(text=text, mode=mode, filters=Filters(**filters)), visible)


def starts(text="", **options):
    return sorted(hit.moment.start for hit in search(text, **options).hits)


def every(text, **filters):
    found = find_every(Request(text=text, filters=Filters(**filters)), Recording.objects.all())
    return [(moment.recording, moment.start) for moment in found.moments]


@pytest.fixture
def bulletin(add_recording):
    sentences = "The harbour is closed.", "Storms hit the harbour.", "The match was lost."
    recording = add_recording(
        *sentences, title="Late bulletin", details=[["Shelf", "VHS-0042"], ["Rights", "Orfeo"]]
    )
    return cut(recording, (0, "Port", "economy"), (4, "Gale", "weather", "economy"), (8, "Cup", "sport"))


def test_each_story_is_a_hit_of_its_own(bulletin):
    assert (starts("harbour"), starts("harbour storm"), starts("harbour match")) == ([1, 7], [4], [])
    assert (starts("harbour -storm"), starts(), starts("-harbour")) == ([1], [0, 4, 8], [8])


def retitle(recording, start, title):
    story = recording.stories.get(start=start)
    story.edit = StoryEdit.objects.create(recording=recording, start=start, end=story.end, title=title)
    story.save()


@pytest.mark.parametrize("mode", ["words", "both"])
def test_an_editors_title_finds_its_story_once_and_counts_as_nothing_said(
    bulletin, add_recording, settings, mode
):
    settings.NEWSREEL_TEXT_ENCODER = "none"
    alone = cut(add_recording("Nothing happened."), (0, "Calm"))
    Recording.objects.update(aired="2024-03-01")
    reindex()
    trend = find_trend(["harbour"], Filters(), Recording.objects.all(), "day", False)
    retitle(bulletin, 0, "Dockers walk out")
    retitle(bulletin, 4, "Hurricane in the harbour")
    retitle(alone, 0, "Quiet day for dockers")
    assert "Changed since" in disagreements()[0]
    reindex()

    [hit] = search("hurricanes", mode=mode).hits
    assert (hit.place, hit.reasons, marked(hit.moment)) == ((bulletin.pk, 4), ("title",), ["Hurricane"])
    hits = search("dockers", mode=mode).hits
    assert {(each.place, each.in_catalogue) for each in hits} == {
        ((bulletin.pk, 0), False),
        ((alone.pk, 0), False),
    }
    assert (starts("harbour", mode=mode), starts(), starts("hurricane match")) == ([1, 7], [0, 0, 4, 8], [])
    assert (starts("hurricane", topics=("weather",)), starts("hurricane", topics=("sport",))) == ([4], [])
    assert (starts("orfeo hurricane"), starts('"closed storms"'), starts("gale")) == ([4], [3], [])
    assert starts("hurricane", visible=Recording.objects.exclude(pk=bulletin.pk)) == []
    assert every("hurricane") == []
    assert find_trend(["harbour"], Filters(), Recording.objects.all(), "day", False) == trend

    assert disagreements() == []
    retitle(bulletin, 8, "Final")
    assert "Changed since" in disagreements()[0]


def test_topics_filter_and_are_counted(bulletin):
    assert search("harbour").facets.topics == {"economy": 2, "weather": 1}
    assert (starts("harbour", topics=("weather",)), starts(topics=("sport", "weather"))) == ([7], [4, 8])
    assert find_every(Request(text="the"), Recording.objects.all()).facets.topics == {
        "economy": 2,
        "weather": 1,
        "sport": 1,
    }


@pytest.mark.parametrize(
    ("language", "words", "joint"), [("en", "ship port gale", " "), ("zh", "港 船 风", "|")]
)
def test_exact_counts_do_not_depend_on_the_cuts(add_recording, language, words, joint):
    rng, (a, b, c) = random.Random(1), words.split()
    texts = [
        joint.join(rng.choices([a, b, c], k=3)) + rng.choice(["", "。" if joint == "|" else "."])
        for _ in range(30)
    ]
    recording = add_recording(*spoken(*texts, language=language), title=f"{a} {b}")
    index_recording(recording.pk)
    space = joint.strip("|")
    queries = [
        a,
        f'"{a}{space}{b}"',
        f'"{b}{space}{c}{space}{a}"',
        f"{a} NEAR/2 {c}",
        f"{a}{b}" if not space else b,
    ]
    uncut = list(map(every, queries))
    assert all(uncut)

    cut(recording, *((start, "Story") for start in range(0, 90, 3)))

    assert list(map(every, queries)) == uncut


def test_the_catalogue_is_one_hit_at_time_zero(bulletin):
    for text in ("bulletin", "VHS-0042", "orfeo"):
        (hit,) = search(text).hits
        assert (hit.moment.start, hit.reasons, hit.in_catalogue) == (0, ("catalogue",), True)
    assert search("shelf").total == 0


def test_a_word_of_the_catalogue_narrows_the_stories_but_is_never_counted(bulletin):
    assert starts("bulletin harbour") == starts('"late bulletin" harbour') == [1, 7]
    assert every("bulletin harbour") == every("bulletin") == []


def test_a_recording_without_speech_is_found_by_its_catalogue_in_any_script(add_recording):
    index_recording(
        add_recording(title="北京新闻联播", details=[["Note", "Снимак из Београда"]], duration=9.0).pk
    )

    assert starts("新闻") == starts("Beograd") == [0]


@pytest.fixture
def merkel(add_recording):
    said = spoken(("Taxes must fall.", "S1", "en"), ("Angela Merkel wants lower taxes.", "S2", "en"))
    other = spoken(
        ("默克尔|访问|北京。", "S1", "zh"), ("Taxes rise.", "S1", "en"), ("Taxes stay.", "Ada", "en")
    )
    person = name_speaker(add_recording(*said), "S1", "Angela Merkel", "Merkel", "默克尔")
    index_recording(add_recording(*other).pk)
    return person


def test_said_by_is_not_mentions(merkel):
    first, second = Recording.objects.order_by("pk").values_list("pk", flat=True)

    assert (
        every("taxes said-by:Merkel")
        == every("taxes speaker:默克尔")
        == every("taxes", said_by=(merkel.pk,))
        == [(first, 0)]
    )
    assert every('mentions:"Angela Merkel"') == every("", mentions=(merkel.pk,)) == [(second, 0), (first, 4)]
    assert starts(said_by=(merkel.pk,), mentions=(merkel.pk,)) == []
    assert starts("mentions:北京") == [2]


def test_the_speaker_filter_offers_names_and_no_labels(merkel):
    Person.objects.update(name="A. Merkel")

    facets, (hit,) = search("taxes").facets, search("fall").hits

    assert (facets.people, facets.speakers) == ({merkel.pk: 1}, {"Ada": 1})
    assert (hit.moment.person, hit.moment.speaker) == (merkel.pk, "A. Merkel")


@pytest.mark.usefixtures("either_index")
def test_the_names_of_a_person_in_a_closed_source_stay_hidden(add_recording):
    closed = add_recording("Hello.", speaker="S1", source="Closed", audience="groups")
    person = name_speaker(closed, "S1", "Nightingale", "Jane Roe")
    index_recording(add_recording("Jane Roe has left.").pk)
    stranger = visible_recordings(AnonymousUser())

    assert starts("mentions:Nightingale") == starts(mentions=(person.pk,)) == [0]
    assert (
        starts("mentions:Nightingale", visible=stranger)
        == starts(mentions=(person.pk,), visible=stranger)
        == []
    )


def doubted(text, number, *alternatives, confidence=0.4, language="en"):
    (segment,) = spoken(text, language=language)
    words = list(segment.words)
    others = tuple(Alternative(text=each, probability=0.3) for each in alternatives)
    words[number] = replace(words[number], confidence=confidence, alternatives=others)
    return replace(segment, words=tuple(words))


@pytest.mark.parametrize(
    ("segment", "query", "shown"),
    [
        (doubted("Minister Banner spoke.", 1, "Tanner"), "Tanner", "Banner"),
        (doubted("Minister Banner spoke.", 1, "Tanner"), '"minister Tanner"', "Minister Banner"),
        (doubted("Minister zelenski spoke.", 1), "Zelensky", "zelenski"),
        (doubted("Danas na oblaka raste.", 0, language="hr"), "naoblaka", "na oblaka"),
        (doubted("总理|李墙|说。", 1, "李强", language="zh"), "李强", "李墙"),
    ],
)
def test_a_doubtful_word_is_a_possible_match_but_is_not_counted(add_recording, segment, query, shown):
    add_recording(segment)
    sure = add_recording(query.strip('"'), language=segment.language)
    reindex()

    results = search(query, mode="both")

    assert [(hit.moment.recording == sure.pk, hit.is_possible) for hit in results.hits] == [
        (True, False),
        (False, True),
    ]
    assert (results.possible, marked(results.hits[1].moment), results.hits[1].occurrences) == (1, [shown], 0)
    assert search(query).total == len(every(query)) == 1


def test_a_word_that_nobody_doubted_is_a_possible_match_only_for_a_name(add_recording):
    index_recording(add_recording(doubted("Minister zelenski spoke.", 1, confidence=0.99)).pk)
    index_recording(add_recording("The moderner vaccine raises morale.").pk)

    for name, written in [("Zelensky", "zelenski"), ("Moderna", "moderner")]:
        (hit,) = search(name, mode="both").hits
        assert (hit.is_possible, marked(hit.moment), every(name)) == (True, [written], [])
    assert search("morsel", mode="both").total == search("Modena", mode="both").total == 0


@pytest.mark.parametrize(
    ("change", "kind"),
    [
        (lambda: Segment.objects.filter(start=0).update(text="The theatre is closed."), "Changed"),
        (lambda: Segment.objects.update(speaker="S2"), "Changed"),
        (lambda: Recording.objects.update(details=[]), "Changed"),
        (lambda: Recording.objects.get().stories.first().topics.clear(), "Changed"),
        (lambda: Recording.objects.get().stories.last().delete(), "Changed"),
        (lambda: Recording.objects.all().delete(), "In the index, but not"),
    ],
)
def test_the_index_can_tell_that_it_differs_from_the_database(bulletin, change, kind):
    assert disagreements() == []

    change()

    (found,) = disagreements()
    assert found.startswith(kind)
    reindex()
    assert disagreements() == []
