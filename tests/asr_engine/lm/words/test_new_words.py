from asr_engine.languages.chinese.longest_match import LongestMatch
from asr_engine.lm.words.new_words import Collecting, collect_words
from benchmarks.lm.word_methods import splitting

TEXT = ["今天的天气很好，我们的政府在北京举行了会议。"] * 100 + [
    "记者访问了鳐鹮镧。",
    "鳐鹮镧在北京。",
    "我们看到鳐鹮镧的代表莫扎瓦斯图。",
]


def test_a_long_word_grows_over_rounds_and_its_fragments_are_not_offered():
    assert {word.text: word.count for word in collect_words(TEXT)} == {"鳐鹮镧": 3, "莫扎瓦斯图": 1}
    assert "鳐鹮镧" not in [word.text for word in collect_words(TEXT, options=Collecting(rounds=1))]


def test_approved_and_rare_words_are_left_out():
    assert [word.text for word in collect_words(TEXT, known=["鳐鹮镧"])] == ["莫扎瓦斯图"]
    assert [word.text for word in collect_words(TEXT, options=Collecting(min_count=2))] == ["鳐鹮镧"]


def test_a_collected_word_is_split_off_whole():
    assert LongestMatch(word.text for word in collect_words(TEXT)).split("鳐鹮镧在北京") == [
        "鳐鹮镧",
        "在",
        "北京",
    ]


def test_collected_words_bring_real_text_to_an_f1_of_ninety(corpus):
    gain = next(splitting("test"))
    assert float(gain.after) >= 0.9
    assert float(gain.after) > float(gain.before)
