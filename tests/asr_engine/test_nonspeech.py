import numpy as np
import pytest

from asr_engine.audio import open_audio
from asr_engine.nonspeech import without_nonspeech
from asr_engine.partition.windows import Window
from asr_engine.recognizer import small_identifier
from asr_engine.records import Turn
from asr_engine.segments import RecognizedWord
from benchmarks.harness import speech_clips
from tests.support.recognizer.signals import SAMPLE


def judged(path, start, end, text, language="en"):
    """What is left if a model writes the text, with full confidence, for that part of the file."""
    turn = Turn(start=start, end=end, speaker="S1", language=language)
    times = np.linspace(start, end, len(text.split()) + 1)
    words = [
        RecognizedWord(f" {word}", Turn(start=times[i], end=times[i + 1], speaker="S1"), 1.0, ())
        for i, word in enumerate(text.split())
    ]
    with open_audio(path) as audio:
        ((_, left),) = without_nonspeech([(Window((turn,)), words)], audio, small_identifier)
    return "".join(word.text for word in left).strip(), {doubt for word in left for doubt in word.doubts}


@pytest.mark.parametrize("language", ["en", "de", "hr"])
def test_a_word_for_an_instrument_is_dropped(corpus, language):
    trumpet = corpus / "nonspeech/music-librosa/jingle-trumpet.ogg"
    assert judged(trumpet, 0, 3, "Oh! Oh, oh, oh.", language) == ("", {"untranscribed"})


def test_the_words_of_a_song_are_doubted(corpus):
    song, line = corpus / "nonspeech/music-librosa/song-with-vocals-fishin.ogg", "one two three four five"
    assert judged(song, 65.4, 69, line) == (line, {"unsupported"})


def test_two_spoken_words_stay():
    assert judged(SAMPLE, 0.7, 2.0, "Good evening.") == ("Good evening.", set())


@pytest.mark.parametrize("language", ["hr", "zh", "ja", "pt"])
def test_speech_in_another_language_than_english_stays(corpus, language):
    assert judged(speech_clips(language, "tune")[0].path, 0, 3, "word", language) == ("word", set())
