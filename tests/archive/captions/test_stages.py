import pytest

from archive.ingest.files import add_file
from archive.media.ffmpeg import parts_of_ffmpeg
from archive.media.sidecars import language_in_name, sidecars_of
from archive.models import Job, Source
from tests.support.captions import closed_captioned, teletext_stream
from tests.support.media import beep, make, picture

CUE = "1\n{0}:00:01,000 --> {0}:00:02,000\n{1}\n"
needs_libzvbi = pytest.mark.skipif(
    "libzvbi_teletextdec" not in parts_of_ffmpeg("decoders"), reason="this ffmpeg cannot read teletext"
)


@pytest.fixture
def captions_of(run_jobs):
    def ingest(path, languages=""):
        source = Source.objects.create(name=path.name, languages=languages)
        recording = add_file(path, source, sidecars=sidecars_of(path)).recording
        run_jobs("prepare", "captions")
        return {
            (track.name, track.language): [(s.start, s.end, s.text) for s in track.transcript().segments]
            for track in recording.captions.all()
        }

    return ingest


def near(start, end, text):
    return pytest.approx(start, abs=0.1), pytest.approx(end, abs=0.1), text


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("a.ts", "-c:v copy -output_ts_offset 25000"),
        ("a.mp4", "-c:v libx264 -preset veryfast -bf 3 -b_strategy 0 -pix_fmt yuv420p"),
    ],
)
def test_each_channel_of_closed_captions_is_a_track_on_the_players_clock(
    captions_of, tmp_path, name, arguments
):
    shown = [(1, 2, 1, "Good evening."), (3, 4, 2, "Simple words"), (2, 3.5, 3, "Boa noite.")]
    video = closed_captioned(tmp_path / "a.m2v", 5, shown)
    path = make(tmp_path / name, f"-fflags +genpts -i {video} -itsoffset 1 {beep(1, 4)} {arguments}")
    assert captions_of(path) == {(f"CC{n}", ""): [near(start, end, text)] for start, end, n, text in shown}


def test_real_closed_captions_are_read(captions_of, corpus, tmp_path):
    folder = corpus / "formats/ts-cea608"
    assert captions_of(folder / "sintel-captions.ts")["CC1", ""][0][:2] == near(1.12, 4.12, "")[:2]
    both = make(
        tmp_path / "a.ts", f"-i {folder}/multi-channel-608-captions.ts {beep(1, 6)} -c:v copy -copyinkf"
    )
    texts = {name: " ".join(text for *_, text in cues) for (name, _), cues in captions_of(both).items()}
    assert "PERIOD, FOLKS. WE'RE LOSING TIME FROM QUESTION" in texts["CC1"]
    assert "être une période de questions très courte, chers députés." in texts["CC3"]


@needs_libzvbi
def test_each_teletext_page_is_a_track_though_it_starts_before_the_picture(captions_of, tmp_path):
    shown = [
        (100, 150, ""),
        (101.5, 150, "Grüße aus Köln"),
        (102, 888, "Hello"),
        (103, 150, ""),
        (104, 888, ""),
    ]
    pages = teletext_stream(tmp_path / "pages.ts", {150: "deu", 888: "eng"}, shown)
    inputs = f"-itsoffset 0.5 {picture(5)} -itsoffset 0.5 {beep(1, 5)} -fix_teletext_pts 0 -i {pages}"
    path = make(tmp_path / "a.ts", f"{inputs} -map 0 -map 1 -map 2 -c:s copy -fps_mode passthrough")
    assert captions_of(path) == {
        ("150", "de"): [near(1, 2.5, "Grüße aus Köln")],
        ("888", "en"): [near(1.5, 3.5, "Hello")],
    }


@needs_libzvbi
def test_real_teletext_pages_are_found_though_none_is_announced(captions_of, corpus, tmp_path):
    pages = corpus / "formats/ts-teletext-dvb/sample_TS_with_teletext.ts"
    found = captions_of(
        make(tmp_path / "a.ts", f"{beep(1, 9)} -fix_teletext_pts 0 -i {pages} -map 0 -map 1 -c:s copy")
    )
    firsts = [cues[0][2] for cues in found.values()]
    assert "Han er ikke egnet til dette klassetrin." in firsts
    assert "Für diese Klassenstufe ist er nicht geeignet. Stufen Sie ihn zurück!" in firsts


@pytest.mark.parametrize(("name", "codec"), [("a.mkv", "ass"), ("a.mp4", "mov_text")])
def test_a_text_track_is_picked_up(captions_of, tmp_path, name, codec):
    (tmp_path / "text.srt").write_text(CUE.format("00", "<i>Grüße</i>"))
    path = make(
        tmp_path / name, f"{beep()} -i {tmp_path}/text.srt -c:a aac -c:s {codec} -metadata:s:s language=ger"
    )
    assert captions_of(path) == {("1", "de"): [near(1, 2, "Grüße")]}


def test_sidecars_are_kept_and_a_faulty_one_is_named(captions_of, tmp_path):
    (tmp_path / "NEWS.SRT").write_bytes(CUE.format("00", "Čačak i Užice").encode("cp1250"))
    (tmp_path / "news.de.srt").write_text(CUE.format("10", "Guten Abend"))
    (tmp_path / "news.en.vtt").write_text("Nothing here")
    (tmp_path / "news.2.srt").write_text(CUE.format("00", "Of another file"))
    assert captions_of(make(tmp_path / "news.wav", beep()), "hr") == {
        ("NEWS.SRT", ""): [(1, 2, "Čačak i Užice")],
        ("news.de.srt", "de"): [(1, 2, "Guten Abend")],
    }
    assert "news.en.vtt cannot be read: not a transcript" in Job.objects.get(stage="captions").error


def test_a_sidecars_name_may_give_its_language():
    names = ["a.pt-BR.srt", "a.deu.sdh.srt", "a.ts.srt", "a.en.forced.vtt", "de.srt"]
    assert list(map(language_in_name, names)) == ["pt-BR", "de", None, "en", None]
