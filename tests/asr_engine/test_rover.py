import pytest

from asr_engine.languages import language_for
from asr_engine.records import Turn
from asr_engine.rover import VoteOptions, vote
from asr_engine.segments import RecognizedWord


def words(text):
    """A word in brackets is doubtful, and "…" is speech with no words."""
    return [
        RecognizedWord(
            "" if word == "…" else f" {word.replace('(', '').replace(')', '')}",
            Turn(start=at, end=at + 1, speaker="S1"),
            0.1 if "(" in word else 0.98,
            (),
        )
        for at, word in enumerate(text.split())
    ]


def voted(whisper, hybrid):
    return vote(words(whisper), words(hybrid), language_for("en"), VoteOptions())


@pytest.mark.parametrize(
    ("whisper", "hybrid", "result"),
    [
        ('The "(Mare)," she said.', "the mayor she said", 'The "Mayor," she said.'),
        ("The mare said so.", "the (mayor) said so", "The mare said so."),
        ("It cost (25) pounds.", "it cost twenty five pounds", "It cost 25 pounds."),
        ("A (light) (how's) fell.", "a lighthouse fell", "A lighthouse fell."),
        ("It (is) (over). (So) long.", "it was long", "It is over. So long."),
        ("Good …", "good evening all", "Good evening all"),
        ("Good night.", "", "Good night."),
    ],
)
def test_the_surer_search_wins_and_whispers_writing_stays(whisper, hybrid, result):
    assert "".join(word.text for word in voted(whisper, hybrid)).strip() == result


def test_the_loser_becomes_an_alternative():
    assert [each.text for each in voted("The (mare).", "the mayor")[1].alternatives] == ["mare"]
