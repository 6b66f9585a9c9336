"""The letters by which words are matched: blind to case, punctuation and script, but not to diacritics."""

import unicodedata
from functools import cache

from asr_engine.languages import Language, language_for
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


class _Letters(dict[int, str]):
    """A table for `str.translate`, which fills as it is used."""

    def __init__(self, family: str, spaced: bool) -> None:
        self._family, self._gap = family, END if spaced else ""

    def __missing__(self, code: int) -> str:
        character = chr(code)
        if character in _WITHIN_WORDS:
            letters = ""
        elif unicodedata.category(character)[0] in "LMN":
            letters = unicodedata.normalize("NFKC", character).casefold()
            if self._family == "sh":
                letters = to_latin(letters)
            elif self._family == "zh":
                letters = language_for("zh").to_script(letters)
        else:
            letters = self._gap
        self[code] = letters
        return letters


_letters = cache(_Letters)
