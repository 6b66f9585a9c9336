import pytest

from archive.describing.descriptions import Description, completed
from archive.media.probe import probe
from archive.models import Source
from tests.support.media import make

BERLIN = Source(time_zone="Europe/Berlin")
NEW_YORK = Source(time_zone="America/New_York")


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

    assert read(title="Heute", date="1998-04-28") == ("Heute", "1998-04-28")
    assert read("a 1999-01-02 20.15.wav", Description(aired="1999-01-02")) == (
        "a",
        "1999-01-02T20:15:00+01:00",
    )
    assert read("Heute 2. Januar 2024.mp4", date="20240103") == ("Heute", "2024-01-02")
    assert read(title="Track 01", creation_time="2020-01-01T10:00:00Z") == ("a", "")
    assert read("a 1999-01-02.wav", date="1998") == ("a", "1999-01-02")
    assert read("a 1999-01-02.wav", Description(title="Mine", aired="1970"), title="Heute") == (
        "Mine",
        "1970",
    )


@pytest.mark.parametrize(
    ("stem", "title", "aired"),
    [
        ("Evening 2024-01-02 06.30 PM", "Evening", "2024-01-02T18:30:00-05:00"),
        ("Evening 2024-01-02 at 6.30.15\u202fPM", "Evening", "2024-01-02T18:30:15-05:00"),
        ("Evening_2024-01-02_630pm_final", "Evening final", "2024-01-02T18:30:00-05:00"),
        ("Evening January 2nd, 2024 6 p.m.", "Evening", "2024-01-02T18:00:00-05:00"),
        ("Night 2024-01-02 12.05 AM", "Night", "2024-01-02T00:05:00-05:00"),
        ("2024-01-02 06.30 America", "America", "2024-01-02T06:30:00-05:00"),
        ("Offset 2024-01-02T200000-0800", "Offset", "2024-01-02T20:00:00-08:00"),
        ("Offset 2024-01-02 20.00.00+05:30", "Offset", "2024-01-02T20:00:00+05:30"),
        ("Zone 2024-01-02 2000 UTC", "Zone", "2024-01-02T20:00:00+00:00"),
        ("Zone_2024-01-02_2000_PST", "Zone", "2024-01-02T20:00:00-08:00"),
        ("Morning 20240102_0600-0700", "Morning 0700", "2024-01-02T06:00:00-05:00"),
        ("Size_2024-01-02_1920x1080", "Size 1920x1080", "2024-01-02"),
        ("Rate_2024-01-02_1500k", "Rate 1500k", "2024-01-02"),
        ("2024-01-02 24 hours", "24 hours", "2024-01-02"),
        ("2024-01-02 2023 in review", "2023 in review", "2024-01-02"),
        (
            "Rueckblick auf den 09.11.1989_20240102_2000",
            "Rueckblick auf den 09.11.1989",
            "2024-01-02T20:00:00-05:00",
        ),
        ("1091_20240103010000", "1091", "2024-01-02T20:00:00-05:00"),
        ("20240102 1958 - Kanal Eins - Abendschau", "Kanal Eins - Abendschau", "2024-01-02T19:58:00-05:00"),
        ("rec-2024-01-02-19h58m07s-Eins", "rec Eins", "2024-01-02T19:58:07-05:00"),
        ("Heute 02.01.2024 19 Uhr", "Heute", "2024-01-02T19:00:00-05:00"),
        ("2024年01月02日19時00分00秒-夜のニュース", "夜のニュース", "2024-01-02T19:00:00-05:00"),
        ("2024年1月2日(火)午後7時 ニュース", "ニュース", "2024-01-02T19:00:00-05:00"),
    ],
)
def test_a_name_is_read_for_what_it_says(stem, title, aired):
    described = completed(Description(), f"{stem}.ts", {}, NEW_YORK)
    assert (described.title, described.aired, described.doubtful_date) == (title, aired, "")


@pytest.mark.parametrize(
    ("name", "tags", "doubt"),
    [
        ("Remembering September 11, 2001.mp4", {"date": "20240911"}, "2001-09-11 / 2024-09-11"),
        ("Remembering September 11, 2001.mp3", {"date": "2024"}, "2001-09-11 / 2024"),
        ("Mauerfall 09.11.1989 2024-01-02.ts", {}, "09.11.1989 / 2024-01-02"),
        ("Logger_2024-11-03_01-30-00.ts", {}, "2024-11-03 01:30:00"),
        ("Logger_2024-03-10_02-30-00.ts", {}, "2024-03-10 02:30:00"),
        ("1091_20240103010000.mp4", {}, "20240103 01:00:00 (UTC?)"),
    ],
)
def test_a_name_that_can_mean_two_times_is_doubtful(name, tags, doubt):
    described = completed(Description(), name, tags, NEW_YORK)
    assert (described.aired, described.doubtful_date) == ("", doubt)


@pytest.mark.parametrize("mark", "-_: .")
def test_a_broadcast_wav_was_aired_when_it_was_made_only_if_it_is_an_off_air_log(tmp_path, mark):
    day, clock = mark.join(["2019", "06", "03"]), mark.join(["14", "22", "05"])
    made = f"-write_bext 1 -metadata origination_date='{day}' -metadata origination_time='{clock}'"
    tags = probe(make(tmp_path / "a.wav", f"-f lavfi -i sine=d=0.1 {made}")).tags
    tape, log = (
        completed(Description(), "tape-0412.wav", tags, Source(time_zone="UTC", has_off_air_logs=is_log))
        for is_log in (False, True)
    )
    assert (tape.aired, tape.doubtful_date, log.aired) == ("", "", "2019-06-03T14:22:05+00:00")
