"""Bytes to text, in the encodings that people's files really have."""

import codecs
import unicodedata

from asr_engine.records import FormatError

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "mac_roman", "cp850")
_BALKAN = ("cp1250", "iso8859_2", "cp1251", "cp852")
_CODE_PAGES = {
    **dict.fromkeys(("en", "de", "pt", "fr", "es", "it", "nl"), _WESTERN),
    **dict.fromkeys(("hr", "bs", "sr", "sh"), _BALKAN),
    "zh": ("gb18030", "cp950"),
    "ja": ("cp932", "euc_jp"),
}
_EXPECTED_LETTERS = {
    _WESTERN: set("äöüßáàâãçéèêíóôõúñ"),
    _BALKAN: set("čćđšžабвгдђежзијклљмнњопрстћуфхцчџш"),
}
# What Windows writes under these names.
_SUPERSETS = {"iso8859-1": "cp1252", "gb2312": "gb18030", "gbk": "gb18030", "shift_jis": "cp932"}
_TYPOGRAPHY = set("–—‘’‚“”„«»…€£§°ºª\u00a0")
_SAMPLE = 100_000  # characters that are judged


def decode_text(data: bytes, language: str | None = None, declared: str | None = None) -> str:
    """By byte-order mark; else as UTF-8; else as the file has `declared`; else in the likeliest code page.

    Editors change an encoding and leave its declaration, so that comes third. Line ends become "\\n".
    """
    text = _decode(data, language, declared)
    if "\0" in text:
        raise FormatError("not a text file: it holds zero bytes.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")


def _decode(data: bytes, language: str | None, declared: str | None) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            if (text := _attempt(data, encoding)) is None:
                raise FormatError(
                    f"marked as {encoding.upper().removesuffix('-SIG')}, but damaged or cut short."
                )
            return text
    if b"\0" in data[:_SAMPLE]:
        return _unmarked_wide(data)
    if (text := _attempt(data, "utf-8")) is not None:
        return text
    if declared and (text := _as_declared(data, declared)) is not None:
        return text
    if _is_mostly_utf8(data):
        raise FormatError("UTF-8 with damaged bytes, or with parts in another encoding. Save it as UTF-8.")
    known = _CODE_PAGES.get((language or "").lower().replace("_", "-").partition("-")[0])
    families = [known] if known else list(dict.fromkeys(_CODE_PAGES.values()))
    readings = [
        (_plausibility(text[:_SAMPLE], family), text)
        for family in families
        for encoding in family
        if (text := _attempt(data, encoding)) is not None
    ]
    score, text = max(readings, key=lambda reading: reading[0], default=(0.0, ""))
    if score < 0.5:
        raise FormatError("not UTF-8, and its encoding cannot be told. Save it as UTF-8.")
    return text


def _attempt(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _as_declared(data: bytes, declared: str) -> str | None:
    try:
        name = codecs.lookup(declared).name
    except LookupError:
        return None
    if not name.startswith(("iso8859", "cp", "gb", "big5", "shift", "euc", "koi", "mac")):
        return None
    return _attempt(data, _SUPERSETS.get(name, name))


def _is_mostly_utf8(data: bytes) -> bool:
    text = data[:_SAMPLE].decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return sum(not character.isascii() for character in text) - broken > 3 * broken


def _unmarked_wide(data: bytes) -> str:
    """UTF-16 or UTF-32 without a mark: the right reading has the most ASCII and the fewest oddities."""
    readings = [_attempt(data, f"utf-{bits}-{order}") for bits in (16, 32) for order in ("le", "be")]
    texts = [text for text in readings if text and "\0" not in text]
    stray_zero = data.count(0) < len(data) / 10 and b" " in data and _attempt(data, "utf-8")
    if stray_zero or not texts:
        raise FormatError("not a text file: it holds zero bytes.")

    def merit(character: str) -> int:
        if character.isascii():
            return 1 if character.isprintable() else 3 * (character in "\r\n\t")
        return -(not character.isprintable() or "\u0500" <= character < "\u2000")

    return max(texts, key=lambda text: sum(map(merit, text[:_SAMPLE])))


def _plausibility(text: str, family: tuple[str, ...]) -> float:
    """The share of the characters beyond ASCII that a writer of these languages would have put there."""
    padded = f" {text} "
    fits = [
        _fit(padded[i - 1], character, padded[i + 1], family)
        for i, character in enumerate(padded)
        if not character.isascii()
    ]
    return sum(fits) / len(fits) if fits else 1.0


def _fit(before: str, character: str, after: str, family: tuple[str, ...]) -> float:
    in_latin_word = any(c.isascii() and c.isalpha() for c in (before, after))
    if family not in _EXPECTED_LETTERS:
        return _east_asian_fit(character, family) * (0.4 if in_latin_word else 1.0)
    if character in _TYPOGRAPHY:
        return 0.2 if before.isalpha() and after.isalpha() and character not in "’–—\u00a0" else 1.0
    if not character.isalpha() or (character.isupper() and before.islower()):
        return 0.0
    if character.lower() not in _EXPECTED_LETTERS[family]:
        return 0.5 if in_latin_word else 0.0
    if "CYRILLIC" in unicodedata.name(character):
        return 0.0 if in_latin_word else 1.0
    return 1.0 if in_latin_word or (before.isascii() and after.isascii()) else 0.3


def _east_asian_fit(character: str, family: tuple[str, ...]) -> float:
    """National standards list their common characters first, and a wrong reading scatters over the rest."""
    japanese = "cp932" in family
    if "\u3041" <= character <= "\u30ff":
        return 1.0 if japanese else 0.0
    if "\u3000" <= character <= "\u303f" or "\uff01" <= character <= "\uff5e" or character in "“”‘’…—·":
        return 1.0
    tables = [("euc_jp", 0xB0, 0xCF)] if japanese else [("gb2312", 0xB0, 0xD7), ("big5", 0xA4, 0xC6)]
    for encoding, first, last in tables:
        code = character.encode(encoding, "ignore")
        if len(code) == 2 and first <= code[0] <= last:
            return 0.95 if japanese else 1.0
    return 0.1 if "\u4e00" <= character <= "\u9fff" else 0.0
