import pytest
from django.contrib.auth.models import AnonymousUser

from newsreel.web.requests import client_key
from search.models import Subscription
from tests.support.holdings.recordings import cut
from tests.support.pages import body


def test_a_subscriber_is_one_client_from_all_of_their_ipv6_addresses(rf):
    def key(address):
        request = rf.get("/", REMOTE_ADDR=address)
        request.user = AnonymousUser()
        return client_key(request)

    assert key("2001:db8::1") == key("2001:db8::2") != key("2001:db8:0:1::1")
    assert key("::ffff:192.0.2.1") == key("192.0.2.1") != key("192.0.2.2")


@pytest.mark.parametrize(
    "path",
    [
        "/search/every.csv?q=harbour",
        "/stories.csv",
        "/api/v1/search?q=harbour",
        "/api/v1/recordings",
        "/alerts/feeds/key.atom",
        "/oai?verb=Identify",
    ],
)
def test_links_that_leave_the_site_start_with_its_public_address(
    client, add_recording, make_user, settings, path
):
    settings.NEWSREEL_URL, settings.NEWSREEL_TEXT_ENCODER = "https://archive.example.org", "none"
    cut(add_recording("The harbour is closed."), (0, "Port"))
    Subscription.objects.create(user=make_user(), name="Harbour", feed_key="key")
    content = body(client.get(path))
    assert "https://archive.example.org/" in content
    assert "testserver" not in content
