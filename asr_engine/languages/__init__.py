"""What the recognizer, the scorer, the index and the language models know of each language."""

from functools import cache, lru_cache
from importlib import import_module, metadata

from asr_engine.languages.language import Language
from asr_engine.languages.tags import Tag, parse_tag
from asr_engine.languages.tokens import RULES_VERSION, Reading, Token

__all__ = ["Language", "language_for"]

# By family: the module, which is imported when it is first asked for, and its class.
_LANGUAGES = {
    "en": ("english", "English"),
    "de": ("german", "German"),
    "pt": ("portuguese", "Portuguese"),
    "sh": ("serbo_croatian", "SerboCroatian"),
    "zh": ("chinese", "Chinese"),
    "ja": ("japanese", "Japanese"),
}
FAMILIES = tuple(_LANGUAGES)  # those with rules of their own; each is a tag too
_DICTIONARIES = ("simplemma", "wordfreq", "opencc", "sudachidict-small", "pypinyin", "gruut-lang-en")


@lru_cache(maxsize=256)
def language_for(tag: str) -> Language:
    """A language that has no module of its own gets plain rules. A malformed tag raises `LanguageError`."""
    return _language(parse_tag(tag))


@lru_cache(maxsize=64)
def _language(tag: Tag) -> Language:
    if tag.family not in _LANGUAGES:
        return Language(tag)
    module, name = _LANGUAGES[tag.family]
    language: Language = getattr(import_module(f"{__name__}.{module}"), name)(tag)
    return language


@cache
def analyzer_version() -> str:
    """Changes whenever tokens may: with our rules, and with the dictionaries under them."""
    return "-".join([str(RULES_VERSION), *map(metadata.version, _DICTIONARIES)])


def build_dictionaries() -> None:
    """Does now what the first search in each language would do: it takes some seconds, once."""
    for family in FAMILIES:
        language = language_for(family)
        language.tokens("newsreel")
        language.sound_keys("newsreel")
        language.word_class("radio")  # in each dictionary, so that its frequency is asked
    import_module(f"{__name__}.bilingual").glosses("新闻", "zh")
