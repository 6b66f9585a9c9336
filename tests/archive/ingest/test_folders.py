import json
from io import StringIO

import pytest
from django.core.management import call_command

from archive.catalogue import delete_recording
from archive.media.sidecars import language_in_name
from archive.models import Recording, Source
from tests.support.media import beep, make, picture
from tests.support.tiny_files import tiny_wav

CUE = "1\n00:00:01,000 --> 00:00:02,000\nBuenas noches\n"


@pytest.fixture
def share(home, tmp_path):
    (tmp_path / "share").mkdir()
    return tmp_path / "share"


def ingest(*arguments):
    """Returns the remarks. A refused file would end it with SystemExit."""
    call_command("ingest", *map(str, arguments), stdout=StringIO(), stderr=(remarks := StringIO()))
    return remarks.getvalue()


def test_a_folder_on_a_nas_gives_one_recording_with_its_captions(share, run_jobs):
    make(share / "news.wav", beep())
    (share / "news.es-419.srt").write_text(CUE)
    for number, name in enumerate(("@eaDir/news.wav/preview.wav", "#recycle/old.wav", "next.wav.part")):
        (share / name).parent.mkdir(parents=True, exist_ok=True)
        tiny_wav(share / name, number)
    for name in ("Thumbs.db", "desktop.ini", "news.jpg", "README.TXT"):
        (share / name).write_text("Not media.")
    assert "Skipped as hidden, temporary or not media: #recycle, @eaDir" in ingest(share)
    run_jobs("prepare", "captions")
    assert "Buenas noches" in Recording.objects.get().captions.get().transcript().segments[0].text


@pytest.mark.parametrize(
    ("name", "language"),
    [("a.pt-BR.srt", "pt"), ("a.de_AT.forced.vtt", "de"), ("a.en-US.sdh.srt", "en"), ("a.ts.srt", None)],
)
def test_a_sidecars_name_gives_its_language(name, language):
    tag = language_in_name(name)
    assert (tag and tag.partition("-")[0]) == language


@pytest.mark.parametrize("given", ["", "Abendschau 1998-04-28", "Abendschau 1998-04-28/VIDEO_TS"])
def test_a_dvd_is_one_recording_named_and_dated_from_its_folder(share, tmp_path, run_jobs, given):
    whole = make(tmp_path / "whole.vob", f"{picture()} {beep()} -c:a ac3 -f dvd").read_bytes()
    (disc := share / "Abendschau 1998-04-28" / "VIDEO_TS").mkdir(parents=True)
    cut = len(whole) // 4096 * 2048
    files = {"VTS_01_1.VOB": whole[:cut], "VTS_01_2.VOB": whole[cut:], "VTS_01_0.VOB": whole[:4096]}
    for name, content in (files | {"VIDEO_TS.IFO": b"DVDVIDEO-VMG", "VTS_01_0.BUP": b"DVDVIDEO"}).items():
        (disc / name).write_bytes(content)
    ingest(share / given)
    run_jobs("prepare")
    recording = Recording.objects.get()
    assert (recording.title, recording.aired, recording.original.read()) == (
        "Abendschau",
        "1998-04-28",
        whole,
    )
    assert recording.duration == pytest.approx(3, abs=0.2)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_downloads_notes_give_the_title_and_the_day_in_the_sources_zone(share, encoding):
    Source.objects.create(name="New York", time_zone="America/New_York")
    tiny_wav(share / "dQw4-9WgXcQ.wav", 0)
    noted = {
        "title": "Économie at eight",
        "upload_date": "20240103",
        "timestamp": 1704243600,
        "channel": "One",
    }
    (share / "dQw4-9WgXcQ.info.json").write_text(json.dumps(noted, ensure_ascii=False), encoding)
    ingest(share, "--source", "New York")
    recording = Recording.objects.get()
    assert (recording.title, recording.aired) == ("Économie at eight", "2024-01-02")
    assert recording.details == [["Channel", "One"]]


def test_notes_that_cannot_be_read_are_named_and_the_media_is_taken(share):
    tiny_wav(share / "news.wav", 0)
    (share / "news.info.json").write_text('{"title": "Cut sh')
    assert "news.info.json was not used" in ingest(share)
    assert Recording.objects.get().title == "news"


def test_deleted_content_comes_back_only_when_its_file_is_named(share):
    ingest(wav := tiny_wav(share / "a.wav", 0))
    delete_recording(Recording.objects.get())
    assert ("was deleted" in ingest(share), Recording.objects.count()) == (True, 0)
    assert ("added as a new one" in ingest(wav), Recording.objects.count()) == (True, 1)
