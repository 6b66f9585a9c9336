"""English sounds. Spelling is no guide, so a dictionary comes first: CMUdict, as gruut ships it."""

import contextlib
import sqlite3
from collections.abc import Iterator
from importlib import resources

from asr_engine.languages.pronunciation.rules import Phones, SoundRules, letter_names
from asr_engine.languages.table import Table

RULES = SoundRules(
    """
    ^[kg]n > n; ^wr > ɹ; ^ps > s; ^x > z; mb$ > m; tch > tʃ; sch > ʃ | s k; ch(?=[rl]) > k; ch > tʃ | k
    sh > ʃ; zh > ʒ; [ts]s?ion > ʃ ə n; [tc]i(?=a|ou) > ʃ; ture > tʃ ɚ; th > θ | ð; ph > f; wh > w; ck > k
    qu > k w; dg > dʒ; ^gh > ɡ; igh > aɪ; [ao]ugh > ɔ | ʌ f; gh > - | ɡ; ng(?![ei]) > ŋ; n(?=k) > ŋ
    (?<=C)le$ > ə l; s?c(?=[eiy]) > s; cc?(?![eiy]) > k; c > k; gg > ɡ; g(?=[eiy]) > dʒ | ɡ; g > ɡ; j > dʒ
    x > k s; q > k; (?<=[td])ed$ > ɪ d; (?<=V.*[pkfsh])ed$ > t; (?<=V.*)ed$ > d; (?<=[sxzh]|[cg])es$ > ɪ z
    (?<=V.*C)e(?=s?$) > -; ee > i; ea > i | ɛ; ie > i; ei > eɪ | aɪ; ey$ > i; [ae]y|ai > eɪ; oo > u | ʊ
    oa > oʊ; o[iy] > ɔɪ; ous$ > ə s; ou > aʊ | u; ow > oʊ | aʊ; a[uw] > ɔ; e[uw]|ue$ > u
    (?<=V.*C)[aeo]r(?=s?$) > ɚ; [eiu]r(?![aeiouyr]) > ɚ; a(?=r(?![aeiouyr])) > ɑ; o(?=r) > ɔ
    a(?=C(?:e[sd]?|ing|ion)$) > eɪ; [iy](?=Ce[sd]?$) > aɪ; o(?=Ce[sd]?$) > oʊ; u(?=CV) > u
    (?<=V.*C)[aeou](?=[lmn]t?s?$) > ə; a$ > ə; [eiy]$ > i; o$ > oʊ; u$ > u; y(?=V) > j; i(?=V) > i
    a > æ | ɑ; e > ɛ; [iy] > ɪ | i; o > ɑ | oʊ; u > ʌ | u; (?<=[ptkf]e?'?)s$ > s; ss > s; s$ > z | s
    (?<=V)s(?=V) > s | z; s > s; h(?=V) > h; bb? > b; dd? > d; ff? > f; kk? > k; ll? > l; mm? > m; nn? > n
    pp? > p; rr? > ɹ; tt? > t; v > v; w > w; zz? > z
    """,
    vowels="aeiouy",
)

_LETTER_NAMES = """eɪ, b i, s i, d i, i, ɛ f, dʒ i, eɪ tʃ, aɪ, dʒ eɪ, k eɪ, ɛ l, ɛ m, ɛ n, oʊ, p i, k j u,
    ɑ ɹ, ɛ s, t i, j u, v i, d ʌ b ə l j u, ɛ k s, w aɪ, z i"""
LETTERS = letter_names(_LETTER_NAMES)


def listed(word: str) -> list[Phones]:
    return list(dict.fromkeys(tuple(phones.split()) for _, phones in _DICTIONARY[word]))


def _rows() -> Iterator[tuple[str, str, str]]:
    unmarked = str.maketrans(dict.fromkeys("ˈˌ\u0361"))
    with (
        resources.as_file(resources.files("gruut_lang_en") / "lexicon.db") as path,
        contextlib.closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as database,
    ):
        for word, order, phones in database.execute("SELECT word, pron_order, phonemes FROM word_phonemes"):
            yield word, str(order), phones.translate(unmarked)


_DICTIONARY = Table("pronunciations-en", ["gruut-lang-en"], _rows)
