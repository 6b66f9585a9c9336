import base64
import hmac
import json
from datetime import timedelta

import feedparser
import pytest
from django.contrib.auth.models import Group
from django.db.models import F
from django.test import Client
from django.urls import reverse

from archive.catalogue import delete_recording
from archive.models import Job, Problem, Recording
from search.alerts import outbox
from search.models import Notice, Webhook
from stories.models import Story
from tests.support.holdings.recordings import announce
from tests.support.receivers import http_receiver


def text_of(mail, kind="plain"):
    return mail.get_body([kind]).get_content()


def feed_of(alert):
    response = Client().get(reverse("alert-feed", args=[alert.feed_key]))
    feed = feedparser.parse(response.content)
    assert (response.status_code, feed.version, feed.bozo) == (200, "atom10", False)
    return feed


def test_a_mail_has_the_title_the_summary_and_a_link_to_the_moment(
    mailbox, subscribe, bulletin, run_jobs, run_stage
):
    alert, recording = subscribe(), bulletin()
    announce(recording, run_jobs)
    run_stage("send_alerts")
    run_stage("send_digests")

    (mail,) = mailbox
    assert (mail["To"], mail["Subject"]) == (alert.user.email, "[Newsreel] harbour: Port shut")
    for body in text_of(mail), text_of(mail, "html"):
        for part in ("Port shut", "All about Port shut.", "“The harbour is closed.”", alert.unsubscribe_key):
            assert part in body
        assert f"https://news.example/recordings/{recording.pk}/?t=1.00" in body
        assert alert.feed_key not in body
        assert "Cup defeat" not in body


def test_users_text_stays_text_in_mail_and_feed(mailbox, subscribe, bulletin, run_stage):
    alert, odd = (
        subscribe(name="Port\r\nBcc: other@news.example", delivery="digest"),
        "<b>Tom</b> & Šime\x0b 港",
    )
    bulletin()
    Story.objects.update(title=odd, summary=odd)

    run_stage("send_digests")

    (mail,), (entry,) = mailbox, feed_of(alert).entries
    assert (mail["Bcc"], mail["Subject"].strip()) == (
        None,
        "[Newsreel] Port Bcc: other@news.example: <b>Tom</b> & Šime 港",
    )
    assert "<b>Tom</b> & Šime 港" in text_of(mail)
    assert "&lt;b&gt;Tom&lt;/b&gt; &amp; Šime 港" in text_of(mail, "html")
    assert entry.title == "<b>Tom</b> & Šime 港"
    assert entry.summary.startswith("<p>&lt;b&gt;Tom")


def test_a_refused_mail_is_tried_again_reported_and_sent_once(mailbox, subscribe, bulletin, run_stage):
    mailbox.refusing = True
    subscribe()
    bulletin()
    for _ in range(3):
        run_stage("send_alerts")
    assert "451" in Problem.objects.get().message

    mailbox.refusing = False
    assert outbox.send_waiting() == 0  # the pause between tries is not over
    run_stage("send_alerts")
    run_stage("send_alerts")

    assert (len(mailbox), Problem.objects.count()) == (1, 0)


def test_a_sender_that_dies_loses_nothing_and_a_second_one_keeps_off(
    mailbox, subscribe, bulletin, run_stage, monkeypatch
):
    def send_and_die(*arguments, **named):
        send_mail(*arguments, **named)
        assert outbox.send_waiting() == 0
        raise SystemExit

    send_mail = outbox.send_mail
    subscribe()
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(outbox, "send_mail", send_and_die)
        bulletin()
    Job.objects.filter(status="running").update(status="queued")  # as the sweeper does

    run_stage("send_alerts")

    first, again = mailbox
    assert first["Message-ID"] == again["Message-ID"]
    assert not Notice.objects.get().waiting


def test_a_digest_waits_for_the_night_and_leaves_out_what_was_withdrawn(
    mailbox, subscribe, bulletin, run_stage
):
    subscribe(delivery="digest")
    kept, withdrawn = [bulletin(), bulletin()], bulletin()
    Recording.objects.filter(pk=withdrawn.pk).update(state="withdrawn")
    run_stage("send_alerts")
    assert mailbox == []

    run_stage("send_digests")
    run_stage("send_digests")
    bulletin()

    (mail,) = mailbox
    assert mail["Subject"] == "[Newsreel] harbour: 2 new stories"
    assert [f"/recordings/{each.pk}/" in text_of(mail) for each in (*kept, withdrawn)] == [True, True, False]


def test_a_rush_of_stories_is_gathered_into_one_mail(mailbox, subscribe, bulletin, run_stage, monkeypatch):
    monkeypatch.setattr(outbox, "_MAILS_AN_HOUR", 2)
    monkeypatch.setattr(outbox, "_STORIES_A_MAIL", 2)
    subscribe()
    for _ in range(5):
        bulletin()
    assert len(mailbox) == 2

    Notice.objects.update(sent_at=F("sent_at") - timedelta(hours=1))
    run_stage("send_alerts")

    assert [mail["Subject"] for mail in mailbox[2:]] == ["[Newsreel] harbour: 3 new stories"]
    assert "One more story is on the alert’s page." in text_of(mailbox[2])


def test_the_link_in_a_mail_ends_the_mails_with_one_click(mailbox, subscribe, bulletin):
    alert, stranger = subscribe(), Client(enforce_csrf_checks=True)
    bulletin()
    link = mailbox[0]["List-Unsubscribe"].strip().strip("<>").removeprefix("https://news.example")
    assert "Stop the e-mails" in stranger.get(link).text
    bulletin()
    assert len(mailbox) == 2

    assert "No more e-mails" in stranger.post(link, {"List-Unsubscribe": "One-Click"}).text
    bulletin()

    assert (len(mailbox), len(feed_of(alert).entries)) == (2, 3)


def test_a_feed_follows_titles_and_loses_what_is_deleted_withdrawn_or_closed(
    subscribe, bulletin, make_user, client
):
    alert = subscribe(delivery="feed", user=make_user("change"))
    kept, deleted, withdrawn, closed = bulletin(), bulletin(), bulletin(), bulletin(source="Other")
    before = feed_of(alert).entries
    assert len({entry.id for entry in before}) == 4

    delete_recording(deleted)
    Recording.objects.filter(pk=withdrawn.pk).update(state="withdrawn")
    closed.source.audience = "groups"
    closed.source.save()
    kept.stories.update(title="Strike")

    (entry,) = feed_of(alert).entries
    assert (entry.id, entry.title, entry.tags[0].term) == (before[-1].id, "Strike", "Economy")
    assert entry.link == f"http://testserver/recordings/{kept.pk}/?t=1.00"
    assert client.get(reverse("alert-feed", args=[alert.unsubscribe_key])).status_code == 404


@pytest.fixture
def hooked(subscribe, make_user):
    with http_receiver() as receiver:
        desk = Group.objects.create(name="Desk")
        webhook = Webhook.objects.create(name="Chat", url=f"{receiver.url}/in?room=1")
        webhook.groups.add(desk)
        yield receiver, subscribe(delivery="webhook", webhook=webhook, user=make_user(groups=[desk]))


@pytest.mark.parametrize("refusal", [500, 307])
def test_a_webhook_gets_a_signed_story_until_it_takes_it(hooked, bulletin, run_stage, refusal):
    receiver, alert = hooked
    receiver.status = refusal
    recording = bulletin()
    receiver.status = 200
    run_stage("send_alerts")
    run_stage("send_alerts")

    (first_path, first, _), (path, headers, body) = receiver.posts
    assert (first_path, first["Webhook-Id"]) == (path, headers["Webhook-Id"])
    assert path == "/in?room=1"
    signed = f"{headers['Webhook-Id']}.{headers['Webhook-Timestamp']}.".encode() + body
    signature = hmac.digest(base64.b64decode(alert.webhook.secret[6:]), signed, "sha256")
    assert headers["Webhook-Signature"] == "v1," + base64.b64encode(signature).decode()
    story = json.loads(body)["story"]
    assert (story["title"], story["summary"], story["topics"]) == (
        "Port shut",
        "All about Port shut.",
        ["economy"],
    )
    assert story["link"].endswith(f"/recordings/{recording.pk}/?t=1.00")


def test_a_user_who_has_left_the_group_no_longer_reaches_its_webhook(hooked, bulletin):
    receiver, alert = hooked
    bulletin()
    alert.user.groups.clear()
    bulletin()

    assert len(receiver.posts) == 1


def test_an_admin_tries_a_webhook(hooked, admin_client):
    receiver, alert = hooked
    action = {"action": "send_test", "_selected_action": alert.webhook_id}

    page = admin_client.post(reverse("admin:search_webhook_changelist"), action, follow=True)

    assert "took the test message" in page.text
    assert json.loads(receiver.posts[0][2]) == {"version": 1, "type": "test"}
    assert (
        alert.webhook.secret
        in admin_client.get(reverse("admin:search_webhook_change", args=[alert.webhook_id])).text
    )


@pytest.mark.parametrize("site", ["https://news.example", "http://news.example"])
def test_one_click_unsubscribing_is_offered_only_over_https(
    mailbox, subscribe, bulletin, run_jobs, run_stage, settings, site
):
    settings.NEWSREEL_URL = site
    subscribe()
    announce(bulletin(), run_jobs)
    run_stage("send_alerts")
    (mail,) = mailbox
    assert site in mail["List-Unsubscribe"]
    assert ("List-Unsubscribe-Post" in mail) == site.startswith("https")
