import subprocess
import sys

import pytest

from asr_engine.languages import analyzer_version, build_dictionaries, language_for
from asr_engine.records import LanguageError


@pytest.mark.parametrize(
    ("given", "tag", "code", "family"),
    [
        ("DE", "de", "de", "de"),
        ("zh_tw", "zh-TW", "zh", "zh"),
        ("zh-cmn-hant", "zh-Hant", "zh", "zh"),
        (" SR-cyrl-rs ", "sr-Cyrl-RS", "sr", "sh"),
        ("bs", "bs", "bs", "sh"),
        ("sh", "sh", "hr", "sh"),
        ("ger", "de", "de", "de"),
        ("de-CH-1996", "de-CH-1996", "de", "de"),
        ("es-419", "es-419", "es", "es"),
        ("nb", "nb", "no", "no"),
    ],
)
def test_a_tag_is_read_in_any_usual_spelling(given, tag, code, family):
    language = language_for(given)
    assert (language.tag, language.code, language.family) == (tag, code, family)


@pytest.mark.parametrize("tag", ["", "e", "german", "de-", "de en", "../de", "日本語", "de-" + "abcde-" * 50])
def test_a_malformed_tag_is_refused_with_examples(tag):
    with pytest.raises(LanguageError, match="such as en, de"):
        language_for(tag)


def test_only_scripts_without_spaces_are_unspaced():
    assert [tag for tag in ("en", "zh", "ja", "ko", "th") if not language_for(tag).spaced] == [
        "zh",
        "ja",
        "th",
    ]


def test_the_analyzer_version_names_the_dictionaries():
    import simplemma

    assert simplemma.__version__ in analyzer_version()


def test_naming_the_languages_loads_no_dictionary():
    program = """
import sys
from asr_engine.languages import language_for
print(*(type(language_for(tag)).__name__ for tag in "en de pt hr zh ja".split()))
print(*{"numpy", "simplemma", "wordfreq", "rjieba", "sudachipy", "opencc", "pypinyin"} & set(sys.modules))
"""
    output = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    assert output.split() == ["English", "German", "Portuguese", "SerboCroatian", "Chinese", "Japanese"]


def test_a_search_word_is_analysed_without_loading_a_frequency_list():
    build_dictionaries()
    program = """
import sys
from asr_engine.languages import language_for
words = {"en": "city", "de": "Stadt", "hr": "grad"}
print(*(language_for(tag).word_class(word) for tag, word in words.items()))
print(*(key for token in language_for("de").tokens("Schachturnier") for key in token.keys))
print("wordfreq" in sys.modules)
"""
    outcome = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    classes, tokens, loaded = outcome.stdout.splitlines()
    assert classes == "noun noun noun" and "turnier" in tokens
    assert loaded == "False"
