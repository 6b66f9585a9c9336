"""Export, then import, loses nothing that the format can hold; and other programs take our files."""

import random
import re
import shutil
import subprocess
from dataclasses import replace
from itertools import pairwise
from xml.etree import ElementTree

import pytest

from asr_engine.formats import parse_transcript_file, read_transcript, write_transcript
from asr_engine.formats.writers.cues import cues_of
from asr_engine.records import (
    Alternative,
    LanguageModelUse,
    Partition,
    Segment,
    Sound,
    Story,
    Transcript,
    Turn,
    Word,
)

VOCABULARY = {
    "de": ["Grüße", "aus", "Köln,", "<i>", "R&D", "&amp;", "-->", "{b}", "(ja)", "a/b;c", "1998", "\\N", "€"],
    "sr": ["Добро", "вече.", "NOTE", "Чачак"],
    "zh": ["新闻", "的", "发布会，"],
}


def bulletin(seed):
    chance, clock, segments, turns, sounds = random.Random(seed), 0.0, [], [], []
    for _ in range(6):
        language, speaker = chance.choice(list(VOCABULARY)), chance.choice(["Ana <B> & Co", "S2", "李明"])
        if chance.random() < 0.5:
            sounds.append(
                Sound(start=clock, end=(clock := clock + 2), kind=chance.choice(["music", "noise"]))
            )
        start = clock
        for _ in range(chance.randint(1, 3)):
            words = []
            for text in chance.choices(VOCABULARY[language], k=chance.randint(2, 25)):
                options = (Alternative(text="oder so", probability=0.25),) * chance.randint(0, 1)
                words.append(
                    Word(text=text, start=clock, end=clock + 0.5, confidence=0.5, alternatives=options)
                )
                clock += chance.choice([0.5, 0.75])
            said = ("" if language == "zh" else " ").join(word.text for word in words)
            doubts = ("unsupported",) * (chance.random() < 0.2)
            about = {"language": language, "speaker": speaker, "doubts": doubts, "words": tuple(words)}
            segments.append(Segment(start=words[0].start, end=words[-1].end, text=said, **about))
        labels = {
            "gender": "male" if speaker == "S2" else "female",
            "bandwidth": chance.choice(["wide", "telephone", "distorted"]),
            "background": chance.choice(["clean", "music", "noise", "speaker"]),
        }
        turns.append(Turn(start=start, end=segments[-1].end, speaker=speaker, language=language, **labels))
    return Transcript(
        duration=clock + 3,
        segments=tuple(segments),
        partition=Partition(duration=clock + 3, turns=tuple(turns), sounds=tuple(sounds)),
        language_models=(LanguageModelUse(language="de", name="lexicon", weight=0.25, listed_words=3),),
        stories=(
            Story(
                start=turns[1].start,
                end=turns[2].end,
                title="Wahl & <Folgen>",
                summary="Kurz.",
                topics=("politics",),
            ),
            Story(start=turns[3].start, end=turns[5].end, title="Wetter"),
        ),
    )


def there_and_back(transcript, format):
    return parse_transcript_file(write_transcript(transcript, format).encode())


def without_words(transcript):
    return [replace(segment, words=()) for segment in transcript.segments]


@pytest.fixture(params=range(12))
def ours(request):
    return bulletin(request.param)


def test_json_holds_everything(ours):
    assert there_and_back(ours, "json") == ours


def test_trs_holds_sentences_turns_sounds_and_stories(ours):
    back = there_and_back(ours, "trs")
    assert without_words(back) == without_words(ours)
    assert (back.duration, back.partition.turns) == (ours.duration, ours.partition.turns)
    assert back.partition.sounds == ours.partition.sounds
    assert back.stories == tuple(replace(story, summary="", topics=()) for story in ours.stories)
    root = ElementTree.fromstring(write_transcript(ours, "trs"))
    for kind in ("Section", "Turn"):
        assert all(a.get("endTime") == b.get("startTime") for a, b in pairwise(root.iter(kind)))


def test_stm_holds_sentences_and_conditions(ours):
    back = there_and_back(ours, "stm")
    assert without_words(back) == without_words(ours)
    labels = [{replace(turn, start=0, end=0) for turn in each.partition.turns} for each in (back, ours)]
    assert labels[0] == labels[1]


def test_an_edit_of_an_stm_line_goes_before_its_note():
    transcript = Transcript(duration=2, segments=(Segment(start=0, end=2, text="Good evening!"),))
    edited = write_transcript(transcript, "stm").replace("> Good evening", "> Good morning")
    assert parse_transcript_file(edited.encode()).segments[0].text == "Good morning"


@pytest.mark.parametrize("format", ["vtt", "srt"])
def test_subtitles_hold_their_cues(ours, format):
    back = there_and_back(ours, format)
    assert [(each.start, each.end) for each in back.segments] == [
        (cue.start, cue.end) for cue in cues_of(ours)
    ]
    assert len({"".join(s.text for s in each.segments).replace(" ", "") for each in (back, ours)}) == 1


def test_webvtt_holds_each_words_start_speaker_language_and_doubt(ours):
    def words(transcript):
        return [
            (w.text, w.start, s.speaker, s.language, s.doubts) for s in transcript.segments for w in s.words
        ]

    assert words(there_and_back(ours, "vtt")) == words(ours)


def test_people_who_speak_at_once_stay_apart_in_trs(corpus):
    real = read_transcript(corpus / "formats/transcriber-trs/know.trs")
    assert there_and_back(real, "trs").segments == real.segments


@pytest.mark.skipif(not shutil.which("xmllint"), reason="needs xmllint")
def test_our_trs_is_valid_against_the_dtd(corpus, tmp_path):
    folder = corpus / "formats/transcriber-trs"
    shutil.copy(folder / "trans-14.dtd", tmp_path)
    transcripts = [
        Transcript(duration=0),
        *map(bulletin, range(5)),
        *map(read_transcript, folder.glob("*.trs")),
    ]
    for number, transcript in enumerate(transcripts):
        (tmp_path / f"{number}.trs").write_text(write_transcript(transcript, "trs"))
    run = subprocess.run(["xmllint", "--noout", "--valid", *tmp_path.glob("*.trs")], capture_output=True)
    assert (run.returncode, run.stderr) == (0, b"")


@pytest.mark.skipif(not shutil.which("sctk"), reason="needs NIST's sctk")
def test_sclite_finds_every_word_of_our_stm_in_our_ctm(tmp_path):
    for format in ("stm", "ctm"):
        (tmp_path / f"news.{format}").write_text(write_transcript(bulletin(1), format, "the news"))
    command = "sctk sclite -r news.stm stm -h news.ctm ctm -e utf-8 -o pra stdout"
    report = subprocess.run(command.split(), cwd=tmp_path, capture_output=True, check=True).stdout.decode()
    scores = [list(map(int, found.split())) for found in re.findall(r"\(#C #S #D #I\) (.*)", report)]
    assert list(map(sum, zip(*scores, strict=True))) == [
        (tmp_path / "news.ctm").read_text().count("\n"),
        0,
        0,
        0,
    ]


@pytest.mark.parametrize("format", ["vtt", "srt"])
def test_ffmpeg_reads_every_cue(tmp_path, format):
    (path := tmp_path / f"news.{format}").write_text(write_transcript(bulletin(2), format))
    run = subprocess.run(
        ["ffmpeg", "-v", "warning", "-i", path, "-f", "ass", "-"], capture_output=True, check=True
    )
    assert (run.stdout.count(b"\nDialogue:"), run.stderr) == (len(cues_of(bulletin(2))), b"")
