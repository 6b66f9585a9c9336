import numpy as np
import pytest
from scipy import signal

from asr_engine.audio import SAMPLE_RATE, Audio, open_audio
from asr_engine.partition import Partitioner
from asr_engine.runtime.pretrained import CROSSTALK_MODEL
from asr_engine.scoring.diarization import diarization_errors, misattributed
from benchmarks import voices
from benchmarks.bulletins import Recipe, assemble
from tests.support.recognizer.signals import SAMPLE

CLOCK = np.arange(20 * SAMPLE_RATE) / SAMPLE_RATE
NOISE = np.random.default_rng(0).normal(size=len(CLOCK))


def read(path):
    with open_audio(path) as audio:
        return audio.read(0, audio.duration)


def spoken(partition):
    return sum(turn.end - turn.start for turn in partition.turns)


@pytest.fixture(scope="module")
def hear():
    partitioner = Partitioner()
    return lambda samples, **options: partitioner.partition(Audio.from_samples(samples), **options)


@pytest.fixture(scope="module")
def news():
    """A woman, a man, and the woman again."""
    return read(SAMPLE)


def test_two_voices_are_told_apart_and_labelled(hear, news):
    found = hear(news)
    assert [(turn.speaker, turn.gender, turn.bandwidth, turn.background) for turn in found.turns] == [
        ("S1", "female", "wide", "clean"),
        ("S2", "male", "wide", "clean"),
        ("S1", "female", "wide", "clean"),
    ]
    assert [speaker.name for speaker in found.speakers] == ["S1", "S2"]
    assert {sound.kind for sound in found.sounds} == {"silence"}


def test_turns_hold_all_the_sound_of_speech(hear, news):
    outside = news.copy()
    for turn in hear(news).turns:
        outside[round(turn.start * SAMPLE_RATE) : round(turn.end * SAMPLE_RATE)] = 0
    assert np.square(outside).sum() < 1e-4 * np.square(news).sum()


def test_a_voice_vector_finds_its_speaker_in_another_recording(hear, news):
    first = hear(news[: round(14.5 * SAMPLE_RATE)]).speakers[0].voice
    man, woman = (speaker.voice for speaker in hear(news[round(14.5 * SAMPLE_RATE) :]).speakers)
    assert np.linalg.norm(first) == pytest.approx(1, abs=1e-3)
    assert np.dot(first, woman) > np.dot(first, man) + 0.3


@pytest.mark.parametrize(
    ("change", "bandwidth"),
    [
        (lambda x: x / 3000, "wide"),
        (lambda x: x + 0.3, "wide"),
        (lambda x: np.where(np.arange(len(x)) % 50_000, x, np.nan), "wide"),
        (lambda x: np.where(abs(np.arange(len(x)) / SAMPLE_RATE - 21.3) < 6.8, x / 31.6, x), "wide"),
        (lambda x: (12 * x).clip(-1, 1), "distorted"),
        (lambda x: signal.resample_poly(signal.resample_poly(x, 1, 2), 2, 1), "telephone"),
    ],
    ids=["very quiet", "offset", "invalid samples", "one voice 30 dB down", "clipped", "8 kHz"],
)
def test_poor_audio_gives_the_same_turns(hear, news, change, bandwidth):
    found = hear(change(news))
    assert diarization_errors(hear(news).turns, found.turns).rate < 0.02
    assert {turn.bandwidth for turn in found.turns} == {bandwidth}


@pytest.mark.parametrize(
    ("samples", "kind"),
    [
        (0 * CLOCK, "silence"),
        (1e-4 * NOISE, "silence"),
        (0.1 * NOISE, "noise"),
        (0.1 * np.sin(6283 * CLOCK), "noise"),
    ],
    ids=["silence", "faint noise", "loud noise", "test tone"],
)
def test_what_is_not_speech_has_no_turn(hear, samples, kind):
    found = hear(samples)
    assert (found.turns, found.speakers) == ((), ())
    assert [(sound.start, sound.end, sound.kind) for sound in found.sounds] == [(0, 20, kind)]


@pytest.mark.parametrize("length", [0, 1, 399, 1601, 16_000, 147_201, 160_001])
def test_any_length_is_covered(hear, news, length):
    found = hear(news[SAMPLE_RATE : SAMPLE_RATE + length])
    covered = sum(part.end - part.start for part in (*found.turns, *found.sounds))
    assert covered == pytest.approx(length / SAMPLE_RATE)
    assert found.turns or length < SAMPLE_RATE


def test_speakers_keep_their_names_across_blocks_and_a_long_silence(hear, news):
    progress = []
    found = hear(np.concatenate([news, np.zeros(250 * SAMPLE_RATE), news]), on_progress=progress.append)
    assert [turn.speaker for turn in found.turns] == ["S1", "S2", "S1"] * 2
    assert len(progress) == 3
    assert progress == sorted(progress)
    assert progress[-1] == found.duration


def test_the_result_does_not_depend_on_the_threads(hear, news, monkeypatch):
    monkeypatch.setenv("NEWSREEL_THREADS", "1")
    alone = hear(news)
    monkeypatch.setenv("NEWSREEL_THREADS", "3")
    assert hear(news) == alone


@pytest.mark.usefixtures("corpus")
def test_music_is_not_speech_but_speech_over_it_is(hear, news):
    music = read(voices.sound_path(voices.MUSIC["test"][0]))[: len(news)]
    alone, mixed = hear(music), hear(news + music * voices.rms(news) / voices.rms(music) / 2)
    assert not alone.turns
    assert max(alone.sounds, key=lambda sound: sound.end - sound.start).kind == "music"
    assert spoken(mixed) > 0.98 * spoken(hear(news))
    assert {turn.background for turn in mixed.turns} == {"music"}


def test_a_lone_reader_stays_one_speaker(hear, corpus):
    found = hear(read(corpus / "long/en-librivox-princess/princess.mp3"))
    assert len(found.speakers) == 1
    assert spoken(found) > 0.75 * found.duration


def test_the_soundbites_of_a_real_report_are_kept_apart_and_its_reporter_whole(hear, corpus):
    report = corpus / "broadcast/en-us-news/nbc-nightly-storm.mp4"
    found = hear(read(report))
    wrong, labelled = misattributed(voices.rttm_turns(report.with_suffix(".rttm")), found.turns)
    assert wrong < 1 and labelled > 110
    assert len(found.speakers) == 7


@pytest.mark.parametrize("skipped", [0, 1.5, 3])
def test_no_interjection_in_a_real_debate_goes_to_whoever_has_the_floor(hear, corpus, skipped):
    found = hear(read(corpus / "broadcast/en-us-news/cnbc-debate.mp4")[round(skipped * SAMPLE_RATE) :])
    speakers = [
        turn.speaker
        for at in (5, 18.5, 9.3, 24.1)
        for turn in found.turns
        if turn.start < at - skipped < turn.end
    ]
    assert speakers == ["S1", "S1", "crosstalk", "crosstalk"]
    assert [(each.name, bool(each.voice)) for each in found.speakers] == [("S1", True), ("crosstalk", False)]


def interrupted(news):
    """The man talks over the woman from 5 to 9 s."""
    mixed = news.copy()
    mixed[5 * SAMPLE_RATE : 9 * SAMPLE_RATE] += news[16 * SAMPLE_RATE : 20 * SAMPLE_RATE]
    return mixed


def test_two_voices_at_once_are_nobodys(hear, news):
    turns = hear(interrupted(news)).turns
    (crosstalk,) = [turn for turn in turns if turn.speaker == "crosstalk"]
    assert 4 < crosstalk.start < 5.5 and 8.5 < crosstalk.end < 11
    assert (crosstalk.gender, crosstalk.background) == (None, "speaker")
    assert [turn.speaker for turn in turns] == ["S1", "crosstalk", "S1", "S2", "S1"]


def test_without_the_crosstalk_model_speakers_are_found_and_the_lack_is_told(
    news, tmp_path, monkeypatch, caplog
):
    (tmp_path / CROSSTALK_MODEL).mkdir(parents=True)
    monkeypatch.setenv("NEWSREEL_MODELS", str(tmp_path))
    assert [turn.speaker for turn in Partitioner().partition(Audio.from_samples(news)).turns] == [
        "S1",
        "S2",
        "S1",
    ]
    assert f"Crosstalk is not looked for. The model {CROSSTALK_MODEL} lacks" in caplog.text


@pytest.mark.usefixtures("corpus")
def test_an_assembled_bulletin_is_diarized(hear):
    bulletin = assemble(Recipe(seed=0))
    assert diarization_errors(bulletin.turns, hear(read(bulletin.path)).turns).rate < 0.1


@pytest.mark.usefixtures("corpus")
def test_nothing_that_is_fitted_on_is_reported_on():
    fitted = voices.voices("fit").keys()
    assert len(fitted) > 300
    assert not fitted & {*voices.voices("tune"), *voices.voices("test")}
    attendees = {
        part: {turn.speaker for name in names for turn in voices.meeting_turns(name)}
        for part, names in voices.MEETINGS.items()
    }
    assert not attendees["fit"] & (attendees["tune"] | attendees["test"])
