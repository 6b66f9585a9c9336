import pytest

from asr_engine.decoding.words import DecodedWord
from asr_engine.languages import language_for
from asr_engine.whisper.punctuation import punctuated


def written(script, tag):
    """Bars divide the words, and a number between two is a pause in seconds."""
    words, time = [], 0.0
    for part in script.split("|"):
        if part.startswith("0."):
            time += float(part)
        else:
            words.append(DecodedWord(part, time, time + 0.4, 0.0, 1))
            time += 0.4
    return "".join(word.text for word in punctuated(words, language_for(tag)))


@pytest.mark.parametrize(
    ("script", "tag", "expected"),
    [
        ("今天|下雨,| 明天|呢?", "zh", "今天下雨，明天呢？"),
        ("今天|下雨| 明天|晴天", "zh-TW", "今天下雨，明天晴天。"),
        ("今天|下雨|0.4|明天|晴天|0.9|后天|多云", "zh", "今天下雨，明天晴天。后天多云。"),
        ("今天|0.4|下雨", "zh", "今天下雨。"),
        ("今天|下雨。|明天|可能|0.9|是", "zh", "今天下雨。明天可能是"),
        ("增长|3.5%,|达到|1,200| Apple| Pay。", "zh", "增长3.5%，达到1,200 Apple Pay。"),
        ("今日は|雨で| 明日は|晴れです", "ja", "今日は雨で、明日は晴れです。"),
        (" rain,| then|0.9| sun", "en", " rain, then sun"),
    ],
)
def test_marks_come_from_whispers_own_and_else_from_spaces_and_pauses(script, tag, expected):
    assert written(script, tag) == expected
