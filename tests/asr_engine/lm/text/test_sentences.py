import json
import random
import textwrap
from contextlib import suppress

import pytest

from asr_engine import lm
from asr_engine.lm.text import paragraphs
from asr_engine.lm.text.fillers import BREATH, add_fillers
from asr_engine.lm.text.sentences import SentenceReader
from asr_engine.lm.text.word_lists import read_strings, read_terms, read_words
from asr_engine.records import FormatError
from tests.support.captions import ebu_stl

PLAIN = "The harbour bridge opened today after years of work. Its 3 lanes cost $5 million.\nGood night.\n"
SPOKEN = [
    "the harbour bridge opened today after years of work",
    "its three lanes cost five million dollars",
    "good night",
]
SRT = """1
00:00:01,000 --> 00:00:03,000
ANNA: <i>The harbour bridge opened
today</i>

2
00:00:03,000 --> 00:00:05,000
{\\an8}after years of work. Its
3

3
00:00:05,000 --> 00:00:07,000
lanes cost $5 million.
[applause]

4
00:00:07,000 --> 00:00:08,000
- Good night.
"""
FORMS = {
    "plain.txt": PLAIN,
    "marked.txt": "".join(f"<s> {sentence} </s>\n" for sentence in SPOKEN),
    "wrapped.txt": "\n\n".join(textwrap.fill(line, 35) for line in PLAIN.splitlines()),
    "page.txt": """<!DOCTYPE html><html><head><title>Site name</title><style>p {color: red}</style>
        <script>if (a < b) document.write("<p>Buy now")</script></head><body><![if !IE]>
        <nav><nav>Home</nav>Sport</nav><ul><li><a href="/">More stories</a></ul><!-- <p>Draft</p> -->
        <p>The <a href="x">har<b>bour</b> bridge</a> opened
        today after<br>years of work. Its 3&nbsp;lanes cost &#36;5 million.<p>Good night.
        <div hidden>Accept cookies</div><footer>All rights reserved</footer>""",
    "fragment.HTML": "The harbour bridge opened today after years of work.<p>" + PLAIN[53:],
    "news.srt": SRT,
    "no-blank-lines.srt": SRT.replace("\n\n", "\n"),
    "dashes.srt": SRT.replace("-->", "–>"),
    "news.sbv": "0:00:01.000,0:00:03.000\nThe harbour bridge opened[br]today after years of work.\n\n"
    + "0:00:03.000,0:00:05.000\n"
    + PLAIN[53:],
    "growing.vtt": "WEBVTT\n\n"
    + "".join(
        f"00:{n:02}.000 --> 00:{n + 1:02}.000\n{' '.join(PLAIN.split()[: n + 1])}\n\n"
        for n in range(len(PLAIN.split()))
    ),
    "rolling.vtt": """WEBVTT

NOTE not spoken

intro
00:01.000 --> 00:03.000 line:0
<v Anna>The harbour<00:02.000> bridge opened today

00:03.000 --> 00:05.000
The harbour bridge opened today
after years of work.

NOTE nor this

last
00:05.000 --> 00:07.000
after years of work.
Its 3 lanes cost $5&nbsp;million.
Good night. ♪ la la ♪
""",
    "news.ass": """[Script Info]
Title: News

[Events]
Dialogue: 0,0:00:01.00,0:00:03.00,Main,,0,0,0,,{\\i1}The harbour bridge opened\\Ntoday, after years of work.
Comment: 0,0:00:01.00,0:00:03.00,Default,,0,0,0,,Check this
Dialogue: 0,0:00:03.00,0:00:05.00,Default,,0,0,0,,Its 3 lanes cost $5 million. Good night.
""",
    "news.xml": """<?xml version="1.0"?><tt:tt xmlns:tt="http://www.w3.org/ns/ttml">
        <tt:head><tt:metadata>Copyright</tt:metadata></tt:head><tt:body><tt:div>
        <tt:p begin="1s"><tt:span>The harbour bridge</tt:span><tt:br/>opened today</tt:p>
        <tt:p begin="3s">after years of work. Its 3 lanes cost $5 million. Good night.</tt:p>
        </tt:div></tt:body></tt:tt>""",
    "transcript.json": json.dumps({"segments": [{"start": 0, "end": 9, "text": PLAIN}]}),
}


def spoken(*paths, language="en", **options):
    return [" ".join(words) for words in lm.read_sentences(*paths, language=language, **options)]


@pytest.mark.parametrize("name", FORMS)
def test_every_kind_of_file_gives_the_same_sentences(name, tmp_path):
    (tmp_path / name).write_text(FORMS[name], encoding="utf-8")
    assert spoken(tmp_path / name, keep_all=True) == SPOKEN


@pytest.mark.parametrize(
    ("language", "encoding", "text"),
    [
        ("de", "cp1252", "Schöne Grüße aus Köln."),
        ("sr", "cp1251", "Вечерас ће падати киша у Београду."),
        ("zh", "gb18030", "今天北京的天气很好。"),
        ("ja", "shift_jis", "今日は東京で雨が降りました。"),
    ],
)
def test_old_code_pages_read_as_utf8_does(language, encoding, text, tmp_path):
    (tmp_path / "old.srt").write_bytes(f"1\r\n00:00:01,000 --> 00:00:02,000\r\n{text}\r\n".encode(encoding))
    (tmp_path / "new.txt").write_text(text, encoding="utf-8")
    found = spoken(tmp_path / "old.srt", language=language)
    assert found == spoken(tmp_path / "new.txt", language=language)
    assert len(found[0].split()) >= 4


def test_bare_sentences_of_equal_length_are_not_taken_for_wrapped_prose(tmp_path):
    lines = [
        f"the {animal} crossed the road in the morning" for animal in ("cat", "dog", "fox", "hen", "cow")
    ]
    (tmp_path / "bare.txt").write_text("\n".join([*lines, "The end."]))
    assert spoken(tmp_path / "bare.txt") == [*lines, "the end"]


def test_a_cue_keeps_signs_that_only_look_like_markup(tmp_path):
    (tmp_path / "cue.srt").write_text("1\n00:00:01,000 --> 00:00:02,000\nless < more & this --> that\n")
    assert spoken(tmp_path / "cue.srt") == ["less more and this that"]


def test_repeated_and_foreign_sentences_are_dropped_and_counted(tmp_path):
    (tmp_path / "a.txt").write_text(
        PLAIN + "Die Brücke wurde heute nach vielen Jahren eröffnet.\n", encoding="utf-8"
    )
    (tmp_path / "deeper").mkdir()
    (tmp_path / "deeper/b.txt").write_text("GOOD NIGHT!\nSee you tomorrow.\n")
    (tmp_path / ".DS_Store").write_bytes(b"\0\1")
    reader = SentenceReader("en")
    assert [" ".join(words) for words in reader.read(tmp_path)] == [*SPOKEN, "see you tomorrow"]
    assert (reader.tally.duplicates, reader.tally.foreign) == (1, 1)
    assert len(spoken(tmp_path, keep_all=True)) == 6


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "has no words"),
        ("***\n\n--\n", "has no words"),
        ("Die Brücke wurde heute nach vielen Jahren eröffnet.", "another language than en"),
        ("\\data\\\nngram 1=3\n", "an ARPA model"),
        ("<html>" + "long " * 100, "longer than the limit"),
    ],
)
def test_a_file_with_nothing_to_learn_from_is_refused_with_its_cause(content, cause, tmp_path, monkeypatch):
    monkeypatch.setattr(paragraphs, "MAX_DOCUMENT_CHARACTERS", 200)
    (tmp_path / "text.txt").write_text(content, encoding="utf-8")
    with pytest.raises(FormatError, match=rf"text\.txt: .*{cause}"):
        spoken(tmp_path / "text.txt")


def test_scrambled_markup_never_crashes_a_reader(tmp_path):
    chance, kept = random.Random(0), 0
    sources = [text for name, text in FORMS.items() if not name.endswith(".json")]
    for _ in range(300):
        text = chance.choice(sources)
        for _ in range(4):
            start, other = chance.randrange(len(text)), chance.choice(sources)
            text = (
                text[:start]
                + other[chance.randrange(len(other)) :][:20]
                + text[start + chance.randrange(9) :]
            )
        (tmp_path / "text").write_text(text, encoding="utf-8")
        with suppress(FormatError):
            kept += "night" in " ".join(paragraphs.read_paragraphs(tmp_path / "text"))
    assert kept > 150


def test_real_subtitles_give_the_same_speech_in_three_formats(corpus):
    found = [
        spoken(corpus / f"formats/captions-astisub/example-in.{ending}") for ending in ("srt", "vtt", "ttml")
    ]
    assert found[0] == found[1] == found[2]
    assert "this place is horrible" in found[0]


def test_broadcast_subtitles_give_their_words_and_not_their_codes(tmp_path):
    cues = [b"ANNA: Good evening.", b"[applause]", b"Good night."]
    stl = ebu_stl(*(((10, 0, n, 0), (10, 0, n + 1, 0), text) for n, text in enumerate(cues)))
    (tmp_path / "news.STL").write_bytes(stl)
    (tmp_path / "news.scc").write_text("Scenarist_SCC V1.0\n\n00:00:01;00\t9425 94ad 9470 c8e9 942c\n")
    assert spoken(tmp_path, keep_all=True) == ["good evening", "good night", "hi"]


def test_fillers_and_breaths_come_at_their_rates_and_places():
    sentence = [
        "the",
        "minister",
        "went",
        "to",
        "the",
        "harbour",
        "and",
        "spoke",
        "about",
        "the",
        "new",
        "bridge",
    ]
    text = list(add_fillers([sentence] * 5000, "en"))
    words = [word for each in text for word in each]
    assert words.count(BREATH) / 60_000 == pytest.approx(0.04, rel=0.1)
    assert words.count("uh") / 60_000 == pytest.approx(0.005, rel=0.2)
    assert all([word for word in each if word not in (BREATH, "uh")] == sentence for each in text)
    assert {words[place + 1] for place, word in enumerate(words) if word == BREATH} <= {
        "the",
        "to",
        "and",
        "about",
        "uh",
    }


@pytest.mark.parametrize(
    "content", ["Köln\nbonn\n", "# word\tcount\n\nköln\t9\n bonn \t2", '"köln";9\r\n;\r\nbonn;2\r\n']
)
def test_a_word_list_survives_an_editor_or_a_spreadsheet(content, tmp_path):
    (tmp_path / "words.txt").write_bytes(content.encode("cp1252"))
    assert read_words(tmp_path / "words.txt", "de") == ["köln", "bonn"]


def test_word_strings_are_written_with_spaces_or_underscores(tmp_path):
    (tmp_path / "strings.txt").write_text("going to\nlet_me\n")
    assert read_strings(tmp_path / "strings.txt", "en") == {("going", "to"), ("let", "me")}


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("names.txt", "Holm, Anna\nKöln\n"),
        ("names.csv", 'Name\n"Holm, Anna"\nKöln\n'),
        ("names.csv", "Name\nHolm, Anna\nKöln\n"),
        ("names.csv", 'term,note\n"Holm, Anna",mayor\n,\nKöln,city\n'),
        ("names.csv", "Gäste im Mai;\n;\nRolle;NAME\nGast;Holm, Anna\nOrt;Köln\n"),
        ("names.csv", 'term,note\n"Holm,\nAnna","mayor,\nthen minister"\nKöln,city\n'),
        ("names.txt", "Holm, Anna;mayor\nKöln;city\n"),
    ],
)
def test_a_list_of_terms_loses_its_heading_and_keeps_the_comma_in_a_name(name, content, tmp_path):
    (tmp_path / name).write_bytes(content.encode("cp1252"))
    assert read_terms(tmp_path / name, "de") == ["Holm, Anna", "Köln"]
