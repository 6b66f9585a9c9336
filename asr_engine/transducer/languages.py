"""The languages of a transducer. It cannot be told which one is spoken, so its search is held to a script."""

from collections.abc import Sequence

import numpy as np
import regex

from asr_engine.languages import Language

_EUROPEAN = tuple("bg cs da de el en es et fi fr hr hu it lt lv mt nl pl pt ro ru sk sl sv uk".split())  # noqa: SIM905
_SCRIPTS = {"bg": "Cyrillic", "ru": "Cyrillic", "uk": "Cyrillic", "el": "Greek"}


def known_languages(spellings: Sequence[str]) -> tuple[str, ...]:
    """A checkpoint's files name none. Parakeet comes for English, and for 25 languages of three scripts."""
    return _EUROPEAN if regex.search(r"\p{Cyrillic}", "".join(spellings)) else ("en",)


def allowed_tokens(spellings: Sequence[str], language: Language) -> np.ndarray:
    """Marks those with no letter of another script. Names in Latin letters may stand in any language."""
    script = _SCRIPTS.get(language.code, "Latin")
    foreign = regex.compile(rf"[\p{{L}}--[\p{{Latin}}\p{{{script}}}]]", regex.V1)
    return np.array([bool(spelling) and not foreign.search(spelling) for spelling in spellings])
