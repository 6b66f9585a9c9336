import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from newsreel.web.ranges import ranged_file, requested_bytes

CONTENT = bytes(range(250)) * 4


@pytest.fixture
def fetch(rf, tmp_path):
    (tmp_path / "proxy.mp4").write_bytes(CONTENT)

    def fetch(method="get", **headers):
        response = ranged_file(getattr(rf, method)("/", headers=headers), tmp_path / "proxy.mp4", "video/mp4")
        body = response.getvalue()
        if response.streaming:
            response.file_to_stream.close()
        return response, body

    return fetch


@pytest.mark.parametrize(
    ("header", "first", "last"),
    [
        ("0-1", 0, 1),
        ("0-", 0, 999),
        ("-500", 500, 999),
        ("900-5000", 900, 999),
        ("-5000", 0, 999),
        ("7-7", 7, 7),
    ],
)
def test_a_range_is_clamped_and_sent_exactly(fetch, header, first, last):
    response, body = fetch(range=f"bytes={header}")
    assert (response.status_code, body) == (206, CONTENT[first : last + 1])
    assert (response["Content-Range"], response["Content-Length"]) == (
        f"bytes {first}-{last}/1000",
        str(len(body)),
    )


@pytest.mark.parametrize("header", ["1000-", "5000-6000", "-0"])
def test_a_range_past_the_end_is_refused(fetch, header):
    response, _ = fetch(range=f"bytes={header}")
    assert (response.status_code, response["Content-Range"]) == (416, "bytes */1000")


@pytest.mark.parametrize("header", ["", "bytes=-", "bytes=5-2", "bytes=0-1,5-6", "lines=1-2", "bytes=²-"])
def test_a_malformed_range_gets_the_whole_file(fetch, header):
    response, body = fetch(range=header)
    assert (response.status_code, response["Accept-Ranges"], body) == (200, "bytes", CONTENT)


def test_conditions_keep_a_player_from_mixing_two_versions(fetch):
    head, body = fetch("head")
    assert (head["Content-Length"], body) == ("1000", b"")
    assert fetch(range="bytes=0-1", if_range=head["ETag"])[1] == CONTENT[:2]
    assert fetch(range="bytes=0-1", if_range='"older"')[1] == CONTENT
    assert fetch(if_none_match=head["ETag"])[0].status_code == 304


@settings(derandomize=True, deadline=None)
@given(st.from_regex(r"bytes=\d{0,4}-\d{0,4}", fullmatch=True) | st.text(), st.integers(0, 2000))
def test_no_header_reaches_outside_the_file(header, size):
    wanted = requested_bytes(header, size)
    assert wanted is None or 0 <= wanted.start <= wanted.stop <= size
