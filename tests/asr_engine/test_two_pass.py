import pytest

from asr_engine.biasing.session import Biasing
from asr_engine.languages import language_for
from asr_engine.models import transcriber_for
from asr_engine.partition.windows import Window, WindowOptions, plan_windows
from asr_engine.records import ModelError, Turn
from asr_engine.segments import RecognizedWord
from asr_engine.transcriber import Transcriber, TranscriberOptions
from asr_engine.two_pass import CheckOptions, TwoPass, fault_of
from tests.support.recognizer.random_parakeet import write_checkpoint
from tests.support.recognizer.signals import TINY


def words_of(text, start=0.0, language="en"):
    """A second each. A word with a star is unsure, and a dash is speech without words."""
    return [
        RecognizedWord(
            "" if word == "-" else f" {word.replace('*', '')}",
            Turn(start=start + i, end=start + i + 1, speaker="S1", language=language),
            0.1 if "*" in word else 0.99,
            ("untranscribed",) if word == "-" else (),
        )
        for i, word in enumerate(text.split())
    ]


class Scripted(Transcriber):
    """Hears one text, a word a second, and notes what it was asked for."""

    name, languages = "scripted", ()

    def __init__(self, text):
        self.text, self.asked = text, []

    def knows(self, language):
        return True

    def plan_windows(self, audio, turns):
        return plan_windows(audio, turns, 30, WindowOptions())

    def transcribe(self, audio, windows, biasing, on_lattice=None):
        for window in windows:
            self.asked.append((window.start, window.end))
            words = words_of(self.text, language=window.language)
            yield window, [word for word in words if window.start <= word.turn.start < window.end]


def two_passes(first, second, language="en", **checks):
    both = TwoPass("both", Scripted(first), Scripted(second), CheckOptions(**checks))
    window = Window((Turn(start=0, end=len(first.split()), speaker="S1", language=language),))
    ((_, words),) = both.transcribe(None, [window], Biasing())
    return "".join(word.text for word in words).strip(), both.second.asked, words


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("Die Abgeordneten konnten sich nicht einigen.", None),
        ("The members of the parliament could not agree on a reform.", "foreign"),
        ("Die Abgeordneten - einigen.", "wordless"),
        ("das ist ein Satz " * 11, "unpunctuated"),
        ("Das* ist* kaum* zu hören.", "unsure"),
        ("Das hat am Morgen in der Stadt nach langem Streit auch der Minister Habek* gesagt.", "unsure"),
        ("Das hat am Morgen in der Stadt nach langem Streit auch* der Minister Habeck gesagt.", None),
    ],
)
def test_the_checks_name_a_sentence_s_fault(text, fault):
    assert fault_of(words_of(text), language_for("de"), CheckOptions()) == fault


def test_a_sound_window_never_reaches_the_second_model():
    assert two_passes("It is cold.", "It was old.")[:2] == ("It is cold.", [])


def test_only_the_doubtful_sentence_is_decoded_again():
    text, asked, _ = two_passes("It is cold. Domney* is here. Good night.", "x x x Romney is here. x x")
    assert (text, asked) == ("It is cold. Romney is here. Good night.", [(3, 6)])


def test_a_sentence_in_another_language_is_replaced_however_sure_it_was():
    german = "Die* Mitglieder* konnten* sich* nicht* auf* eine* Reform* einigen.*"
    text, _, _ = two_passes("The members were not able to agree on it.", german, "de")
    assert text == german.replace("*", "")


def test_unsure_words_that_the_second_model_does_not_hear_are_doubted():
    _, _, words = two_passes("Good night. Woo!*", "Good night. -")
    assert [word.doubts for word in words] == [(), (), ("unsupported",)]


def test_the_budget_holds_back_unsure_sentences_but_never_missing_words():
    text, _, _ = two_passes("Domney* is here. It is cold. - - -", "x x x x x x Stay at home.", allowance=0)
    assert text == "Domney is here. It is cold. Stay at home."


def test_the_stretches_of_a_stream_share_one_budget_and_each_file_has_its_own():
    window = Window((Turn(start=0, end=10, speaker="S1", language="en"),))

    def decoded_again(transcriber):
        transcriber.second.asked.clear()
        for _ in range(100):
            list(transcriber.transcribe(None, [window], Biasing()))
        return len(transcriber.second.asked)

    both = TwoPass("both", Scripted("Today Domney* is in town."), Scripted(""), CheckOptions())
    # Each sentence costs 10 s, and a tenth of 1,000 s and the allowance of 15 s pay for 11.
    assert (decoded_again(both.for_stream()), decoded_again(both)) == (11, 100)


@pytest.mark.parametrize("language", ["ja", "zh", "sr", "bs", "fr"])
def test_other_languages_go_to_the_second_model_alone(language):
    assert two_passes("a b", "c d", language)[0] == "c d"


def test_windows_in_two_languages_come_in_order_and_share_their_margins():
    class Silence:
        duration = 9.0

    turns = [
        Turn(start=3 * i, end=3 * i + 2.8, speaker="S1", language=tag)
        for i, tag in enumerate(["en", "ja", "de"])
    ]
    windows = TwoPass("both", Scripted(""), Scripted(""), CheckOptions()).plan_windows(Silence(), turns)
    assert [(each.language, each.start, each.end) for each in windows] == [
        ("en", 0, 2.9),
        ("ja", 2.9, 5.9),
        ("de", 5.9, 9),
    ]


def test_a_transducer_and_a_whisper_join_in_either_order_but_two_of_a_kind_do_not(tmp_path):
    transducer = write_checkpoint(tmp_path)
    for model in (f"{transducer}+{TINY}", f"{TINY}+{transducer}"):
        both = transcriber_for(model, TranscriberOptions())
        assert (both.first.name, both.second.name) == (str(transducer), TINY)
    with pytest.raises(ModelError, match="at most one transducer and one Whisper"):
        transcriber_for(f"{TINY}+{TINY}", TranscriberOptions())
