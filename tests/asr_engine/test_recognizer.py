from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from asr_engine import Recognizer
from asr_engine.audio import open_audio
from asr_engine.languages import language_for
from asr_engine.records import LanguageError, Partition, Turn
from asr_engine.scoring.error_rate import text_errors
from asr_engine.whisper import transcriber as whisper
from asr_engine.whisper.pool import DecoderPool
from benchmarks.harness import speech_clips
from tests.support.recognizer.signals import SAMPLE, SCRIPT, TINY, ffmpeg, write_wav

SECOND = 16000


@pytest.fixture(scope="module")
def recognizer():
    return Recognizer(TINY)


def samples_of(path):
    with open_audio(path) as audio:
        return audio.read(0, audio.duration)


def text_of(transcript):
    return " ".join(segment.text for segment in transcript.segments)


def error_rate(transcript, reference=SCRIPT, language="en"):
    return text_errors(reference, text_of(transcript), language_for(language)).rate


def one_speaker(language, count):
    """Samples and text of the first clips of the language's most talkative speaker."""
    clips = speech_clips(language, "tune")
    speakers = [clip.speaker for clip in clips]
    own = [clip for clip in clips if clip.speaker == max(sorted(set(speakers)), key=speakers.count)][:count]
    samples = np.concatenate([samples_of(clip.path) for clip in own])
    return samples * 0.05 / samples.std(), " ".join(clip.text for clip in own)


def test_the_sample_is_transcribed_with_times_language_and_speakers(recognizer):
    transcript = recognizer.transcribe(SAMPLE)
    words = [word for segment in transcript.segments for word in segment.words]
    speaker_of = {
        word.text.lower(): segment.speaker for segment in transcript.segments for word in segment.words
    }
    assert error_rate(transcript) < 0.12
    assert {(segment.language, segment.doubts) for segment in transcript.segments} == {("en", ())}
    assert all(first.start < first.end <= second.start for first, second in pairwise(words))
    assert all(0 <= word.confidence <= 1 for word in words)
    assert next(word.start for word in words if word.text == "penguin") == pytest.approx(15.3, abs=0.25)
    assert speaker_of["lighthouse"] == speaker_of["tomorrow"] != speaker_of["penguin"]


@pytest.mark.parametrize(
    "damage",
    [
        "volume=-50dB",
        "volume=25dB",
        "aresample=8000",
        "pan=stereo|c0=c0|c1=-1*c0",
        "pan=stereo|c1=c0",
        "pan=5.1|FC=c0",
    ],
)
def test_audio_as_it_comes_gives_the_same_words(recognizer, tmp_path, damage):
    path = ffmpeg("-i", SAMPLE, "-t", 14, "-af", damage, tmp_path / "damaged.wav")
    assert error_rate(recognizer.transcribe(path, language="en"), SCRIPT.split("\n\n")[0]) < 0.2


@pytest.mark.parametrize("source", ["anullsrc", "sine=1000", "anoisesrc=a=0.002:seed=1"])
def test_no_words_come_of_silence_tone_or_noise_but_speech_after_it_keeps_its_time(
    recognizer, tmp_path, source
):
    empty = ffmpeg("-f", "lavfi", "-i", source, "-t", 14, tmp_path / "empty.wav")
    assert recognizer.transcribe(empty).segments == ()
    both = write_wav(
        tmp_path / "both.wav", np.concatenate([samples_of(empty), samples_of(SAMPLE)[: 7 * SECOND]])
    )
    first = recognizer.transcribe(both).segments[0].words[0]
    assert (first.text, first.start) == ("Good", pytest.approx(15, abs=0.25))


@pytest.mark.parametrize("length", [1, 100, 2000])
def test_the_shortest_files_give_an_empty_transcript(recognizer, tmp_path, length):
    assert recognizer.transcribe(write_wav(tmp_path / "short.wav", np.zeros(length))).segments == ()


def test_speech_30_decibels_below_its_neighbours_is_transcribed(recognizer, tmp_path):
    samples = samples_of(SAMPLE)
    samples[round(14.4 * SECOND) : 28 * SECOND] *= 10 ** (-30 / 20)
    assert error_rate(recognizer.transcribe(write_wav(tmp_path / "quiet.wav", samples))) < 0.15


def test_a_resumed_transcription_ends_like_an_unbroken_one(recognizer):
    partition, reports = recognizer.partition(SAMPLE), []
    whole = recognizer.transcribe(SAMPLE, partition=partition, on_progress=reports.append)

    def give_up(progress):
        raise TimeoutError

    with pytest.raises(TimeoutError):
        recognizer.transcribe(SAMPLE, partition=partition, on_progress=give_up)
    rest = recognizer.transcribe(SAMPLE, partition=partition, resume_at=reports[0].done)
    assert reports[0].segments and rest.segments
    assert reports[0].segments + rest.segments == whole.segments
    assert reports[-1].done == whole.duration


def cut_short(monkeypatch, windows):
    """Makes the decoder stop after its first sentence, as Whisper sometimes does, in so many windows."""
    decode, left = DecoderPool.decode, iter(range(windows))

    def faulty(pool, *arguments):
        found, vocabulary = decode(pool, *arguments), pool.network.vocabulary
        if next(left, None) is None:
            return found
        kept = 3 if windows == 1 else 0
        short = replace(found.best, tokens=(*found.best.tokens[:kept], vocabulary.end))
        return replace(found, best=short, pruned=[], unbiased=None)

    monkeypatch.setattr(DecoderPool, "decode", faulty)
    return Partition(duration=38, turns=(Turn(start=1, end=14, speaker="S1", language="en"),))


def test_speech_that_the_decoder_skipped_is_decoded_again(recognizer, monkeypatch):
    transcript = recognizer.transcribe(SAMPLE, partition=cut_short(monkeypatch, 1))
    assert error_rate(transcript, SCRIPT.split("\n\n")[0]) < 0.2


@pytest.mark.parametrize("kept", [slice(1, None), slice(-1)], ids=["first", "last"])
def test_a_word_that_is_left_out_at_the_edge_of_a_window_is_recovered(recognizer, monkeypatch, kept):
    partition = Partition(duration=38, turns=(Turn(start=1, end=14, speaker="S1", language="en"),))
    whole, search, calls = recognizer.transcribe(SAMPLE, partition=partition), whisper.search_window, []

    def faulty(*arguments):
        words, lattice = search(*arguments)
        calls.append(words)
        return words[kept] if len(calls) == 1 else words, lattice

    monkeypatch.setattr(whisper, "search_window", faulty)
    assert error_rate(recognizer.transcribe(SAMPLE, partition=partition), text_of(whole)) == 0
    assert len(calls) == 2


def test_speech_that_never_yields_words_is_marked(recognizer, monkeypatch):
    (segment,) = recognizer.transcribe(SAMPLE, partition=cut_short(monkeypatch, 99)).segments
    assert (segment.text, segment.doubts) == ("", ("untranscribed",))
    assert segment.start < 2 and segment.end > 12


def test_a_language_that_the_model_lacks_is_refused(recognizer):
    with pytest.raises(LanguageError, match="does not know the language xx"):
        recognizer.transcribe(SAMPLE, language="xx")


def test_each_turn_is_written_in_its_own_language_after_a_jingle(recognizer, corpus, tmp_path):
    music = samples_of(corpus / "nonspeech/music-librosa/strings-hungarian-dance.ogg")
    (german, script), english = one_speaker("de", 4), samples_of(SAMPLE)[: 14 * SECOND]
    path = write_wav(tmp_path / "mixed.wav", np.concatenate([music, english, german, english]))
    transcript = recognizer.transcribe(path)
    languages = [segment.language for segment in transcript.segments]
    assert [language for i, language in enumerate(languages) if languages[i - 1 : i] != [language]] == [
        "en",
        "de",
        "en",
    ]
    assert transcript.segments[0].start > len(music) / SECOND
    in_german = replace(
        transcript, segments=[segment for segment in transcript.segments if segment.language == "de"]
    )
    assert error_rate(in_german, script, "de") < 0.6
    assert {turn.language for turn in recognizer.partition(path, languages=["de-AT", "ja"]).turns} >= {
        "de-AT"
    }
    assert "en" not in {turn.language for turn in recognizer.partition(path, languages=["de", "ja"]).turns}


@pytest.mark.parametrize("name", ["music-librosa/song-with-vocals-fishin", "ambience-blanket/coffee-shop"])
def test_song_and_babble_give_only_doubtful_words_and_the_speech_after_them_sure_ones(
    recognizer, corpus, tmp_path, name
):
    sound = np.pad(samples_of(corpus / f"nonspeech/{name}.ogg")[: 40 * SECOND], (0, 3 * SECOND))
    path = write_wav(tmp_path / "both.wav", np.concatenate([sound, samples_of(SAMPLE)[: 7 * SECOND]]))
    sure = [segment for segment in recognizer.transcribe(path).segments if not segment.doubts]
    assert sure[0].text.startswith("Good evening")


def test_serbo_croatian_follows_the_listed_standard_and_script(recognizer, corpus, tmp_path):
    path = write_wav(tmp_path / "weather.wav", one_speaker("hr", 3)[0])
    transcript = recognizer.transcribe(path, languages=["en", "sr-Cyrl"])
    letters = [character for character in text_of(transcript) if character.isalpha()]
    assert {segment.language for segment in transcript.segments} == {"sr-Cyrl"}
    assert sum("\u0400" <= letter <= "\u04ff" for letter in letters) > 0.95 * len(letters) > 50
