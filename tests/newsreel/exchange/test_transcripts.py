import io
import json
from xml.etree import ElementTree

import docx
import pytest
from django.core.management import call_command

from archive.models import Recording
from asr_engine.formats import parse_transcript_file
from asr_engine.records import Partition, Turn
from newsreel.exchange.transcripts import FORMATS, export_transcript, take_transcript, transcript_content
from stories.models import Story
from tests.support.media import beep, make
from transcription.models import Naming, Person
from transcription.store import save_partition


@pytest.fixture
def bulletin(add_recording):
    recording = add_recording(
        "Good evening.", "The vote is over.", "Rain <follows>.", speaker="S1", file_name="a b.ts"
    )
    turn = Turn(start=0, end=8, speaker="S1", gender="female", bandwidth="telephone")
    save_partition(recording.pk, Partition(duration=8, turns=(turn,)))
    Naming.objects.create(
        recording=recording,
        speaker="S1",
        confirmed=[[0, 10**6]],
        person=Person.objects.create(name="Ana Šarić"),
    )
    Story.objects.create(recording=recording, start=2, end=6, title="The vote", summary="It is over.")
    Story.objects.create(recording=recording, start=6, end=8, title="Weather")
    return recording


@pytest.mark.parametrize("format", FORMATS)
def test_the_command_and_the_page_give_the_same_file(bulletin, admin_client, capfdbinary, format):
    call_command("export", str(bulletin.pk), format=format)
    printed = capfdbinary.readouterr().out
    download = admin_client.get(f"{bulletin.get_absolute_url()}transcript.{format}")
    assert download["Content-Type"].startswith(FORMATS[format].content_type.partition(";")[0])
    if format == "docx":
        printed, served = (
            docx.Document(io.BytesIO(each)).element.xml for each in (printed, download.content)
        )
        assert printed == served
    else:
        assert printed == download.content
        assert (b"SPEAKER a_b 1 0.000 8.000" if format == "rttm" else b"vote") in printed


@pytest.mark.parametrize("format", ["json", "vtt", "trs", "stm", "rttm"])
def test_speakers_go_by_their_names_and_only_editors_get_estimates_of_voices(bulletin, format):
    for_editors, for_others = (
        export_transcript(bulletin, format, with_voices=v).decode() for v in (True, False)
    )
    assert "Šarić" in for_others and "S1" not in for_editors
    assert ("female" in for_editors) == (format != "vtt")
    assert not [line for line in for_others.splitlines() if "female" in line and "LABEL" not in line]


def test_the_word_document_has_stories_speakers_and_times(bulletin):
    paragraphs = docx.Document(io.BytesIO(export_transcript(bulletin, "docx"))).paragraphs
    assert [(each.style.name, each.text) for each in paragraphs if each.text] == [
        ("Title", "Evening news"),
        ("Subtitle", "Channel One"),
        ("Heading 1", "The vote"),
        ("Normal", "0:00:00  Ana Šarić: Good evening. The vote is over."),
        ("Heading 1", "Weather"),
        ("Normal", "0:00:06  Ana Šarić: Rain <follows>."),
    ]


def test_stories_are_the_sections_of_a_trs_file(bulletin):
    root = ElementTree.fromstring(export_transcript(bulletin, "trs"))
    titles = {topic.get("id"): topic.get("desc") for topic in root.iter("Topic")}
    sections = [(each.get("type"), titles.get(each.get("topic"))) for each in root.iter("Section")]
    assert sections == [("filler", None), ("report", "The vote"), ("report", "Weather")]


@pytest.mark.parametrize("format", ["json", "trs"])
def test_an_export_comes_back_whole_in_another_recording(bulletin, add_recording, run_jobs, format):
    other = add_recording("Other words.", file_name=bulletin.file_name)
    take_transcript(other, parse_transcript_file(export_transcript(bulletin, format)))
    run_jobs("embed", "cut")
    ours, theirs = map(transcript_content, (bulletin, other))
    assert [each["title"] for each in theirs["stories"]][-2:] == ["The vote", "Weather"]
    assert [(s["start"], s["text"], s["speaker"]) for s in theirs["segments"]] == [
        (s["start"], s["text"], s["speaker"]) for s in ours["segments"]
    ]
    assert (theirs["segments"] == ours["segments"]) == (format == "json")  # `.trs` has no word times


def test_ingest_takes_subtitles_in_an_old_encoding_and_on_the_tapes_clock(home, tmp_path, capfd):
    (tmp_path / "text").write_bytes("1\r\n10:00:01,000 --> 10:00:02,000\r\nДобро вече\r\n".encode("cp1251"))
    call_command(
        "ingest", str(make(tmp_path / "a.wav", beep())), transcript=str(tmp_path / "text"), language="sr"
    )
    (segment,) = json.loads(export_transcript(Recording.objects.get(), "json"))["segments"]
    assert (segment["start"], segment["text"], segment["language"]) == (1, "Добро вече", "sr")
    assert [word["estimated"] for word in segment["words"]] == [True, True]
