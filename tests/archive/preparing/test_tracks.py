import numpy as np
import pytest

from archive.preparing import listening
from archive.preparing.stages import choose_track
from tests.support.broadcast import MXF, TS, assert_plays, colour, findings, found_in, linear_time_code
from tests.support.media import beep, heard, make, onset, streams

SILENCE = "-f lavfi -i anullsrc=r=48000:cl=mono"
DATA = "-f lavfi -i anoisesrc=r=48000:a=0.9:seed=1"
MONO = "aresample=48000,aformat=s16:48000:mono"


def pair(left="anull", right="anull"):
    sides = f"[0]{left},{MONO},apad[l];[1]{right},{MONO},apad[r]"
    return f'-filter_complex "{sides};[l][r]join=inputs=2:channel_layout=stereo"'


def test_speech_on_the_second_of_four_mono_tracks_is_found(tmp_path, voices, prepared):
    inputs = f"{colour('red')} {SILENCE} -i {voices['liked']} -t 5"
    recording = prepared(make(tmp_path / "a.mxf", f"{inputs} -map 0 -map 1 -map 2 -map 1 -map 1 {MXF}"))
    assert_plays(recording, voices["liked"])
    assert (findings(recording), recording.audio_tracks.count()) == ({}, 0)


def test_a_data_track_is_left_out_and_can_still_be_chosen(tmp_path, voices, prepared):
    inputs = f"{colour('red')} {DATA} -i {voices['liked']} -t 5"
    recording = prepared(make(tmp_path / "a.mxf", f"{inputs} -map 0 -map 1 -map 2 -ac 2 {MXF}"))
    assert_plays(recording, voices["liked"])
    assert [(track.content, track.is_in_use) for track in recording.audio_tracks.all()] == [
        *[("steady", False)] * 2,
        ("speech", True),
    ]
    assert findings(recording) == {}


def test_a_channel_of_time_code_is_left_out(tmp_path, voices, prepared):
    inputs = f"{linear_time_code(tmp_path / 'ltc', 5.2)} -i {voices['liked']}"
    assert_plays(prepared(make(tmp_path / "a.wav", f"{inputs} {pair()} -t 5.2")), voices["liked"])


@pytest.mark.parametrize("name", ["a.mxf", "a.wav"])
def test_split_tracks_are_mixed(tmp_path, voices, prepared, name):
    inputs = f"-i {voices['liked']} -i {voices['shop']}"
    if name == "a.wav":
        layout = pair(right="adelay=5000")
    else:
        tracks = '-filter_complex "[0]apad[a];[1]adelay=5000,apad[b]" -map 2 -map [a] -map [b]'
        layout = f"{colour('red')} {tracks} {MXF}"
    recording = prepared(make(tmp_path / name, f"{inputs} {layout} -t 10"))
    assert_plays(recording, voices["liked"])
    assert_plays(recording, voices["shop"], at=5)
    assert (streams(recording.proxy.path)["audio"]["channels"], findings(recording)) == (1, {})


def test_loud_music_on_one_channel_is_kept_below_the_speech_on_the_other(tmp_path, corpus, voices, prepared):
    (music,) = corpus.glob("nonspeech/**/*[Ss]ugar*")
    inputs = f"-ss 20 -i {music} -i {voices['liked']}"
    recording = prepared(make(tmp_path / "a.wav", f"{inputs} {pair('dynaudnorm', 'volume=0.2')} -t 5"))
    assert_plays(recording, voices["liked"], likeness=0.6)
    assert findings(recording) == {}


def test_two_languages_on_left_and_right_are_two_tracks(tmp_path, voices, prepared, run_jobs):
    inputs = f"-i {voices['german']} -i {voices['liked']}"
    path = make(tmp_path / "a.ts", f"{inputs} {pair('dynaudnorm', 'dynaudnorm')} -t 5.3 -c:a mp2")
    recording = prepared(path, language="en")
    assert_plays(recording, voices["liked"], likeness=0.8)
    assert str(findings(recording)["left_out"]) == "Speech left out: de, mp2, ch 1."

    choose_track(recording.audio_tracks.get(number=0))
    run_jobs("prepare")
    recording.refresh_from_db()
    assert_plays(recording, voices["german"], likeness=0.8)
    assert findings(recording)["left_out"].detail == "en, mp2, ch 2"


@pytest.mark.parametrize("language", ["en", ""])
def test_two_languages_in_turn_are_two_tracks_and_a_mix(tmp_path, voices, prepared, run_jobs, language):
    inputs = f"-i {voices['german']} -i {voices['liked']}"
    path = make(tmp_path / "a.wav", f"{inputs} {pair(right='adelay=6000')} -t 11.3")
    recording = prepared(path, language=language)
    mix, *_ = tracks = list(recording.audio_tracks.all())
    assert [track.facts.split(",")[0] for track in tracks] == ["de+en", "de", "en"]
    if language:
        assert findings(recording)["left_out"].detail == "de, pcm_s16le, ch 1"
        assert onset(heard(recording.proxy.path)) > 5.9
        choose_track(mix)
        run_jobs("prepare")
        recording.refresh_from_db()
    assert_plays(recording, voices["german"])
    assert_plays(recording, voices["liked"], at=6)
    assert (findings(recording), recording.audio_tracks.first().is_in_use) == ({}, True)


def test_a_silent_track_loses_to_speech_in_another_language(tmp_path, voices, prepared):
    tags = "-metadata:s:0 language=eng -metadata:s:1 language=ger"
    path = make(tmp_path / "a.ts", f"{SILENCE} -i {voices['german']} -map 0 -map 1 -t 5 -ac 2 {TS} {tags}")
    assert_plays(prepared(path, language="en"), voices["german"])


def test_a_second_coding_of_the_same_sound_is_not_speech_left_out(tmp_path, voices, prepared):
    path = make(tmp_path / "a.ts", f"-i {voices['liked']} -map 0 -map 0 -ac 2 -ar 48000 -c:0 mp2 -c:1 ac3")
    recording = prepared(path)
    assert (recording.audio_tracks.count(), findings(recording)) == (2, {})


def test_an_audio_description_is_mentioned_but_needs_no_attention(tmp_path, voices, prepared):
    inputs = f"-i {voices['shop']} -i {voices['liked']} -map 0 -map 1 -disposition:0 visual_impaired"
    recording = prepared(make(tmp_path / "a.ts", f"{inputs} {TS}"))
    assert_plays(recording, voices["liked"])
    assert findings(recording)["left_out"].is_minor


@pytest.mark.parametrize("right", ["volume=-1", "volume=-1:enable='gte(t,6)'"])
def test_an_inverted_channel_is_heard_on_one_loudspeaker(tmp_path, voices, prepared, right):
    in_turn = '-filter_complex "[0]apad=whole_dur=6[a];[a][1]concat=v=0:a=1"'
    joined = make(tmp_path / "1.wav", f"-i {voices['liked']} -i {voices['shop']} {in_turn}")
    recording = prepared(make(tmp_path / "a.wav", f"-i {joined} -i {joined} {pair(right=right)} -t 11"))
    assert_plays(recording, voices["liked"])
    assert_plays(recording, voices["shop"], at=6)
    assert np.abs(heard(recording.proxy.path)).max() > 0.5 * np.abs(heard(joined)).max()


def test_ordinary_stereo_is_copied_and_needs_no_model(tmp_path, voices, prepared, monkeypatch):
    monkeypatch.delattr(listening.Listener, "hear")
    path = make(tmp_path / "a.m4a", f'-i {voices["liked"]} -ar 48000 -af "pan=stereo|c0=c0|c1=0.6*c0"')
    recording = prepared(path)
    assert np.array_equal(heard(recording.proxy.path), heard(path))
    assert found_in(heard(recording.speech_audio.path), voices["liked"])[1] > 0.9


@pytest.mark.parametrize(
    ("marks", "language", "beep_at"),
    [
        ("-metadata:s:0 language=ger -disposition:0 visual_impaired -metadata:s:2 language=ger", "de", 2),
        ("-metadata:s:0 language=ger -disposition:0 visual_impaired -metadata:s:2 language=ger", "hr", 1),
        ("-metadata:s:0 language=srp -metadata:s:0 title=AD -metadata:s:2 language=srp", "bs", 2),
    ],
)
def test_marks_pick_the_language_or_its_relative_and_never_a_description(
    tmp_path, prepared, marks, language, beep_at
):
    inputs = f"{beep(0)} {beep(1)} {beep(2)} -map 0 -map 1 -map 2 -c:a mp2 -metadata:s:1 language=eng"
    recording = prepared(make(tmp_path / "a.mka", f"{inputs} {marks}"), language=language)
    assert onset(heard(recording.proxy.path)) == pytest.approx(beep_at, abs=0.1)
