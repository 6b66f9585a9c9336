import json
import random

import pytest

from asr_engine.formats import FORMATS, parse_transcript_file, read_transcript, write_transcript
from asr_engine.records import FormatError
from tests.support.captions import ebu_stl


def read(text, language=None, **hints):
    return parse_transcript_file(text.encode() if isinstance(text, str) else text, language, **hints)


def timed(transcript):
    return [(segment.start, segment.end, segment.text) for segment in transcript.segments]


def ttml(body, attributes="", head=""):
    spaces = 'xmlns="http://www.w3.org/ns/ttml" xmlns:p="p" xmlns:m="m" xmlns:s="s"'
    return f"<tt {spaces} {attributes}><head>{head}</head><body>{body}</body></tt>"


def trs(turn):
    section = f'<Section type="report" startTime="0" endTime="9">{turn}</Section>'
    return f"<Trans><Episode>{section}</Episode></Trans>"


SAMPLES = {
    "srt": "1\n00:00:01,000 --> 00:00:02,500\n{0}\n\n2\n00:00:03,000 --> 00:00:04,000\n{0}\n",
    "vtt": "WEBVTT\n\n00:01.000 --> 00:02.500\n{0}\n\n00:03.000 --> 00:04.000\n{0}\n",
    "ttml": '<?xml version="1.0" encoding="UTF-8"?>\n'
    + ttml('<div><p begin="1s" end="2.5s">{0}</p>\n<p begin="3s" dur="1s">{0}</p></div>'),
    "trs": trs('<Turn startTime="1" endTime="4">\n{0}\n<Sync time="2.5"/><Sync time="3"/>\n{0}\n</Turn>'),
    "stm": ";; news\nf 1 a 1 2.5 {0}\nf 1 a 3 4 <o> {0}\n",
    "json": '{{"segments": [\n{{"start": 1, "end": 2.5, "text": "{0}"}},'
    '{{"start": 3, "end": 4, "text": "{0}"}}]}}',
}
SENTENCES = [
    ("de", "Größere Städte prüfen „Öl“.", ["cp1252", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"]),
    ("pt", "A votação começará amanhã.", ["latin1", "mac_roman", "cp850"]),
    ("hr", "Većina građana želi što čišći zrak.", ["cp1250", "iso8859_2"]),
    ("sr", "Већина грађана жели чистији ваздух.", ["cp1251", "utf-16-le"]),
    ("zh", "今天的新闻发布会在北京举行。", ["gb18030", "utf-16"]),
    ("zh-TW", "今天的新聞發布會在台北舉行。", ["big5"]),
    ("ja", "東京都の報告書が公表されました。", ["shift_jis", "euc_jp"]),
]


@pytest.mark.parametrize("format", SAMPLES)
@pytest.mark.parametrize(
    ("language", "sentence", "encodings"), SENTENCES, ids=[each[0] for each in SENTENCES]
)
def test_no_encoding_or_line_end_changes_what_is_read(format, language, sentence, encodings):
    for encoding in ["utf-8", *encodings]:
        for line_end in ("\n", "\r\n", "\r"):
            data = SAMPLES[format].format(sentence).replace("\n", line_end).encode(encoding)
            for hint in (language,) if encoding == "cp850" else (language, None):
                assert timed(read(data, likely=hint)) == [(1, 2.5, sentence), (3, 4, sentence)]


def test_xml_is_read_as_it_declares_unless_it_was_saved_again_as_unicode():
    text = '<?xml version="1.0" encoding="ISO-8859-9"?>' + SAMPLES["trs"].format("Erdoğan")
    assert {read(text.encode(each), "de").segments[0].text for each in ("iso8859_9", "utf-8")} == {"Erdoğan"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0:0:1.5 -> 0:0:2 X1:4\n<i>One</i>\n{\\an8}two", [(1.5, 2, "One two")]),
        ("1\n00:00:01:500 --> 00:00:02:000\na < b & c --> d", [(1.5, 2, "a < b & c --> d")]),
        ("1\n00:01,0 --> 00:02,0\n1998\n2\n00:02,0 --> 00:03,0\n42\n", [(1, 2, "1998"), (2, 3, "42")]),
        (
            "1\n\n00:01,0 --> 00:02,0\n\nOne\n\n\n\n2\n\n00:02,0 --> 00:03,0\n\nTwo",
            [(1, 2, "One"), (2, 3, "Two")],
        ),
        ("2\n00:05,0 --> 00:06,0\nNo.\n\n1\n00:04,0 --> 00:00,0\nNo.\n", [(4, 5, "No."), (5, 6, "No.")]),
        ("00:01,0 --> 00:02,0\n新闻\n发布会\n\n00:03,0 --> 00:04,0\n\n", [(1, 2, "新闻发布会")]),
        (
            "WEBVTT - x\n\nintro\n00:01.000 --> 00:02.000 line:0\n<c.red>R&amp;D</c> "
            "<ruby>東<rt>ひがし</rt></ruby>"
            "\n \nNOTE a\nb\n\nnext one\n00:02.000 --> 00:03.000\n&lt;i&gt;",
            [(1, 2, "R&D 東"), (2, 3, "<i>")],
        ),
        (
            "WEBVTT\n\n00:01.000 --> 00:02.000\nthe\n\n00:02.000 --> 00:03.000\nthe news\n\n"
            "00:03.000 --> 00:04.000\nthe news\nat ten\n\n00:04.000 --> 00:05.000\nat ten\ntonight\n",
            [(1, 3, "the news"), (3, 4, "at ten"), (4, 5, "tonight")],
        ),
        ("WEBVTT\n", []),
        (
            ttml('<div begin="10s"><p begin="500ms" end="00:00:02:05">a<br/>b</p></div>', 'p:frameRate="25"'),
            [(10.5, 12.2, "a b")],
        ),
        (
            ttml('<div><p begin="10000000t" end="25000000t">a</p></div>', 'p:tickRate="10000000"'),
            [(1, 2.5, "a")],
        ),
        (
            ttml('<div timeContainer="seq"><p dur="1s">a</p><p dur="2s">b</p></div>'),
            [(0, 1, "a"), (1, 3, "b")],
        ),
        (
            ttml('<div><p><span begin="1s" end="2s">東<span s:ruby="text">ひ</span></span></p></div>'),
            [(1, 2, "東")],
        ),
        (
            ttml(
                '<div><p begin="00:10:00:00" end="00:10:01:00">a</p></div>',
                'p:timeBase="smpte" p:frameRate="30" p:frameRateMultiplier="1000 1001" p:dropMode="dropNTSC"',
            ),
            [(599.999, 601, "a")],
        ),
        (
            "f A x 1 2 { um / @ } (uh) it;tag is\nf A x 2 3 IGNORE_TIME_SEGMENT_IN_SCORING",
            [(1, 2, "um uh it is")],
        ),
        ("Scenarist_SCC V1.0\n\n00:00:01;00 9420 9470 C8E9 942F\n00:00:03;00\t942c", [(1.101, 3.003, "Hi")]),
    ],
    ids=lambda value: "",
)
def test_the_dialects_of_real_files_are_read(text, expected):
    assert timed(read(text)) == expected


def test_voices_and_word_times_are_kept_and_other_times_are_marked_as_estimates():
    first, second, third = read(
        "WEBVTT\n\n00:01.000 --> 00:03.000\n<v.loud Ana B>Yes?</v>\n<v Bo><lang de>Ja doch.\n\n"
        "00:04.000 --> 00:06.000\nGood <00:04.700>evening"
    ).segments
    assert [(each.speaker, each.language) for each in (first, second)] == [("Ana B", None), ("Bo", "de")]
    assert [word.estimated for word in second.words] == [True, True]
    assert [(w.start, w.end, w.estimated) for w in third.words] == [(4, 4.7, False), (4.7, 6, False)]
    agent = '<m:agent xml:id="a"><m:name>Ana B</m:name></m:agent>'
    assert read(ttml('<div><p m:agent="a" end="1s">Yes</p></div>', head=agent)).segments[0].speaker == "Ana B"


def test_ebu_stl_counts_from_the_programme_start_and_leaves_out_notes():
    long = b"word " * 30
    data = ebu_stl(
        ((0, 0, 0, 0), (0, 0, 0, 8), b"Tape 17"),
        (
            (10, 0, 1, 0),
            (10, 0, 2, 5),
            b"\x0d\x0b\x0bGr\xc8u\xfbe\x03aus\x0a\x0a\x8a\x8a\x80\xcfCa\xcfcak\x81",
        ),
        ((10, 0, 3, 0), (10, 0, 4, 0), b"Check the spelling", "comment"),
        ((10, 0, 5, 0), (10, 0, 9, 0), long),
    )
    assert timed(read(data)) == [(1, 2.2, "Grüße aus Čačak"), (5, 9, long.decode().strip())]
    assert [read(data, given).segments[0].language for given in (None, "hr")] == ["de", "hr"]
    cyrillic = ebu_stl(((10, 0, 1, 0), (10, 0, 2, 0), "Чачак".encode("iso8859_5")), alphabet="01")
    assert timed(read(cyrillic)) == [(1, 2, "Чачак")]


WORDS = [
    {"word": " Guten", "start": 1, "end": 1.4, "probability": 0.5},
    {"word": " Tag.", "start": 1.5, "end": 2},
]
SEGMENT = {"id": 0, "start": 1, "end": 2, "text": " Guten Tag.", "avg_logprob": -0.2}
TOKENS = [
    ("[_BEG_]", 0, 0),
    (" Gut", 1000, 1200),
    ("en", 1200, 1400),
    (" Tag", 1500, 1900),
    (".", 1900, 2000),
]


@pytest.mark.parametrize(
    "content",
    [
        {"text": " Guten Tag.", "language": "de", "segments": [{**SEGMENT, "words": WORDS}]},
        {"language": "german", "duration": "2.5", "segments": [SEGMENT], "words": WORDS},
        {"language": "german", "text": "Guten Tag.", "words": WORDS},
        {
            "model": {"type": "small"},
            "result": {"language": "de"},
            "transcription": [
                {
                    "offsets": {"from": 1000, "to": 2000},
                    "text": " Guten Tag.",
                    "tokens": [{"text": t, "offsets": {"from": a, "to": b}, "p": 0.5} for t, a, b in TOKENS],
                }
            ],
        },
    ],
)
def test_whispers_json_keeps_its_word_times(content):
    (segment,) = read(json.dumps(content)).segments
    assert (segment.text, segment.language, segment.words[0].confidence) == ("Guten Tag.", "de", 0.5)
    assert [(w.text, w.start, w.end, w.estimated) for w in segment.words] == [
        ("Guten", 1, 1.4, False),
        ("Tag.", 1.5, 2, False),
    ]


def test_the_chunks_of_a_pipeline_are_segments():
    chunks = [{"timestamp": [0, 2], "text": " One."}, {"timestamp": [2, None], "text": " Two."}]
    assert timed(read(json.dumps({"text": "", "chunks": chunks}))) == [(0, 2, "One."), (2, 6, "Two.")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" \n", "is empty"),
        ("Good evening.", "not a transcript with times"),
        ("news 1 0.50 0.20 good 0.99", "not a transcript with times"),
        ("1\n00:00:01,000 --> 00:00:02,000\nA\n\n2\n00:00:03,000 --> soon\nB", "line 6"),
        ("999:00:00,000 --> 999:00:01,000\nA", "100 hours"),
        ("<html></html>", "neither TTML"),
        ("<tt><body>", "not valid XML"),
        ('<!DOCTYPE tt [<!ENTITY a "b">]><tt>&a;</tt>', "entities"),
        (ttml("<div>" * 200 + "</div>" * 200), "nest deeper"),
        (ttml('<div><p begin="noon">a</p></div>'), "“noon”"),
        (ttml('<div begin="1s" s:backgroundImage="#a"/>'), "pictures"),
        (trs('<Turn startTime="nan" endTime="1"/>'), "startTime of a Turn"),
        ("Scenarist_SCC V1.0\n\n00:00:01;00\t94zz", "line 3"),
        ("a 1 x 1 2 one\nb 1 x 1 2 two", r"2 recordings \(a, b\)"),
        (ebu_stl(((10, 0, 1, 0), (10, 0, 2, 0), b"a"))[:-9], "cut short"),
    ],
    ids=lambda value: "",
)
def test_a_faulty_file_is_refused_with_the_cause(text, cause):
    with pytest.raises(FormatError, match=cause):
        read(text)


@pytest.mark.parametrize("format", [*SAMPLES, "stl", "scc"])
def test_a_mangled_file_is_refused_or_can_be_written_in_every_format(format):
    binary = {
        "stl": ebu_stl(((10, 0, 1, 0), (10, 0, 2, 0), b"Gr\xc8u\xfbe")),
        "scc": b"Scenarist_SCC V1.0\n\n00:00:01;00\t9425 94ad 9470 c8e9 91ae 9220 "
        b"94a1 9429 c8e9 9420 942f 942c\n",
    }
    sound, chance, taken = binary.get(format) or SAMPLES[format].format("a b").encode(), random.Random(0), 0
    for _ in range(150):
        data = bytearray(sound)
        at = (
            chance.randrange(len(data))
            if format != "stl"
            else chance.choice([*range(16), *range(1024, 1048)])
        )
        data[at : at + 1] = bytes([chance.choice(b"0149ae:.<> \n\xc8")])
        try:
            transcript = read(bytes(data))
        except FormatError:
            continue
        taken += all(write_transcript(transcript, each).encode() is not None for each in FORMATS)
    assert taken > 10


def test_the_same_real_subtitles_read_alike_in_four_formats(corpus):
    paths = corpus.glob("formats/captions-astisub/example-in.*")
    first, *others = [timed(read_transcript(path)) for path in paths]
    assert others == [first] * 3
    assert (len(first), first[1]) == (6, (124.08, 127.12, "MAN: How did we end up here?"))


@pytest.mark.parametrize(
    ("name", "count", "start", "text"),
    [
        ("captions-ttconv/br_new_colors.stl", 1, 0.04, "Blue On Yellow Yellow On Blue"),
        ("captions-ttconv/requirement-0061-001.stl", 1, 0, "Test Subtitle"),
        ("captions-ttconv/mix-rows-roll-up.scc", 16, 9.78, "AND IMPROVING THE LIVES OF ALL"),
        ("captions-ttconv/paint-on.scc", 4, 177.08, "Integer luctus et ligula ac sagittis."),
        ("captions-ttconv/pop-on.scc", 3, 3777.91, "( horn honking )"),
        (
            "ts-cea608/captions.dfxp",
            100,
            5,
            'Он подчеркнул, что "вчера дал поручение коллегам из министерств".',
        ),
        ("transcriber-trs/know.trs", 10, 3.055, "I know. But it really shows you,"),
        ("transcriber-trs/frint980428.trs", 10, 0, "sûr ?"),
        ("nist-sctk/lvc_ref.stm", 25, 1.06, "i've um a;s far as i'm concerned"),
    ],
)
def test_each_real_transcript_is_read(corpus, name, count, start, text):
    segments = read_transcript(corpus / "formats" / name, name="2347.wav").segments
    assert len(segments) >= count
    assert [each.start for each in segments if each.text == text] == [pytest.approx(start, abs=0.01)]


def test_a_real_trs_file_gives_its_speakers_conditions_and_stories(corpus):
    transcript = read_transcript(corpus / "formats/transcriber-trs/frint980428.trs")
    assert [(each.start, each.end, each.title) for each in transcript.stories] == [(10.79, 20, "les titres")]
    last = transcript.partition.turns[-1]
    assert (last.speaker, last.gender, last.background, last.language) == (
        "Simon Tivolle",
        "male",
        "music",
        "fr",
    )
    assert [each.speaker for each in transcript.segments[:2]] == ["Simon Tivolle", "Patricia Martin"]


def test_the_real_files_that_are_no_transcripts_are_refused(corpus):
    endings = {".srt", ".vtt", ".ttml", ".dfxp", ".stl", ".scc", ".trs", ".stm"}
    others = [path for path in corpus.glob("formats/*/*") if path.suffix not in endings]
    assert len(others) > 30
    for path in others:
        with pytest.raises(FormatError, match=r"not a transcript|not a text file|not UTF-8|XML"):
            read_transcript(path)
