import random

import pytest

from asr_engine.records import Segment
from stories.sentences import sentences_of
from tests.support.holdings.index import spoken


def test_a_paragraph_becomes_sentences_with_their_own_times():
    sentences = sentences_of(spoken("Dr. Lind spoke. The harbour is closed.", speaker="S1"))

    assert [(each.text, each.start, each.end, each.speaker) for each in sentences] == [
        ("Dr. Lind spoke.", 0, 2.5, "S1"),
        ("The harbour is closed.", 3, 6.5, "S1"),
    ]


@pytest.mark.parametrize(("language", "joint"), [("en", " "), ("zh", "|"), ("not a tag", " ")])
def test_text_of_any_length_is_cut_short_and_loses_nothing(language, joint):
    rng = random.Random(0)
    pieces = ["港口", "关闭", "了，", "风暴"] if language == "zh" else ["the", "harbour,", "is", "closed"]
    for _ in range(20):
        (segment,) = spoken(joint.join(rng.choices(pieces, k=rng.randint(1, 900))), language=language)

        sentences = sentences_of([segment])

        assert sum((each.words for each in sentences), ()) == segment.words
        assert all(
            each.text.replace(" ", "") == "".join(word.text for word in each.words) for each in sentences
        )
        assert max(len(each.text) for each in sentences) <= 370


def test_one_endless_word_is_cut_too():
    sentences = sentences_of([Segment(start=0, end=10, text="a" * 5000), Segment(start=10, end=11, text=" ")])

    assert "".join(each.text for each in sentences) == "a" * 5000
    assert max(len(each.text) for each in sentences) <= 360
