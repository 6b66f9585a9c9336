"""The public commands, as scripts use them."""

import json
import os
import shutil

import pytest

from tests.support.installation import Installation
from tests.support.media import SAMPLE, beep, make, picture, transcript_file


@pytest.fixture
def newsreel(tmp_path):
    return Installation(tmp_path)


@pytest.fixture(scope="module")
def bulletin(tmp_path_factory):
    """An archive that holds the sample, recognized with no server and no text encoder to be had."""
    newsreel = Installation(tmp_path_factory.mktemp("bulletin"), NEWSREEL_TEXT_ENCODER="/no/such/encoder")
    newsreel.ingested = newsreel.run("ingest", SAMPLE, "--aired", "2031-05-04 19:00", "--wait", "--json")
    return newsreel


def test_ingest_runs_every_stage_and_a_missing_encoder_costs_no_words(bulletin):
    assert json.loads(bulletin.ingested.stdout) == [
        {"id": 1, "path": str(SAMPLE), "status": "done", "error": None}
    ]
    assert "/no/such/encoder" in bulletin.ingested.stderr
    (hit,) = bulletin.json("find", "umbrellas")
    assert (hit["recording"], hit["language"], "umbrella" in hit["snippet"]) == (1, "en", True)
    exported = json.loads(bulletin.run("export", 1, "--format", "json").stdout)
    (word,) = [word for each in exported["segments"] for word in each["words"] if "umbrella" in word["text"]]
    assert (hit["start"], hit["end"]) == pytest.approx((word["start"], word["end"]), abs=0.02)
    assert (exported["version"], exported["title"], exported["aired"]) == (
        1,
        "bulletin",
        "2031-05-04T19:00:00+00:00",
    )
    assert exported["stories"][0].keys() >= {"start", "end", "title", "summary", "topics"}
    assert exported["turns"] and exported["speakers"][0]["voice"]


@pytest.mark.parametrize(("format", "opening"), [("vtt", "WEBVTT"), ("srt", "1\n00:00:0"), ("txt", "")])
def test_export_prints_each_format(bulletin, format, opening):
    printed = bulletin.run("export", 1, "--format", format).stdout
    assert printed.startswith(opening)
    assert "umbrella" in printed


def test_find_lists_every_occurrence_and_no_hits_are_no_error(bulletin):
    starts = [hit["start"] for hit in bulletin.json("find", "good", "--every", "--limit", 1)]
    assert len(starts) == 2
    assert starts[0] < 2 < 20 < starts[1]
    assert bulletin.json("find", "zeppelin", "--mode", "words") == []


def test_reindex_brings_back_a_lost_index(bulletin):
    shutil.rmtree(bulletin.home / "index")
    assert "incomplete" in bulletin.run("find", "umbrella").stderr
    assert bulletin.run("reindex").stdout == "Indexed 1 recording.\n"
    assert bulletin.run("find", "umbrella").stdout.startswith("1\t0:")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["export", 7, "--format", "txt"], "no recording 7"),
        (["find", "x", "--language", "German!"], "not a language tag"),
        (["ingest", SAMPLE, "--aired", "1/2/2024"], "ambiguous"),
        (["ingest", SAMPLE, "--transcript", "missing.json"], "missing.json"),
    ],
)
def test_a_mistake_gets_a_message_on_standard_error_and_nothing_else(bulletin, arguments, cause):
    refused = bulletin.run(*arguments, status=1)
    assert (refused.stdout, cause in refused.stderr) == ("", True)


def test_a_data_folder_that_cannot_be_made_is_named(newsreel):
    newsreel.home.touch()
    assert f"{newsreel.home} cannot be used" in newsreel.run("reindex", status=1).stderr


def test_any_name_works_and_bad_files_stop_no_others(newsreel, tmp_path):
    folder = tmp_path / "tapes"
    (folder / "deeper").mkdir(parents=True)
    good = ["-i.ts", "news 20:00 #1.ts", "deeper/Дневник.TS", "%d $(x)\n.ts", os.fsdecode(b"caf\xe9.ts")]
    for number, name in enumerate(good):
        make(tmp_path / "a.ts", beep(hz=300 + number, seconds=2)).rename(folder / name)
    make(folder / "mute.mpg", picture(1))
    (folder / "empty.mpg").touch()
    (folder / ".hidden.ts").touch()
    os.mkfifo(folder / "pipe.ts")
    result = newsreel.run("ingest", folder, folder / "pipe.ts", "--wait", "--json", status=1)
    entries = {os.path.relpath(entry["path"], folder): entry for entry in json.loads(result.stdout)}
    assert [entries.pop(name)["status"] for name in (*good, "mute.mpg")] == ["done"] * 6
    assert {name: (entry["id"], entry["status"], entry["error"]) for name, entry in entries.items()} == {
        "empty.mpg": (None, "failed", "The file is empty."),
        "pipe.ts": (None, "failed", "It is not a regular file, but a pipe, device or folder."),
    }
    assert result.stderr.count("No speech found") == 5
    assert "mute.mpg: No sound." in result.stderr


def test_a_given_transcript_is_kept_as_it_is_and_needs_no_model(newsreel, tmp_path):
    given = transcript_file(tmp_path / "a.json", "Добро вече.", "Вести из Београда.", language="sr")
    audio = make(tmp_path / "a.wav", beep())
    newsreel.run("ingest", audio, "--transcript", given, "--model", "/no/such/model", "--wait")
    (hit,) = newsreel.json("find", "beograd", "--language", "sr")
    assert (hit["start"], "Београда" in hit["snippet"]) == (4, True)
    exported = json.loads(newsreel.run("export", 1, "--format", "json").stdout)
    assert [segment["text"] for segment in exported["segments"]] == ["Добро вече.", "Вести из Београда."]
    assert exported["aired"] is None


def test_ingesting_again_finishes_what_failed(newsreel, tmp_path):
    audio = make(tmp_path / "a.wav", beep())
    offline = {"HF_HUB_OFFLINE": "1", "HF_HUB_CACHE": str(tmp_path / "no models")}
    (failed,) = newsreel.json("ingest", audio, "--wait", status=1, **offline)
    assert (failed["status"], "NEWSREEL_MODELS" in failed["error"]) == ("failed", True)
    assert "has no transcript yet" in newsreel.run("export", 1, "--format", "txt", status=1).stderr
    (finished,) = newsreel.json("ingest", shutil.copy(audio, tmp_path / "copy.wav"), "--wait")
    assert (finished["id"], finished["status"]) == (failed["id"], "done")


def test_commands_that_all_come_first_make_one_archive_and_one_recording(newsreel, tmp_path):
    audio, given = make(tmp_path / "a.wav", beep()), transcript_file(tmp_path / "a.json", "Only once.")
    racers = [newsreel.start("ingest", audio, "--transcript", given, "--wait", "--json") for _ in range(3)]
    outcomes = [racer.communicate() for racer in racers]
    assert [racer.returncode for racer in racers] == [0, 0, 0], outcomes
    ((only,),) = newsreel.query("select id from archive_recording")  # not always 1: each racer reserves an id
    assert {json.loads(out)[0]["id"] for out, _ in outcomes} == {only}
    assert len(newsreel.json("find", "once", "--every")) == 1
