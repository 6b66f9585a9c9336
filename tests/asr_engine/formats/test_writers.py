import random
import shutil
import subprocess
from itertools import pairwise
from xml.etree import ElementTree

import pytest

from asr_engine.formats import FORMATS, transcript_from_dict, write_rttm, write_transcript
from asr_engine.formats.readers.spoken_text import read_spoken_text
from asr_engine.formats.writers.cues import cues_of
from asr_engine.languages import language_for
from asr_engine.records import Partition, Sound, Turn
from tests.support.recognizer.signals import ffmpeg

needs_sctk = pytest.mark.skipif(not shutil.which("sctk"), reason="needs NIST's sctk")


def transcript_of(*texts, language="en", seconds=4, **fields):
    segments = [
        {
            "start": 1 + i * (seconds + 1),
            "end": (i + 1) * (seconds + 1),
            "text": text,
            "language": language,
            **fields,
        }
        for i, text in enumerate(texts)
    ]
    return transcript_from_dict({"duration": 500, "segments": segments})


@pytest.mark.parametrize("format", FORMATS)
def test_the_words_can_be_read_back_from_every_format(tmp_path, format):
    path = tmp_path / f"news.{format}"
    path.write_text(
        write_transcript(transcript_of("Grüße aus Köln.", "12 Schiffe & Boote.", speaker="A B"), format)
    )
    units = language_for("de").scoring_units
    assert units(read_spoken_text(path).replace("&", "")) == units("Grüße aus Köln 12 Schiffe Boote")


@pytest.mark.parametrize("format", ["vtt", "srt"])
def test_markup_in_the_text_stays_text_for_ffmpeg(tmp_path, format):
    text = "a < b & c --> d <i>e</i>"
    (path := tmp_path / f"news.{format}").write_text(
        write_transcript(transcript_of(text, "Two\n\nlines"), format)
    )
    dialogue = [
        line
        for line in ffmpeg("-i", path, tmp_path / "out.ass").read_text().splitlines()
        if "Dialogue" in line
    ]
    assert [line.split(",", 9)[9].replace("\u2060", "") for line in dialogue] == [text, "Two lines"]
    assert "0:00:01.00,0:00:05.00" in dialogue[0]


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize(("language", "width"), [("en", 42), ("zh", 16)])
def test_cues_are_short_in_order_and_hold_all_the_text(seed, language, width):
    draw = random.Random(seed)
    words = (
        ["a ", "news, ", "broadcast ", "extraordinarily "] if language == "en" else ["新闻", "的", "发布会，"]
    )
    text = "".join(draw.choices(words, k=draw.randint(8, 70)))
    cues = cues_of(transcript_of(text, language=language, seconds=draw.uniform(3, 20)))
    assert "".join(line for cue in cues for line in cue.lines).replace(" ", "") == text.replace(" ", "")
    assert all(len(cue.lines) <= 2 and max(map(len, cue.lines)) <= width for cue in cues)
    assert all(0 < cue.end - cue.start <= 7 for cue in cues)
    assert all(first.end <= second.start for first, second in pairwise(cues))


@pytest.mark.parametrize("format", ["txt", "vtt", "srt", "trs"])
def test_doubts_are_marked(format):
    assert "[?] Perhaps." in write_transcript(transcript_of("Perhaps.", doubts=["unsupported"]), format)
    assert "[…]" in write_transcript(transcript_of("", doubts=["untranscribed"]), format)
    assert "[" not in write_transcript(transcript_of("Surely."), format)


def test_the_turns_of_a_trs_file_tile_the_recording():
    root = ElementTree.fromstring(write_transcript(transcript_of("One.", "Two\x07.", speaker="<Ana>"), "trs"))
    turns = [(turn.get("startTime"), turn.get("endTime"), turn.get("speaker")) for turn in root.iter("Turn")]
    assert turns == [("0.000", "1.000", None), ("1.000", "10.000", "spk1"), ("10.000", "500.000", None)]
    assert root.find("Speakers/Speaker").get("name") == "<Ana>"


@needs_sctk
def test_sclite_scores_our_ctm(tmp_path):
    (tmp_path / "hyp.ctm").write_text(
        write_transcript(transcript_of("Good evening, all."), "ctm", "the news")
    )
    (tmp_path / "ref.stm").write_text("the_news 1 anna 0 9 good evening everyone\n")
    command = "sctk sclite -r ref.stm stm -h hyp.ctm ctm -o pra stdout"
    report = subprocess.run(command.split(), cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "(#C #S #D #I) 2 1 0 0" in report


@needs_sctk
def test_nists_validator_accepts_our_rttm_with_its_labels(tmp_path):
    turn = Turn(
        start=1, end=3, speaker="S 1", gender="male", bandwidth="telephone", background="clean", language="de"
    )
    rttm = write_rttm(
        Partition(duration=9, turns=(turn,), sounds=(Sound(start=3, end=9, kind="music"),)), "news"
    )
    assert "gender=male,bandwidth=telephone,background=clean,language=de" in rttm
    (tmp_path / "news.rttm").write_text(rttm)
    command = ["sctk", "rttmValidator", "-u", "-f", "-i", tmp_path / "news.rttm"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
