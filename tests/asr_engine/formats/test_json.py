import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asr_engine.formats import parse_transcript, transcript_from_dict, write_transcript
from asr_engine.records import FormatError, Partition, Segment, Sound, Speaker, Transcript, Turn, Word

WHOLE = Transcript(
    duration=61.2,
    model="some/model",
    segments=(
        Segment(
            start=0.4,
            end=5.1,
            text="Добро вече.",
            language="sr",
            speaker="S1",
            words=(
                Word(text="Добро", start=0.4, end=0.7, confidence=0.98),
                Word(text="вече.", start=0.8, end=5.1),
            ),
        ),
        Segment(start=6, end=9, text="", doubts=("untranscribed",)),
    ),
    partition=Partition(
        duration=61.2,
        turns=(
            Turn(
                start=0.3,
                end=9,
                speaker="S1",
                gender="female",
                bandwidth="wide",
                background="music",
                language="sr",
            ),
        ),
        sounds=(Sound(start=9, end=61.2, kind="music"),),
        speakers=(Speaker(name="S1", voice=(0.6, 0.8)),),
        voice_model="built-in",
    ),
)


def one_segment(**fields):
    return {"version": 1, "segments": [{"start": 1, "end": 3, "text": "a b", **fields}]}


def test_nothing_is_lost_on_the_way_out_and_in():
    assert parse_transcript(write_transcript(WHOLE, "json")) == WHOLE


@pytest.mark.parametrize(("language", "text"), [("de", "Es kostet 5 €."), ("ja", "「東京都」の報告書です。")])
def test_a_segment_without_words_gets_timed_ones(language, text):
    (segment,) = transcript_from_dict(one_segment(text=text, language=language)).segments
    assert len(segment.words) > 2
    assert "".join(word.text for word in segment.words) == text.replace(" ", "")
    assert (segment.words[0].start, segment.words[-1].end) == (1, 3)
    assert all(word.start < word.end for word in segment.words)


def test_only_words_without_times_are_given_some():
    words = [{"text": "a", "start": 1, "end": 1.5}, {"text": "b"}, {"text": "c", "start": 2.5, "end": 3}]
    (segment,) = transcript_from_dict(one_segment(text="a b c", words=words)).segments
    assert [(word.start, word.end) for word in segment.words] == [(1, 1.5), (1.5, 2.5), (2.5, 3)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ('{"segments": [', "not valid JSON"),
        ("[" * 100_000, "nest too deeply"),
        ("[]", "must be an object"),
        ("{}", "segments is missing"),
        ('{"version": 2, "segments": []}', "version is 2"),
        (json.dumps(one_segment(start=None)), r"segments\[0\].start is missing"),
        (json.dumps(one_segment(start=float("nan"))), "must be a number"),
        (json.dumps(one_segment(start=4)), "before its start"),
        (json.dumps(one_segment(text="a\ud800")), "no character"),
        (json.dumps(one_segment(language="not a tag")), "must be a tag"),
        (json.dumps(one_segment(words=[{"text": "a", "start": -1, "end": 2}])), r"words\[0\].start must be"),
    ],
    ids=lambda value: value[:30],
)
def test_a_faulty_transcript_is_refused_with_the_place(text, message):
    with pytest.raises(FormatError, match=message):
        parse_transcript(text)


def places(content):
    for key in content if isinstance(content, dict) else range(len(content)):
        yield content, key
        if isinstance(content[key], dict | list):
            yield from places(content[key])


SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.data(), SCALARS | st.lists(SCALARS, max_size=2) | st.just({}))
def test_any_changed_value_is_refused_or_can_be_written_in_every_format(data, value):
    content = json.loads(write_transcript(WHOLE, "json"))
    container, key = data.draw(st.sampled_from(list(places(content))))
    container[key] = value
    try:
        transcript = transcript_from_dict(content)
    except FormatError:
        return
    for format in ("txt", "ctm", "trs", "vtt", "srt"):
        write_transcript(transcript, format).encode()
    assert parse_transcript(write_transcript(transcript, "json")) == transcript
