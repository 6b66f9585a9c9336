import pytest
from django.contrib.auth.models import User
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from archive.models import Source
from search.models import Subscription, Webhook


@pytest.fixture
def reader(home, client, make_user, settings):
    settings.NEWSREEL_SENDS_MAIL = True
    client.force_login(make_user())
    return client


def test_a_search_becomes_an_alert_with_its_filters(reader, bulletin):
    source = bulletin().source
    url = f"{reverse('alert-new')}?q=harbour&source={source.pk}&topic=economy&speaker=Ada"
    url += "&language=fr&mode=words"
    asked = reader.get(url).context["form"].initial

    reader.post(url, {**asked, "by_meaning": "", "email": "me@news.example"})

    alert = Subscription.objects.get()
    assert (alert.name, alert.delivery, alert.by_meaning) == ("harbour", "mail", False)
    assert alert.filters == {
        "sources": [source.pk],
        "topics": ["economy"],
        "speakers": ["Ada"],
        "languages": ["fr"],
    }
    assert User.objects.get().emailaddress_set.get().email == "me@news.example"


def test_a_bad_alert_is_refused_with_the_cause(reader):
    Source.objects.create(name="Open")
    closed = Source.objects.create(name="Closed", audience="groups")
    webhook = Webhook.objects.create(name="Admins’ chat", url="https://chat.example")
    for fields, cause in [
        ({"query": ""}, "Type some words"),
        ({"query": "(harbour"}, "a bracket has no partner"),
        ({"query": "a NEAR/999 b"}, "at most 100 words"),
        ({"delivery": "mail"}, "Give the address"),
        ({"source": closed.pk}, "not one of the available choices"),
        ({"delivery": webhook.pk}, "not one of the available choices"),
    ]:
        page = reader.post(reverse("alert-new"), {"query": "harbour", "delivery": "feed", **fields}).text
        assert cause in page
        assert closed.name not in page and webhook.name not in page
    assert not Subscription.objects.exists()


def test_an_alert_is_its_owners_alone(reader, subscribe):
    other, own = subscribe(), subscribe(user=User.objects.earliest("pk"))
    for name, call in [
        ("alert", reader.get),
        ("alert-change", reader.get),
        ("alert-renew", reader.post),
        ("alert-delete", reader.post),
    ]:
        assert call(reverse(name, args=[other.pk])).status_code == 404
        assert call(reverse(name, args=[own.pk]), follow=True).status_code == 200
    assert list(Subscription.objects.all()) == [other]


def test_a_replaced_feed_address_stops_working(reader, subscribe):
    alert = subscribe(user=User.objects.get())
    old = reverse("alert-feed", args=[alert.feed_key])

    new = reader.post(reverse("alert-renew", args=[alert.pk]), follow=True).context["feed_url"]

    assert (reader.get(old).status_code, reader.get(new).status_code) == (404, 200)


def test_changed_words_do_not_bring_last_weeks_stories(reader, subscribe, bulletin, run_stage):
    alert = subscribe("ferry", user=User.objects.get(), delivery="feed")
    bulletin()

    reader.post(reverse("alert-change", args=[alert.pk]), {"query": "harbour", "delivery": "feed"})
    later = bulletin()
    run_stage("send_digests")

    assert [notice.recording for notice in alert.notices.all()] == [later]


def test_no_page_asks_more_of_the_database_for_more_stories(reader, subscribe, bulletin):
    alert = subscribe(user=User.objects.get(), delivery="feed")
    urls = [reverse("alerts"), alert.get_absolute_url(), reverse("alert-feed", args=[alert.feed_key])]
    urls += [
        f"{reverse(name)}?q=harbour&by_source=1"
        for name in ("search", "every", "trends", "api:search", "api:recordings")
    ]

    def queries(url):
        with CaptureQueriesContext(connection) as asked:
            assert reader.get(url).status_code == 200
        return len(asked)

    bulletin()
    few = list(map(queries, urls))
    for number in range(3):
        subscribe(user=alert.user, delivery="feed")
        bulletin(source=f"Channel {number}")

    assert list(map(queries, urls)) == few
    assert reader.get(urls[1]).text.count("All about Port shut.") == 4
