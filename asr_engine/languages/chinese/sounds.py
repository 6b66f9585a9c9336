"""Mandarin sounds. Characters are no guide, so their readings come from pypinyin's dictionary."""

from asr_engine.languages.pronunciation.rules import Phones, SoundRules, combine

_PINYIN = SoundRules(
    """
    zh > ʈʂ; ch > ʈʂʰ; sh > ʂ; ^r > ʐ; z > ts; c > tsʰ; s > s; j > tɕ; q > tɕʰ; x > ɕ; b > p; p > pʰ; d > t
    t > tʰ; ng > ŋ; g > k; k > kʰ; h > x; f > f; m > m; n > n; l > l; er$ > ɚ; (?<=[zcsr]|[zcs]h)i > ɨ
    yi > i; wu > u; (?:yu|(?<=[jqx])u|v)(?=V) > ɥ; yu|(?<=[jqx])u|v > y; iu > j oʊ; ui > w eɪ; un > w ə n
    y|i(?=V) > j; w|u(?=V) > w; ai > aɪ; ei > eɪ; ao > aʊ; ou > oʊ; (?<=[iy])a(?=n$) > ɛ; (?<=[iyuv])e > ɛ
    e(?=n) > ə; e > ɤ; o(?=ng) > ʊ; a > a; o > o; i > i; u > u
    """,
    vowels="aeiouv",
)

# The foreign sounds that a syllable stands for in a name: 朔尔茨 shuo-er-ci is Scholz.
_FOREIGN = SoundRules(
    """
    (?<=V.* )er > r; hua > v a | h u a; d(?=ing|un) > t | d; kui > k e | g e; ai > a i | e; (?<= |^)si > s
    (?<= |^)[cz]i > ts; (?<= )shi > ʃ; (?<=[tdk])e(?= ) > - | e; (?<=g)e(?= ) > e | -
    (?<=[bpf])u(?= ) > - | u; (?<=m)u(?= $) > -; (?<=[mfb])o(?= ) > o | e; uo > o; ng > n; ia(?=n) > e
    ie > e; ao > a u | o; [zc]h > tʃ; sh > ʃ; x > s | ʃ; j > k | dʒ | t; q > tʃ | k; [zc] > ts
    w(?=[aeio]) > v; y(?=[aeo]) > j; ou > o; ei > e; [uv] > u; a > a; e > e; i > i; o > o; b > b; p > p
    d > d; t > t; g > g; k > k; h > h; f > f; m > m; n > n; [lr] > r; s > s
    """,
    vowels="aeiouv",
)


def pinyin(word: str, with_tones: bool = False) -> list[list[str]]:
    """Each character's readings, the likeliest first. A word that the dictionary knows has fewer."""
    import pypinyin

    style = pypinyin.Style.TONE3 if with_tones else pypinyin.Style.NORMAL
    return pypinyin.pinyin(word, style=style, heteronym=True, errors="ignore")


def pronounce(word: str) -> list[Phones]:
    """Each syllable ends with its tone, 1 to 4, or with 5 for none."""
    return combine([[_syllable(reading) for reading in readings[:3]] for readings in pinyin(word, True)])


def _syllable(reading: str) -> Phones:
    letters = reading.rstrip("1234")
    return (
        *(phone for phones in _PINYIN.pronounce(letters) for phone in phones),
        reading[len(letters) :] or "5",
    )


def as_foreign_name(syllables: list[str]) -> list[Phones]:
    return _FOREIGN.pronounce(" ".join(syllables) + " ")
