from contextlib import suppress
from datetime import UTC, date
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from archive.describing.air_dates import AirDate, parse_air_date
from archive.errors import ArchiveError

ZAGREB = ZoneInfo("Europe/Zagreb")


@pytest.mark.parametrize(
    ("written", "iso"),
    [
        ("1998", "1998"),
        ("1998-4", "1998-04"),
        ("04/1998", "1998-04"),
        ("April 1998", "1998-04"),
        *[
            (day, "1998-04-28")
            for day in (
                *("1998-04-28", " 1998/4/28 ", "19980428", "28.4.1998", "28. 04. 1998.", "28/04/1998"),
                *(
                    "4/28/1998",
                    "1998年4月28日",
                    "１９９８-０４-２８",
                    "28 April 1998",
                    "Apr 28, 1998",
                    "28-Apr-1998",
                ),
            )
        ],
        *[
            (day, "1998-04-28")
            for day in (
                *("28.04.98", "4/28/98", "98-04-28", "28041998", "28-Apr-98", "1998-Apr-28", "1998–04–28"),
                *("Tuesday, April 28th, 1998", "Di., 28. April 1998", "terça-feira, 28 de abril de 1998"),
                *(
                    "28. travnja 1998.",
                    "28. априла 1998. године",
                    "平成10年4月28日(火)",
                    "1998年4月28日 星期二",
                ),
            )
        ],
        *[
            (moment, "1998-04-28T20:15:00+02:00")
            for moment in (
                *(
                    "28.04.1998, 20.15 Uhr",
                    "28/04/1998 às 20h15",
                    "1998年4月28日20時15分",
                    "28.4.1998. 20.15",
                ),
                *("April 28, 1998 at 8:15 p.m.", "1998-04-28 20:15 GMT+02:00", "1998-04-28 20.15"),
            )
        ],
        ("3. März 1998", "1998-03-03"),
        ("Apr-98", "1998-04"),
        ("01.02.2024", "2024-02-01"),
        ("1998-04-28 20:00", "1998-04-28T20:00:00+02:00"),
        ("1998-01-28t8:05:09", "1998-01-28T08:05:09+01:00"),
        ("1998-04-28 8:00 pm", "1998-04-28T20:00:00+02:00"),
        ("1998-04-28 12:30 AM", "1998-04-28T00:30:00+02:00"),
        ("1998-04-28T20:00:00.250Z", "1998-04-28T20:00:00+00:00"),
        ("19980428T2000-0500", "1998-04-28T20:00:00-05:00"),
    ],
)
def test_dates_are_read_as_people_write_them_and_keep_their_precision(written, iso):
    assert parse_air_date(written, ZAGREB).iso == iso


def test_an_ambiguous_date_is_refused_with_both_readings():
    with pytest.raises(ArchiveError, match=r"ambiguous.*2024-02-01 or 2024-01-02"):
        parse_air_date("01/02/2024", UTC)


@pytest.mark.parametrize(
    ("order", "iso"), [("dmy", "2005-04-03"), ("mdy", "2005-03-04"), ("ymd", "2003-04-05")]
)
def test_a_date_order_settles_what_is_ambiguous_and_nothing_else(order, iso):
    assert parse_air_date("03/04/05", UTC, order).iso == iso
    assert parse_air_date("28/04/1998", UTC, order).iso == "1998-04-28"


@pytest.mark.parametrize(
    "written",
    ["Apr-12", "28-Apr", "yesterday", "1998-02-30", "98", "0998", "1998-04 20:00", "1998-04-28 25:00"],
)
def test_what_is_no_date_is_refused_with_examples(written):
    with pytest.raises(ArchiveError, match=r"not an air date\. Write 1998"):
        parse_air_date(written, UTC)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.from_regex(r"(19|20)\d\d([-./]\d\d?){0,2}([ T]\d\d?:?\d\d(Z|\+\d\d| PM)?)?", fullmatch=True)
    | st.text()
)
def test_any_text_is_refused_or_gives_a_date_that_reads_back_the_same(text):
    with suppress(ArchiveError):
        aired = parse_air_date(text, UTC)
        assert aired.first_day <= aired.last_day
        assert _read_back(aired) == aired


def _read_back(aired):
    try:
        return parse_air_date(aired.iso, ZAGREB)
    except ArchiveError:
        return None


def test_a_partial_date_covers_its_whole_period_and_only_a_moment_moves_with_playback():
    assert (AirDate("2024-02").first_day, AirDate("2024-02").last_day) == (
        date(2024, 2, 1),
        date(2024, 2, 29),
    )
    assert AirDate("2024").last_day == date(2024, 12, 31)
    assert AirDate("2024-02-29").after(90).iso == "2024-02-29"
    assert AirDate("2024-02-29T23:59:00+01:00").after(90).iso == "2024-03-01T00:00:30+01:00"
