"""Serbian Cyrillic and Latin."""

import re
import unicodedata

from asr_engine.languages.text.spelling import without_accents


def _pairs(letters: str, spellings: str) -> dict[str, str]:
    return dict(zip(letters, spellings.split(" "), strict=True))


_SERBIAN = _pairs(
    "абвгдђежзијклљмнњопрстћуфхцчџш", "a b v g d đ e ž z i j k l lj m n nj o p r s t ć u f h c č dž š"
)
# Letters of the neighbouring alphabets, which a recognizer slips in.
_FOREIGN = _pairs("яюёйыэщєіїґѓќѕўѐѝъь", "ja ju jo j i e šč je i ji g đ ć dz u e i  ")
FOREIGN_LETTER = re.compile(f"[{''.join(_FOREIGN)}]", re.IGNORECASE)

_LATIN = _SERBIAN | _FOREIGN
_TO_LATIN = str.maketrans(_LATIN | {letter.upper(): latin.title() for letter, latin in _LATIN.items()})
_CYRILLIC = {latin: letter for letter, latin in _SERBIAN.items()} | _pairs("qwxy", "к в кс и")

_CYRILLIC_RUN = re.compile(r"[\u0400-\u04ff]+")
_WORD = re.compile(r"[^\W\d_]+")
_ROMAN_NUMERAL = re.compile(r"[IVX]{2,}|X")
_LETTER = re.compile(r"lj|nj|dž|.", re.IGNORECASE)
# Where a prefix ends, nj and dž are two letters.
_SEAM = re.compile(
    r"(?:^(?:na|o|po|pre)d(?=ž(?:iv|anr|up|el|nj|al))|in(?=je[kc])|kon(?=ju[gnk])|^(?:iz)?van(?=jez)|^tan(?=jug))",
    re.IGNORECASE,
)


def to_latin(text: str) -> str:
    return text if text.isascii() else _CYRILLIC_RUN.sub(_run_to_latin, text)


def _run_to_latin(match: re.Match[str]) -> str:
    latin = match[0].translate(_TO_LATIN)
    return latin.upper() if len(match[0]) > 1 and match[0].isupper() else latin


def to_cyrillic(text: str) -> str:
    return _WORD.sub(_word_to_cyrillic, to_latin(unicodedata.normalize("NFC", text)))


def _word_to_cyrillic(match: re.Match[str]) -> str:
    word = match[0]
    if _ROMAN_NUMERAL.fullmatch(word):
        return word
    seam = _SEAM.search(word)
    pieces = (word[: seam.end()], word[seam.end() :]) if seam else (word,)
    cyrillic = "".join(_letter(letter) for piece in pieces for letter in _LETTER.findall(piece))
    return cyrillic.upper() if word.isupper() else cyrillic


def _letter(latin: str) -> str:
    lower = latin.lower()
    plain = without_accents(lower)
    if lower not in _CYRILLIC and not (plain.isascii() and plain.isalpha()):
        return latin
    cyrillic = _CYRILLIC.get(lower) or "".join(_CYRILLIC[letter] for letter in plain)
    return cyrillic.title() if latin[0].isupper() else cyrillic
