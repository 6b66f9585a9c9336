import random
from dataclasses import replace
from datetime import timedelta

import pytest
from django.contrib.auth.models import Group
from django.utils import timezone

from archive.jobs.queueing import enqueue
from archive.models import Job, Recording, Source
from search.alerts.entries import entries_of, notices_of
from search.alerts.prefilter import Prefilter
from search.finding import view_of_recordings
from search.records import Request
from search.searcher import Search
from stories.stages import embed_recording
from stories.vectors import encoder_name
from tests.support.holdings.recordings import announce, cut, just_now, name_speaker
from transcription.models import Segment


def told(subscription):
    return [(entry.title, entry.start) for entry in entries_of(notices_of(subscription).order_by("pk"))]


def days_ago(days):
    return timezone.now() - timedelta(days=days)


def test_words_and_topics_each_find_their_story(subscribe, bulletin):
    by_words, by_topic = subscribe("harbours"), subscribe("", filters={"topics": ["sport"]})
    in_german, in_title = subscribe(filters={"languages": ["de"]}), subscribe("evening")

    bulletin()

    assert (told(by_words), told(by_topic)) == ([("Port shut", 1)], [("Cup defeat", 8)])
    assert told(in_german) == told(in_title) == []


@pytest.mark.parametrize(
    "cuts",
    [
        [(0, "Whole", "sport")],
        [(0, "A"), (4, "B", "sport")],
        [(0, "A"), (12, "B", "sport")],
        [(0, "A"), (4, "B"), (8, "C", "sport"), (12, "D", "sport")],
    ],
)
def test_new_cuts_send_no_story_again(subscribe, bulletin, run_jobs, cuts):
    alerts = subscribe("harbour OR ships"), subscribe("", filters={"topics": ["sport"]})
    recording = bulletin()
    assert [alert.notices.count() for alert in alerts] == [1, 1]

    announce(cut(recording, *cuts), run_jobs)

    assert [alert.notices.count() for alert in alerts] == [1, 1]


def test_a_correction_that_makes_another_story_match_is_news(subscribe, bulletin, run_jobs):
    alert = subscribe()
    recording = bulletin()

    Segment.objects.filter(start=8).update(text="The harbour was lost.")
    announce(recording, run_jobs)

    assert [title for title, _ in told(alert)] == ["Port shut", "Cup defeat"]


def test_nothing_is_matched_until_the_recording_is_cut(subscribe, add_recording, run_jobs, run_stage):
    alert, recording = subscribe(), add_recording("The harbour is closed.", aired=just_now())
    enqueue("embed", recording.pk)
    announce(recording, run_jobs)
    assert told(alert) == []

    Job.objects.filter(stage="embed").update(status="failed")
    run_stage("send_alerts")

    assert told(alert) == [("Evening news", 1)]


def test_opening_headlines_do_not_alert(subscribe, add_recording, run_jobs):
    alert = subscribe()
    recording = add_recording("Tonight: the harbour.", "The harbour is closed.", aired=just_now())
    cut(recording, (0, "Headlines"), (3, "Port shut")).stories.filter(start=0).update(kind="headlines")

    announce(recording, run_jobs)

    assert told(alert) == [("Port shut", 4)]


def test_old_recordings_are_no_news(subscribe, bulletin, run_stage):
    alert = subscribe()
    for aired in ("1998", "1998-04-28T20:00:00+02:00", days_ago(9).date().isoformat()):
        bulletin(aired=aired)
    current = bulletin(aired=days_ago(2).date().isoformat())

    run_stage("send_digests")

    assert [notice.recording for notice in alert.notices.all()] == [current]


def test_one_undated_recording_is_news_but_a_collection_is_not(subscribe, add_recording, bulletin, run_jobs):
    alert, single = subscribe(), bulletin(aired="")
    tapes = [add_recording("The harbour is closed.", source="Tapes") for _ in range(11)]

    announce(tapes[0], run_jobs)

    assert [notice.recording for notice in alert.notices.all()] == [single]


def test_a_new_alert_reports_nothing_from_before_it(subscribe, bulletin, run_jobs, run_stage):
    earlier = bulletin()
    alert = subscribe()

    announce(earlier, run_jobs)
    later = bulletin()
    run_stage("send_digests")

    assert [notice.recording for notice in alert.notices.all()] == [later]


def test_drafts_and_embargoes_alert_when_they_are_released_even_for_an_editor(
    subscribe, bulletin, make_user, run_jobs, run_stage
):
    alert = subscribe(user=make_user("change"))
    draft, held = bulletin(state="draft"), bulletin(state="embargoed", embargo_ends=days_ago(-1))
    run_stage("send_alerts")
    assert not alert.notices.exists()

    Recording.objects.filter(pk=draft.pk).update(state="published")
    announce(draft, run_jobs)
    month_ago = days_ago(30)
    Recording.objects.filter(pk=held.pk).update(
        embargo_ends=days_ago(0), aired_at=month_ago, added_at=month_ago
    )
    run_stage("send_alerts")

    assert [notice.recording for notice in alert.notices.order_by("pk")] == [draft, held]


@pytest.mark.usefixtures("either_index")
def test_only_those_who_may_see_a_story_are_told(subscribe, bulletin, make_user):
    desk = Group.objects.create(name="Desk")
    Source.objects.create(name="Closed", audience="groups").groups.add(desk)
    member, outsider, former = subscribe(user=make_user(groups=[desk])), subscribe(), subscribe()
    former.user.groups.add(desk)
    former.user.is_active = False
    former.user.save()

    bulletin(source="Closed")

    assert [alert.notices.count() for alert in (member, outsider, former)] == [1, 0, 0]


def test_a_person_can_be_followed(subscribe, add_recording, run_jobs):
    person = name_speaker(add_recording("Good evening.", speaker="S1"), "S1", "Ada Lovelace")
    alert = subscribe("", filters={"said_by": [person.pk]})
    recording = announce(add_recording("Engines count.", speaker="S4", aired=just_now()), run_jobs)
    assert told(alert) == []

    name_speaker(recording, "S4", "Ada Lovelace")
    announce(recording, run_jobs)

    assert told(alert) == [("Evening news", 0)]


def test_an_alert_by_meaning_crosses_languages_and_passes_over_the_rest(
    subscribe, add_recording, run_jobs, settings
):
    settings.NEWSREEL_TEXT_ENCODER = None
    alert, literal = (
        subscribe("earthquake destroys houses", by_meaning=True),
        subscribe("earthquake destroys houses"),
    )
    texts = ("Der Torwart hielt zwei Elfmeter.", "Ein schweres Erdbeben hat viele Häuser zerstört.")
    for text in texts:
        recording = add_recording(text, language="de", aired=just_now())
        embed_recording(recording.pk).save()
        announce(recording, run_jobs)

    assert [entry.summary for entry in entries_of(notices_of(alert))] == [texts[1]]
    assert told(literal) == []


@pytest.fixture
def air(add_recording, run_jobs, settings):
    """With vectors."""
    settings.NEWSREEL_TEXT_ENCODER = None

    def one(*texts, language="en"):
        recording = add_recording(*texts, language=language, aired=just_now())
        embed_recording(recording.pk).save()
        return announce(recording, run_jobs)

    return one


def test_an_alert_for_a_name_is_for_that_name(subscribe, air):
    writer, chancellor = subscribe("Pearl Buck", by_meaning=True), subscribe("Olaf Scholz", by_meaning=True)
    air("A diver found a giant pearl.", "In Ohio a hunter shot a twelve-point buck.")
    novel, abroad = (
        air("A novel by Pearl Buck was found."),
        air("Данас је Олаф Шолц у Београду.", language="sr"),
    )

    assert [(each.recording, each.reason) for each in writer.notices.all()] == [(novel, "")]
    assert [(each.recording, each.reason) for each in chancellor.notices.all()] == [(abroad, "name")]


def test_a_match_by_meaning_is_shown_as_one(subscribe, air, mailbox):
    subscribe("earthquake destroys houses", by_meaning=True)

    air("An earthquake destroys houses.")
    air("Ein schweres Erdbeben hat viele Häuser zerstört.", language="de")

    assert ["Close in meaning" in mail.get_body("plain").get_content() for mail in mailbox] == [False, True]


def test_on_screen_text_alerts_when_it_is_read_and_adverts_do_not(subscribe, bulletin, run_jobs):
    name, soap, adverts = subscribe("shown:castro"), subscribe("soap"), subscribe("soap kind:advert")
    recording = bulletin()
    recording.screen_texts.create(start=2, end=4, text="VALERIE CASTRO\nReporter")
    recording.screen_texts.create(start=9, end=11, text="Best soap")
    recording.stories.filter(start=8).update(kind="advert")

    announce(recording, run_jobs)

    (entry,) = entries_of(notices_of(name))
    assert (entry.quote, entry.reason, entry.start) == ("VALERIE CASTRO Reporter", "Shown on screen", 2)
    assert (told(soap), told(adverts)) == ([], [("Cup defeat", 9)])


def test_mentions_are_followed_where_the_person_does_not_speak(subscribe, add_recording, run_jobs):
    person = name_speaker(add_recording("Good evening.", speaker="S1"), "S1", "Ada Lovelace")
    alert = subscribe("", filters={"mentions": [person.pk]})

    announce(add_recording("We remember Ada Lovelace.", aired=just_now()), run_jobs)

    assert told(alert) == [("Evening news", 2)]


def test_the_prefilter_passes_all_that_a_search_finds_and_little_else(air):
    recording = air("A strong earthquake shook the island.", "Twenty-five ships wait, said Olaf Scholz.")
    words = ["earthquake", "quakes", "island", "ships", "25", "Šolc", "Erdbeben", "地震"]
    words += ["ferry", "tax", "violin", "Paris", "budget", "goal"]
    shapes = ["{}", "{} {}", '"{} {}"', "{} OR {}", "{} -{}", "{} NEAR {}", "{} {} {}", '{} "{}"', "{}*"]
    rng, view = random.Random(0), view_of_recordings([recording.pk])
    texts = [rng.choice(shapes).format(*rng.sample(words, 3)) for _ in range(120)]
    requests = {Request(text=text, mode=mode, sure_only=True) for text in texts for mode in ("words", "both")}
    prefilter = Prefilter(view, requests, encoder_name())
    vectors = {text: view.encode(text) for text in {*map(prefilter.question_of, requests)} if text}

    passed = {request for request in requests if prefilter.passes(request, vectors)}
    found = {
        request for request in requests if Search(replace(view, encode=vectors.get), request).results().total
    }

    assert passed >= found
    assert len(found) > 40
    assert len(passed - found) < len(requests - found) / 2
