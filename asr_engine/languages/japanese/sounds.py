"""Japanese sounds, from katakana. The readings of other words come from Sudachi's dictionary."""

import unicodedata

from asr_engine.languages.pronunciation.rules import Phones, SoundRules

_TO_KATAKANA = {code: code + 0x60 for code in range(ord("ぁ"), ord("ゖ") + 1)}
_ROWS = {
    "": "アイウエオ", "k": "カキクケコ", "g": "ガギグゲゴ", "s": "サシスセソ", "z": "ザジズゼゾ",
    "t": "タチツテト", "d": "ダヂヅデド", "n": "ナニヌネノ", "h": "ハヒフヘホ", "b": "バビブベボ",
    "p": "パピプペポ", "m": "マミムメモ", "r": "ラリルレロ",
}  # fmt: skip
_LATIN = {
    kana: consonant + vowel
    for consonant, row in _ROWS.items()
    for kana, vowel in zip(row, "aiueo", strict=True)
}
_LATIN |= {
    "シ": "shi", "ジ": "ji", "チ": "chi", "ヂ": "ji", "ツ": "tsu", "ヅ": "zu", "フ": "fu", "ヴ": "vu",
    "ヤ": "ya", "ユ": "yu", "ヨ": "yo", "ワ": "wa", "ヰ": "i", "ヱ": "e", "ヲ": "o", "ン": "n'",
    "ッ": "q", "ー": ":", "ヶ": "ka",
}  # fmt: skip
# A small kana takes the place of the vowel before it: ショ, ファ.
_SMALL = dict(zip("ァィゥェォャュョ", ("a", "i", "u", "e", "o", "ya", "yu", "yo"), strict=True))

_SOUNDS = SoundRules(
    """
    sh > ɕ; ch > tɕ; j > dʑ; ts > ts; f > ɸ; h(?=[iy]) > ç; n'(?=[bpm]) > m; n'(?=[kg]) > ŋ; n' > ɴ; q > ʔ
    y > j; r > ɾ; v > b | v; a[a:] > aː; i[i:] > iː; u[u:] > ɯː; e[e:] > eː; o[o:] > oː; ou > oː | o ɯ
    ei > eː | e i; (?<=[kstpfh])u(?=[kstpfhc]|$) > ɯ | -; u > ɯ; a > a; i > i; e > e; o > o; g > ɡ; k > k
    s > s; z > z; t > t; d > d; n > n; h > h; b > b; p > p; m > m; w > w
    """,
    vowels="aeiou",
)

# The foreign sounds that katakana stands for. It adds vowels, and lengthens one in place of an r.
_FOREIGN = SoundRules(
    """
    sh(?=i) > ʃ | s; ch(?=i) > tʃ | t; j(?=i) > dʒ | z | d; sh > ʃ; ch > tʃ; j > dʒ; ts > ts
    (?<=C)y(?=[au]) > -; y > j; w > v; (?<=[ao]): > r | -; (?<=^C+)u(?=:) > u; (?<=C)u > - | u
    (?<=[td])o(?=C|$) > - | o; ou > o; ei > e; a > a; i > i; u > u; e > e; o > o; k > k; g > g; s > s; z > z
    t > t; d > d; n > n; h > h; f > f; b > b; v > v; p > p; m > m; r > r
    """,
    vowels="aeiou",
)


def romanize(kana: str) -> str:
    """Hepburn, with q for a doubled consonant and a colon for a long vowel."""
    latin = ""
    for character in unicodedata.normalize("NFKC", kana).translate(_TO_KATAKANA):
        if character in _SMALL:
            stem = (
                latin[:-1]
                if latin[-2:-1] not in "aeiou':"
                else latin.removesuffix("u") + "w" * latin.endswith("u")
            )
            latin = stem + (_SMALL[character][-1] if stem.endswith(("sh", "ch", "j")) else _SMALL[character])
        else:
            latin += _LATIN.get(character, "")
    return latin


def pronounce(kana: str) -> list[Phones]:
    return _SOUNDS.pronounce(romanize(kana))


def as_foreign_name(kana: str) -> list[Phones]:
    return _FOREIGN.pronounce(romanize(kana))
