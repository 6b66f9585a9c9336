"""Alerts when what they follow is merged or deleted, and when their form is sent twice."""

import pytest

from search.models import Subscription
from stories.models import Topic
from tests.support.holdings.recordings import announce, just_now, name_speaker
from tests.support.pages import Form, text


@pytest.fixture
def follow(client, home, make_user, run_jobs):
    client.force_login(make_user())

    def follow(**filters):
        address = "/alerts/new/?" + "&".join(f"{name}={value}" for name, value in filters.items())
        for _click in range(2):
            client.post(address, {**filters, "delivery": "feed"})
        return Subscription.objects.get()

    return follow


def test_an_alert_follows_a_merged_person_and_then_a_deleted_ones_name(
    client, admin_client, add_recording, follow, run_jobs
):
    first, second = (
        name_speaker(add_recording("Hello.", speaker="S1"), "S1", name) for name in ("Ana Holm", "A. Holm")
    )
    alert = follow(said_by=second.pk)
    admin_client.post(
        "/admin/transcription/person/", {"action": "merge", "_selected_action": [first.pk, second.pk]}
    )
    spoken = add_recording("Rain falls.", speaker="S1", aired=just_now())
    name_speaker(spoken, "S1", "Ana Holm")
    announce(spoken, run_jobs)
    assert [notice.recording for notice in alert.notices.all()] == [spoken]

    admin_client.post(f"/admin/transcription/person/{first.pk}/delete/", {"post": "yes"})
    named, _other = (
        announce(add_recording(said, aired=just_now()), run_jobs)
        for said in ("Ana Holm resigns.", "Snow falls.")
    )
    assert {notice.recording for notice in alert.notices.all()} == {spoken, named}
    assert "has been deleted: Ana Holm." in text(client.get(alert.get_absolute_url()))


def test_an_alert_on_a_deleted_topic_follows_its_name(client, admin_client, add_recording, follow, run_jobs):
    topic = Topic.objects.create(code="ferries", name="Ferries")
    alert = follow(topic="ferries")
    admin_client.post(f"/admin/stories/topic/{topic.pk}/delete/", {"post": "yes"})
    found, _other = (
        announce(add_recording(said, aired=just_now()), run_jobs)
        for said in ("No ferries sail.", "Snow falls.")
    )
    assert [notice.recording for notice in alert.notices.all()] == [found]
    assert "Changed after a deletion" in text(client.get("/alerts/"))


def test_deleting_a_person_tells_no_name_to_someone_who_may_not_see_them(admin_client, add_recording, follow):
    person = name_speaker(add_recording("Hello.", speaker="S1", audience="groups"), "S1", "Zebra")
    alert = follow(said_by=person.pk)
    admin_client.post(f"/admin/transcription/person/{person.pk}/delete/", {"post": "yes"})
    alert.refresh_from_db()
    assert (alert.query, alert.lost, alert.filters) == ("", [], {"said_by": [person.pk]})


def test_a_typed_name_follows_a_merge_a_new_name_and_a_deletion(
    admin_client, add_recording, follow, run_jobs
):
    def speaks(name, said="Rain falls."):
        recording = add_recording(said, speaker="S1", aired=just_now())
        return recording, name_speaker(recording, "S1", name)

    (_, kept), (_, other) = (speaks(name, "Hello.") for name in ("Ana Holm", "A. Lind"))
    alert = follow(query="rain said-by:Lind")
    admin_client.post(
        "/admin/transcription/person/", {"action": "merge", "_selected_action": [kept.pk, other.pk]}
    )
    merged = announce(speaks("Ana Holm")[0], run_jobs)
    admin_client.post(f"/people/{kept.pk}/edit/", {"name": "Ana Berg"})
    renamed = announce(speaks("Ana Berg")[0], run_jobs)
    admin_client.post(f"/admin/transcription/person/{kept.pk}/delete/", {"post": "yes"})
    named = announce(add_recording("Ana Berg expects rain.", aired=just_now()), run_jobs)
    alert.refresh_from_db()
    assert {notice.recording for notice in alert.notices.all()} == {merged, renamed, named}
    assert (alert.query, alert.lost) == ('rain "Ana Berg"', ["Ana Berg"])


def test_a_new_name_in_the_admin_keeps_namesakes_and_sources(admin_client, add_recording, follow):
    recordings = [add_recording("Hello.", speaker="S1") for _ in range(2)]
    ana, _bo = map(name_speaker, recordings, ["S1"] * 2, ["Ana Holm", "Bo Holm"])
    source = recordings[0].source
    alert = follow(query=f'mentions:holm source:"{source.name}"')
    for page, name in (
        (f"transcription/person/{ana.pk}", "Ana Berg"),
        (f"archive/source/{source.pk}", "Zwei"),
    ):
        form = Form(admin_client.get(address := f"/admin/{page}/change/"), having="name")
        admin_client.post(address, {**form, "name": name})
    alert.refresh_from_db()
    assert alert.query == '(mentions:holm OR mentions:"Ana Berg") source:"Zwei"'


@pytest.mark.parametrize(
    ("query", "by_meaning"),
    [
        ("pearl buck", False),
        ("ursula von der leyen", False),
        ("earthquake", True),
        ("why do prices rise", True),
    ],
)
def test_words_that_could_be_a_name_are_not_followed_by_meaning_unasked(
    admin_client, home, query, by_meaning
):
    assert admin_client.get("/alerts/new/", {"q": query}).context["form"].initial["by_meaning"] == by_meaning
