"""The letters by which words are matched: blind to case, punctuation and script, but not to diacritics."""

import unicodedata
from functools import cache

from asr_engine.languages import Language, language_for
from asr_engine.languages.text.character_map import CharacterMap
from asr_engine.languages.text.cyrillic import to_latin

END = " "  # follows a whole word
_WITHIN_WORDS = "'’ʼ\u00ad"


def letters_of(text: str, language: Language) -> str:
    """Whatever parts words becomes `END`, or nothing where the language has no spaces.

    Each character is read alone, so a text may be given in pieces.
    """
    return text.translate(_letters(language.family, language.spaced))


def key_of(word: str, language: Language) -> str:
    return letters_of(unicodedata.normalize("NFC", word), language).replace(END, "")


def keys_of(text: str, language: Language) -> list[str]:
    return letters_of(unicodedata.normalize("NFC", text), language).split()


@cache
def _letters(family: str, spaced: bool) -> CharacterMap:
    def read(character: str) -> str:
        if character in _WITHIN_WORDS:
            return ""
        if unicodedata.category(character)[0] not in "LMN":
            return END if spaced else ""
        letters = unicodedata.normalize("NFKC", character).casefold()
        if family == "sh":
            return to_latin(letters)
        return language_for("zh").to_script(letters) if family == "zh" else letters

    return CharacterMap(read)
