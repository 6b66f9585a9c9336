import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from archive.errors import ArchiveError
from archive.models import Job
from asr_engine.records import Segment, Transcript, Word
from transcription.editing.corrections import correct_segment, import_transcript
from transcription.editing.retiming import with_text
from transcription.store import load_segments


def spoken(words, language="en", gap=" "):
    timed = tuple(Word(text=text, start=at, end=at + 1, confidence=0.5) for at, text in enumerate(words, 10))
    return Segment(start=10, end=10 + len(words), text=gap.join(words), language=language, words=timed)


def times(segment):
    return [(word.text, word.start, word.end) for word in segment.words]


def test_words_that_stay_keep_their_times_and_new_ones_share_those_that_they_replace():
    corrected = with_text(spoken(["it", "costs", "five", "million", "euros", "now"]), "It costs €5m, now.")
    assert times(corrected) == [("It", 10, 11), ("costs", 11, 12), ("€5m,", 12, 15), ("now.", 15, 16)]
    assert [word.confidence for word in corrected.words] == [0.5, 0.5, None, 0.5]


def test_chinese_keeps_its_times_however_the_words_were_split():
    corrected = with_text(spoken(["今", "天北", "京", "下鱼"], "zh", ""), "今天北京下雨")
    assert "".join(word.text for word in corrected.words) == "今天北京下雨"
    assert ("北京", 11.5, 13) in times(corrected)


sentences = st.lists(st.sampled_from(["a", "the", "Ship", "ship,", "€5", "–", "東京"]), max_size=7)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(sentences.filter(bool), sentences, st.sampled_from(["en", "zh"]))
def test_every_word_of_any_correction_has_a_time_in_order_within_the_segment(old, new, language):
    segment = spoken(old, language)
    corrected = with_text(segment, " ".join(new))
    assert "".join(word.text for word in corrected.words) == "".join(new)
    starts = [word.start for word in corrected.words]
    assert starts == sorted(starts)
    assert all(segment.start <= word.start < word.end <= segment.end for word in corrected.words)


def test_untranscribed_speech_can_be_given_its_words():
    corrected = with_text(Segment(start=2, end=4, text="", doubts=("untranscribed",)), "Oh no")
    assert (times(corrected), corrected.doubts) == ([("Oh", 2, 3), ("no", 3, 4)], ())


def test_a_correction_is_a_new_revision_with_its_index_job(add_recording, admin_user):
    recording = add_recording("The may or spoke.", "Good night.")
    old = recording.segments.current().first()
    correct_segment(old, " The mayor\r\nspoke. ", admin_user)
    assert [segment.text for segment in load_segments(recording.pk)] == ["The mayor spoke.", "Good night."]
    revision = recording.revisions.get()
    assert (revision.author, revision.retired.get().text) == (admin_user, "The may or spoke.")
    assert Job.objects.filter(recording=recording, stage="index", status="queued").exists()


def test_neither_a_second_editor_nor_an_import_overwrites_a_correction(add_recording, admin_user):
    recording = add_recording("Wrong.")
    opened_twice = recording.segments.get()
    correct_segment(opened_twice, "Right.", admin_user)
    with pytest.raises(ArchiveError, match="Someone else"):
        correct_segment(opened_twice, "Also right.", admin_user)
    with pytest.raises(ArchiveError, match="has corrections"):
        import_transcript(recording, Transcript(duration=1))
    assert [segment.text for segment in load_segments(recording.pk)] == ["Right."]
    assert recording.revisions.count() == 1
