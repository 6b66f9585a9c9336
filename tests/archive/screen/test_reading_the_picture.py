import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from archive.screen import cyrillic
from archive.screen.casing import in_usual_case
from archive.screen.frames import Video
from archive.screen.people import person_in
from archive.screen.reading import read_captions
from asr_engine.languages import language_for
from benchmarks.screen.__main__ import NoSpeech
from benchmarks.screen.drawing import font_file
from tests.support.media import SAMPLE, make


def frame(*texts):
    """Each text comes with its left, top and size."""
    picture = Image.new("RGB", (640, 360), "#203050")
    for text, left, top, size in texts:
        font = font_file("Noto Sans CJK JP" if max(text) >= "\u3000" else "DejaVu Sans:bold")
        ImageDraw.Draw(picture).text((left, top), text, "white", ImageFont.truetype(font, size))
    return np.asarray(picture)


@pytest.fixture
def read(tmp_path):
    def read(frames, tag="en"):
        captions, _ = read_captions(frames, NoSpeech(language_for(tag)), tmp_path)
        return [(caption.kind, caption.text) for caption in captions]

    return read


def test_the_straps_of_the_sample_are_read_once_each(read):
    assert [each for each in read(Video.at(SAMPLE).frames()) if each[0] != "other"] == [
        ("name", "JANE EXAMPLE\nPresenter"),
        ("headline", "PURPLE LIGHTHOUSE STOPS SHIPS"),
        ("name", "JOHN EXAMPLE\nReporter"),
        ("headline", "CHESS CHAMPION PAID IN FISH"),
        ("headline", "LIBRARY OPENS ON SATURDAY"),
        ("headline", "SUNSHINE BEFORE A STORM"),
    ]


@pytest.mark.parametrize(
    ("tag", "name", "role"),
    [
        ("de", "Jörg Müller", "Bürgermeister"),
        ("pt", "João Gonçalves", "Presidente da Câmara"),
        ("hr", "Ana Kovačić", "ravnateljica škole"),
        ("zh", "张建国", "本台记者"),
        ("ja", "田中 太郎", "気象予報士"),
        pytest.param(
            *("sr", "Љиљана Јовановић", "министар здравља"),
            marks=pytest.mark.skipif(not cyrillic.is_installed(), reason="needs Tesseract with srp"),
        ),
    ],
)
def test_a_name_strap_is_read_in_each_language(read, tag, name, role):
    ((kind, text),) = read([frame((name, 60, 270, 24), (role, 60, 303, 18))] * 4, tag)
    assert (kind, text.replace(" ", "")) == ("name", f"{name}\n{role}".replace(" ", ""))


def test_a_logo_a_clock_and_a_crawling_ticker_are_left_out(read):
    ticker, headline = "Markets close higher after a quiet day of trade. " * 4, "FERRY STRIKE ENDS"
    frames = (
        frame(
            ("NEWS 24", 540, 20, 16),
            (f"20:{15 + n // 8}", 20, 20, 16),
            (ticker, -37 * n, 335, 15),
            *[(headline, 60, 280, 22)] * (4 <= n < 10),
        )
        for n in range(16)
    )
    assert read(frames) == [("headline", headline)]


def test_subtitles_and_a_slate_are_known_for_what_they_are(read):
    lines = ["We had no warning at all.", "Then the water came in.", "Nobody was hurt, luckily."]
    width = ImageFont.truetype(font_file("DejaVu Sans:bold"), 20).getlength
    frames = [frame((line, 320 - width(line) / 2, 300, 20)) for line in lines for _ in range(5)]
    assert read(frames) == [("subtitle", line) for line in lines]
    card = frame(("TITLE: RIVER FLOOD", 120, 100, 24), ("AIRDATE: 01/13/86", 120, 160, 24))
    assert read([card] * 4) == [("slate", "TITLE: RIVER FLOOD\nAIRDATE: 01/13/86")]


@pytest.mark.parametrize("codec", ["ffv1", "mpeg2video -g 6", "libx264 -g 250"])
def test_frames_keep_the_players_clock_whatever_the_coding(tmp_path, codec):
    flash = "color=black:s=64x48:d=4,drawbox=c=white:t=fill:enable='between(t,1.9,2.9)'"
    video = Video.at(make(tmp_path / "flash.mkv", f'-f lavfi -i "{flash}" -c:v {codec}'))
    lit = [number / 2 for number, picture in enumerate(video.frames()) if picture.mean() > 128]
    assert np.mean(lit) == pytest.approx(2.4, abs=0.4) and len(lit) in (2, 3)


def test_of_a_multiplex_the_recordings_own_service_is_read(tmp_path):
    inputs = "-f lavfi -i color=white:s=96x64:d=2 -f lavfi -i color=black:s=64x48:d=2 -map 0 -map 1"
    path = make(tmp_path / "mux.ts", f"{inputs} -program program_num=7:st=0 -program program_num=8:st=1")
    assert [list(Video.at(path, service).frames())[1].mean() > 128 for service in "78"] == [True, False]


@pytest.mark.parametrize(
    ("line", "beside", "name"),
    [
        ("KRISTI NOEM | HOMELAND SECURITY SECRETARY", "", "KRISTI NOEM"),
        ("Sen. Ann Lee", "", "Ann Lee"),
        ("DENISE FORT", "CITY COUNCILLOR", "DENISE FORT"),
        ("SANTA FE", "", None),
        ("WINTER STORM", "", None),
        ("MAYOR RESCUES WOMAN", "", None),
        ("ROMNEY WOOS NRA", "NEWS MINUTE", None),
    ],
)
def test_a_headline_or_a_place_is_not_a_name(line, beside, name):
    found = person_in(line, beside, language_for("en"))
    assert (found and line[slice(*found.name)]) == name


@pytest.mark.parametrize(
    ("tag", "shown", "said", "written"),
    [
        ("en", "ROMNEY WOOS THE NRA", "He spoke to the NRA.", "Romney Woos the NRA"),
        ("de", "STREIK BEI DER BAHN", "", "Streik bei der Bahn"),
        ("en", "Already in its case", "", "Already in its case"),
    ],
)
def test_capitals_become_the_case_of_print(tag, shown, said, written):
    assert in_usual_case(shown, language_for(tag), said) == written
