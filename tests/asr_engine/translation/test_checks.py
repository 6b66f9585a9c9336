import pytest

from asr_engine.languages import language_for
from asr_engine.text_encoder import TextEncoder
from asr_engine.translation.checks import CALIBRATED_ENCODER, Checker, Text
from asr_engine.translation.numbers import have_same_numbers


@pytest.fixture(scope="module")
def checker():
    return Checker(TextEncoder(CALIBRATED_ENCODER))


@pytest.mark.parametrize(
    ("tag", "source", "true", "false"),
    [
        ("de", "3,5 Millionen Euro", "€3.5m", "3.5 billion euros"),
        ("de", "seit 13 Tagen unter 20", "below 20 for thirteen days", "20 people are infected"),
        ("de", "zwölf Tote", "12 dead", "twenty dead"),
        ("de", "um 22.30 Uhr", "at 10:30 pm", "at 10:30 am"),
        ("de", "72 Kilometer", "45 miles", "45 kilometres"),
        ("de", "etwa 1,6 Kilometer", "about a mile", "about half a mile"),
        ("hr", "2,8 mlrd. GBP", "£2.8bn", "£2.9bn"),
        ("pt", "no século XIX", "in the 19th century", "in the 18th century"),
        ("hr", "3.500 ljudi", "3,500 people", "3.5 people"),
        ("zh", "350 万人", "3.5 million people", "350 million people"),
        ("zh", "五千多年", "over 5,000 years", "over 500 years"),
        ("zh", "9月5日", "on September 5", "on October 5"),
        ("zh", "20世纪90年代", "the 1990s", "the 1980s"),
        ("ja", "300万から500万", "3 to 5 million", "4 to 5 million"),
    ],
)
def test_numbers_are_compared_by_value(tag, source, true, false):
    def same(english):
        return have_same_numbers(source, language_for(tag), english, language_for("en"))

    assert (same(true), same(false)) == (True, False)


GERMAN = "Scholz reist am Montag nach Deutschland zurück, weil das Parlament über den Haushalt abstimmt."


@pytest.mark.parametrize(
    ("tag", "source", "english", "fault"),
    [
        ("de", GERMAN, "Scholz returns to Germany on Monday, as parliament votes on the budget.", None),
        ("de", GERMAN, "Merkel returns to Germany on Monday, as parliament votes on the budget.", "names"),
        ("de", GERMAN, "Scholz returns to Germany on Monday.", "length"),
        ("de", GERMAN, "The storm has closed all the harbours along the northern coast today.", "meaning"),
        ("de", "Boris Johnson reist nach Wien.", "Boris Johnson travels to Vienna.", None),
        ("de", "Boris Johnson reist nach Wien.", "Boris Kavanaugh travels to Vienna.", "names"),
        ("zh", "曼城队将迎战霍芬海姆队。", "Manchester City will face Hoffenheim.", None),
        ("zh", "特朗普周一抵达伦敦。", "Trump arrived in London on Monday.", None),
        ("ja", "トランプ氏は月曜日にロンドンに到着した。", "Trump arrived in London on Monday.", None),
        ("ja", "トランプ氏は月曜日にロンドンに到着した。", "Obama arrived in London on Monday.", "names"),
        (
            "zh",
            "谈，大门敞开；打，奉陪到底。",
            "Open the door and fight against the Chinese people who have been crazy for over 5,000 years.",
            "numbers",
        ),
    ],
)
def test_a_fault_is_named(checker, tag, source, english, fault):
    assert checker.fault(Text(source, language_for(tag)), Text(english, language_for("en"))) == fault
