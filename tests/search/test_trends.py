import csv
import io
import re

import pytest
from django.urls import reverse

from archive.models import Source
from asr_engine.records import Segment
from search.indexing import reindex
from tests.support.holdings.recordings import add_story


@pytest.fixture
def archive(add_recording):
    def air(text, minutes, aired, **fields):
        add_recording(
            Segment(start=60, end=60 + 60 * minutes, text=text, language="en"), aired=aired, **fields
        )

    air("Strikes and a strike.", 30, "2024-01-31T23:30:00-05:00", title="Strike")
    air("Calm.", 30, "2024-01-02", source="=Radio")
    air("A strike, a flood.", 15, "2024-03", source="=Radio")
    air("A strike.", 60, "2024")
    air("A strike.", 60, "")
    air("A strike.", 60, "2024-01-05", source="Closed", audience="groups")
    reindex()


def rows(client, **asked):
    content = client.get(reverse("trends-csv"), asked).getvalue().decode("utf-8-sig")
    return list(csv.reader(io.StringIO(content), quoting=csv.QUOTE_NONNUMERIC))[1:]


def test_counts_are_set_against_the_hours_of_speech_that_the_reader_may_see(archive, client, admin_client):
    assert rows(client, q="strike, flood", interval="month") == [
        ["strike", "", "2024-01-01", "2024-01-31", 2, 1, 2],
        ["strike", "", "2024-03-01", "2024-03-31", 1, 0.25, 4],
        ["flood", "", "2024-01-01", "2024-01-31", 0, 1, 0],
        ["flood", "", "2024-03-01", "2024-03-31", 1, 0.25, 4],
    ]
    assert rows(admin_client, q="strike", interval="month")[0][4:] == [3, 2, 1.5]


def test_each_source_has_its_own_line_and_hours(archive, client):
    assert rows(client, q='"strike, a flood"', interval="year", by_source="on") == [
        ['"strike, a flood"', "'=Radio", "2024-01-01", "2024-12-31", 1, 0.75, 1.3333],
        ['"strike, a flood"', "Channel One", "2024-01-01", "2024-12-31", 0, 1.5, 0],
    ]


def test_weeks_start_on_monday_and_rough_dates_are_left_out_openly(archive, client):
    asked = {"q": "strike", "interval": "week"}

    assert [row[2:5] for row in rows(client, **asked)] == [
        ["2024-01-01", "2024-01-07", 0],
        ["2024-01-29", "2024-02-04", 2],
    ]
    assert "3 occurrences are left out" in client.get(reverse("trends"), asked).text


def test_a_point_leads_to_just_its_stories(archive, client):
    (curve,) = client.get(reverse("trends"), {"q": "strike", "interval": "month"}).context["plot"].curves

    found = [client.get(dot.url).context["hits"] for dot in curve.dots]

    assert [[shown.recording.aired[:7] for shown in hits] for hits in found] == [["2024-01"], ["2024-03"]]
    assert [(dot.x, dot.y) for dot in curve.dots] == [("0.00", "50.00"), ("100.00", "0.00")]


def test_too_much_is_refused_with_the_cause(archive, add_recording, client):
    add_recording("A strike.", aired="1998-04-28")
    reindex()

    for asked, cause in [
        ({"q": "a,b,c,d,e,f,g"}, "At most 6 terms"),
        ({"q": "a", "interval": "day"}, "at most 400 points"),
    ]:
        response = client.get(reverse("trends"), asked)
        assert (response.status_code, cause in response.text) == (400, True)
    assert client.get(reverse("trends"), {"q": "a"}).context["results"].interval == "year"


def test_an_empty_archive_has_nothing_to_plot(home, client):
    assert "no speech with a known air date" in client.get(reverse("trends"), {"q": "strike"}).text


def test_several_words_are_counted_as_a_phrase(add_recording, client):
    add_recording("Brett Kavanaugh spoke.", "Kavanaugh left, and Brett too.", aired="2024-01-02")
    add_recording("Brett met Kavanaugh in the U.S. with us.", aired="2024-01-03")
    reindex()

    counts = [row[4] for row in rows(client, q="Brett Kavanaugh, Brett OR Kavanaugh, U.S.", interval="year")]
    (curve,) = (
        client.get(reverse("trends"), {"q": "Brett Kavanaugh", "interval": "year"}).context["plot"].curves
    )

    assert counts == [1, 6, 1]
    assert client.get(curve.dots[0].url).context["results"].total == 1


def test_no_line_is_drawn_through_a_period_without_recordings(archive, add_recording, client):
    add_recording("Calm.", aired="2024-04-01")
    reindex()

    page = client.get(reverse("trends"), {"q": "strike", "interval": "month", "counts": "on"})

    assert [len(run) for run in page.context["plot"].curves[0].runs] == [1, 2]
    assert "per hour" not in page.text


def test_a_list_of_stories_takes_partial_dates_as_a_search_does(add_recording, client):
    for aired in ("1997", "1998", "1998-03", "1998-04", "1998-04-14", "1998-04-28", "1999", ""):
        add_story(add_recording("Calm.", aired=aired), 0, 1, f"<{aired}>")

    listed = client.get("/stories.csv", {"from": "1998-04-15", "to": "1998-12-31"}).getvalue().decode()

    assert re.findall("<(.*?)>", listed) == ["1998", "1998-04", "1998-04-28"]


def test_several_sources_and_languages_are_chosen_together_and_shown_as_chips(archive, client):
    sources = list(Source.objects.exclude(name="Closed").values_list("pk", flat=True))

    def total(**asked):
        page = client.get(reverse("trends"), {"q": "strike", "interval": "year", **asked})
        return page.context["plot"].curves[0].total, page.text.count("Remove the filter")

    assert total(source=sources, language=["en", "de"]) == (4, 4)
    assert total(source=Source.objects.get(name="=Radio").pk) == (1, 1)
