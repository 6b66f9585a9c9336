from itertools import count

import pytest

from newsreel.web import allowance
from tests.support.holdings.recordings import cut
from tests.support.pages import body


@pytest.fixture
def each_step_takes(monkeypatch):
    return lambda seconds: monkeypatch.setattr(allowance, "thread_time", count(0, seconds).__next__)


@pytest.mark.parametrize(
    "address", ["/recordings/{}/transcript.vtt", "/api/v1/recordings/{}", "/trends/?q={}"]
)
def test_a_stranger_cannot_repeat_what_is_slow(client, admin_client, add_recording, each_step_takes, address):
    addresses = [address.format(add_recording("A storm.").pk) for _ in range(2)] * 3
    each_step_takes(0.9)
    assert {client.get(each).status_code for each in addresses} == {200}
    each_step_takes(11)
    assert [client.get(each).status_code for each in addresses] == [200] * 4 + [429] * 2
    assert client.get(addresses[0], REMOTE_ADDR="192.0.2.1").status_code == 200
    assert client.get("/sources/").status_code == 200
    assert admin_client.get(addresses[0]).status_code == (429 if "api" in address else 200)


def test_a_list_counts_as_it_is_sent_and_many_begun_at_once_break_off(client, add_recording, each_step_takes):
    cut(add_recording("A storm."), (0, "Harbour"))
    each_step_takes(0)
    first, *others = (client.get("/stories.csv") for _ in range(4))
    each_step_takes(20)
    assert "Harbour" in body(first)
    with pytest.raises(ConnectionAbortedError):
        list(map(body, others))
    assert client.get("/stories.csv").status_code == 429
