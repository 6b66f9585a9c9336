import pytest

from archive.describing.descriptions import Description, completed
from archive.models import Source

BERLIN = Source(time_zone="Europe/Berlin")


@pytest.mark.parametrize(
    ("name", "title", "aired"),
    [
        ("tagesschau_2024-01-02_2000.ts", "tagesschau", "2024-01-02T20:00:00+01:00"),
        ("20240702-201530 Late_News.mp4", "Late News", "2024-07-02T20:15:30+02:00"),
        ("CNN_202401022003.mpg", "CNN", "2024-01-02T20:03:00+01:00"),
        ("news 20240102T1900Z.ts", "news", "2024-01-02T19:00:00+00:00"),
        ("Дневник 28.04.1998. 19.30.TS", "Дневник", "1998-04-28T19:30:00+02:00"),
        ("Jornal (28 de abril de 1998).mkv", "Jornal", "1998-04-28"),
        ("Nightly April 28, 1998 part 2.mp4", "Nightly part 2", "1998-04-28"),
        ("ニュース2024年1月2日.mp3", "ニュース", "2024-01-02"),
        ("clip_2024-01-02_0013.mp4", "clip 0013", "2024-01-02"),
        ("clip 2024-01-02 1080p.mp4", "clip 1080p", "2024-01-02"),
        ("1998-04-28.wav", "1998-04-28", "1998-04-28"),
        ("VHS_0012.mpg", "VHS_0012", ""),
        ("Election 1998.mpg", "Election 1998", ""),
        ("tape 980428.mpg", "tape 980428", ""),
        ("box 2024-13-45.mpg", "box 2024-13-45", ""),
    ],
)
def test_a_name_gives_title_and_air_time_in_the_sources_zone(name, title, aired):
    described = completed(Description(), name, {}, BERLIN)
    assert (described.title, described.aired, described.doubtful_date) == (title, aired, "")


def test_an_ambiguous_date_in_a_name_is_flagged_unless_the_source_has_an_order():
    described = completed(Description(), "news 03-04-1998.mpg", {"date": "2020"}, BERLIN)
    assert (described.aired, described.doubtful_date) == ("", "03-04-1998")
    assert completed(Description(), "news 03-04-1998.mpg", {}, Source(date_order="mdy")).aired == "1998-03-04"
    assert completed(Description(), "news980304.mpg", {}, Source(date_order="ymd")).aired == "1998-03-04"


def test_tags_fill_in_but_the_day_a_file_was_written_is_no_air_date():
    def read(name="a.wav", given=None, **tags):
        described = completed(given or Description(), name, tags, BERLIN)
        return described.title, described.aired

    assert read(title="Heute", date="1998-04-28", creation_time="19:00:00") == (
        "Heute",
        "1998-04-28T19:00:00+02:00",
    )
    assert read(title="Track 01", creation_time="2020-01-01T10:00:00Z") == ("a", "")
    assert read("a 1999-01-02.wav", date="1998") == ("a", "1999-01-02")
    assert read("a 1999-01-02.wav", Description(title="Mine", aired="1970"), title="Heute") == (
        "Mine",
        "1970",
    )
