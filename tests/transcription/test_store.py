import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from archive.errors import ArchiveError
from asr_engine.records import Alternative, Partition, Segment, Sound, Speaker, Transcript, Turn, Word
from transcription.models.packed_words import pack_words, unpack_confidences, unpack_words
from transcription.store import load_transcript, save_transcript

times = st.integers(0, 48 * 3600 * 1000).map(lambda ms: ms / 1000)
confidences = st.none() | st.integers(0, 10_000).map(lambda steps: steps / 10_000)
alternatives = st.builds(Alternative, text=st.text(max_size=8), probability=confidences.filter(bool))
words = st.builds(
    Word,
    text=st.text(max_size=8),
    start=times,
    end=times,
    confidence=confidences,
    alternatives=st.lists(alternatives, max_size=2).map(tuple),
    estimated=st.booleans(),
)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(words, st.sampled_from([" ", "", " – ", None])), max_size=8))
def test_any_words_come_back_as_they_were_packed_even_those_that_the_text_lacks(parts):
    text = "".join(gap + word.text for word, gap in parts if gap is not None)
    segment = Segment(start=0, end=1, text=text, words=tuple(word for word, _ in parts))
    assert unpack_words(pack_words(segment), text) == segment.words
    assert unpack_confidences(pack_words(segment)) == [word.confidence for word in segment.words]


def test_words_packed_in_the_first_format_still_open():
    assert unpack_words(bytes.fromhex("01 a006 d804 c94c 00 0a d804 a006 00 01 0c"), "Guten Abend.") == (
        Word(text="Guten", start=0.4, end=0.7, confidence=0.98),
        Word(text="Abend.", start=0.7, end=1.1),
    )


def test_words_packed_by_a_later_release_are_refused_by_name():
    with pytest.raises(ArchiveError, match="newer Newsreel"):
        unpack_words(b"\x03", "")


def test_a_transcript_comes_back_with_its_turns_labels_and_voices(add_recording):
    labels = {"gender": "female", "bandwidth": "telephone", "background": "music", "language": "de"}
    word = Word(text="Hallo", start=1, end=2, confidence=0.5)
    transcript = Transcript(
        duration=9,
        model="some/model",
        segments=(
            Segment(start=1, end=2, text="Hallo", language="de", speaker="S1", words=(word,)),
            Segment(start=3, end=4, text="", doubts=("untranscribed",)),
        ),
        partition=Partition(
            duration=9,
            turns=(Turn(start=1, end=2, speaker="S1", **labels), Turn(start=3, end=4, speaker="S2")),
            sounds=(Sound(start=4, end=9, kind="music"),),
            speakers=(Speaker(name="S1", voice=(0.6, 0.8)), Speaker(name="S2")),
            voice_model="built-in",
        ),
    )
    recording = add_recording("Words to be replaced.")
    save_transcript(recording.pk, transcript)
    assert load_transcript(recording.pk) == transcript
