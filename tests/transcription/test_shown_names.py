import pytest

from archive.jobs.queueing import enqueue
from archive.media.store import keep
from archive.models import Recording
from asr_engine.languages import language_for
from asr_engine.records import Word
from tests.support.media import SAMPLE, make
from transcription.shown_names import may_be_misheard, names_of_source, with_names_from


def show(recording, text):
    recording.screen_texts.create(start=0, end=3, kind="name", text=text)


def test_a_name_from_the_picture_is_spelled_so_in_the_transcript(add_recording, run_jobs, tmp_path):
    recording = add_recording("A Penvin has won the tournament.")
    sentence = make(tmp_path / "proxy.m4a", f"-ss 14.5 -t 4 -i {SAMPLE} -vn -af apad=whole_dur=7")
    recording.proxy = keep(sentence, recording.pk, sentence.name)
    recording.save()
    show(recording, "ANN PENWIN\nChess champion")
    enqueue("spell_names", recording.pk)
    run_jobs("spell_names")
    assert recording.segments.get().text == "A Penwin has won the tournament."
    assert recording.jobs.filter(stage="index").exists()


def test_only_sentences_that_sound_like_a_name_and_lack_it_are_recognized_again(add_recording):
    recording = add_recording(
        "Valerie Koster joins me now.", "The airport is empty.", "Thanks, Valerie Castro."
    )
    show(recording, "VALERIE CASTRO\nCorrespondent")
    assert [row.text for row in may_be_misheard(recording)] == ["Valerie Koster joins me now."]


@pytest.mark.parametrize(
    ("again", "text"),
    [
        ("and Valerie Castro joined me", "And Valerie Castro joins me."),
        ("And Valerie Costa joined me", None),
    ],
)
def test_only_the_name_is_taken_from_the_second_recognition(add_recording, again, text):
    segment = add_recording("And Valerie Koster joins me.").segments.get().to_record()
    words = [Word(text=word, start=n, end=n + 1) for n, word in enumerate(again.split())]
    respelled = with_names_from(segment, words, ["Valerie Castro"])
    assert (respelled and respelled.text) == text


def test_a_sources_word_list_has_the_names_of_its_published_recordings(add_recording):
    show(recording := add_recording("Hello."), "MICHELLE WU\nMayor")
    show(add_recording("Hello.", state=Recording.State.EMBARGOED), "SECRET GUEST")
    show(add_recording("Hello.", source="Another"), "TOM HOOVER")
    assert names_of_source(recording.source, language_for("en")) == ["Michelle Wu"]
