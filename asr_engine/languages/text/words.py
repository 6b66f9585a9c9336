"""Patterns for the pieces that text is cut into."""

import regex

HAN = r"\p{Han}"
KANA = r"\p{Hiragana}\p{Katakana}ーｰ"
_UNSPACED = rf"{HAN}{KANA}\p{{Thai}}\p{{Lao}}\p{{Khmer}}\p{{Myanmar}}\p{{Tibetan}}"
_MARK = r"[\p{M}ﾞﾟ]"

# One character of a script that has no spaces between words.
CHARACTER = rf"[[{_UNSPACED}]&&[\p{{L}}\p{{N}}]]{_MARK}*"
_LETTER = rf"[[\p{{L}}\p{{Nd}}\p{{Nl}}²³₀-₉]--[{_UNSPACED}ﾞﾟ]]"
_RUN = rf"{_LETTER}(?:{_LETTER}|\p{{M}}|[\u00ad\u200c\u200d]+(?={_LETTER}))*+"
_DOTTED_ACRONYM = rf"\p{{LC}}(?:\.\p{{LC}}(?!{_LETTER}))++"

# 1,000.5 and 1.000,5 and 1 000; but 3.10.2020 is three numbers.
_GROUPED = r"[1-9]\d{0,2}(?P<separator>[.,\u00a0\u202f\u2009 ])\d{3}(?:(?P=separator)\d{3}){0,5}"
DIGITS = rf"(?:(?<!\d[.,])(?:{_GROUPED}(?:[.,]\d++)?|\d++[.,．]\d++)(?![.,]?\d)|\d++)"

_OTHERS = rf"{CHARACTER}|(?=\d){DIGITS}(?:(?i:st|nd|rd|th|s|\.?[ºª])(?!{_LETTER}))?|{_DOTTED_ACRONYM}"
_PER_CENT = r"[%％]"
WORD = regex.compile(rf"{_OTHERS}|{_RUN}|{_PER_CENT}", regex.V1)
WORD_WITH_APOSTROPHES = regex.compile(rf"{_OTHERS}|{_RUN}(?:['’]{_RUN})*|{_PER_CENT}", regex.V1)

HYPHENS = frozenset("-‐‑")
