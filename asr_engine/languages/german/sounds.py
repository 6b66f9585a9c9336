"""German sounds."""

from asr_engine.languages.pronunciation.rules import SoundRules, letter_names

RULES = SoundRules(
    """
    tz?sch > tʃ; s(?=sch) > s; dsch > dʒ; sch > ʃ; chs > k s; ^ch(?=[aorl]) > k; ^ch > ç | ʃ | k
    (?<=[aou])(?<![eä]u)ch > x; ch > ç; (?<=^|^[bg]e|^[vz]?er|^ent|^a[nb]|^auf)s(?=[pt]) > ʃ
    ig$ > ɪ ç | ɪ k; tion > ts j oː n; ph > f; pf > pf; qu > k v; ck > k; tz|zz? > ts; dt|th > t; ng > ŋ
    n(?=k) > ŋ; c(?=[eiä]) > ts | s; c > k; x > k s; ss|ß > s; (?<![ptkbgdfh])s(?=V) > z | s; s > s
    v > f | v; w > v; j > j; bb > b; dd > d; gg > ɡ; b(?![aeiouäöüylr]) > p; d(?![aeiouäöüyr]) > t
    g(?![aeiouäöüylrn]) > k; b > b; d > d; g > ɡ; [ae][iy] > aɪ; [eä]u > ɔʏ; au > aʊ; ieh? > iː
    (?<=V.*C)er$ > ɐ | ə ʁ; (?<=V.*)e(?=(?:[lmnst]|[lnr][dnst])?$) > ə
    (?<=^[bg])e(?=C.*V) > ə | eː
    a[ah] > aː; e[eh] > eː; ih > iː; o[oh] > oː; uh > uː; äh|ae > ɛː; öh|oe > øː; üh|ue > yː
    a(?=ch) > a | aː;
    a(?=C?V|C?$) > aː | a; [eé](?=C?V|C?$) > eː | ɛ; i(?=C?V|$) > iː | ɪ; o(?=C?V|C?$) > oː | ɔ
    u(?=C?V|C?$) > uː | ʊ; ä(?=C?V|C?$) > ɛː; ö(?=C?V|C?$) > øː; ü(?=C?V|C?$) > yː; y$ > i; y(?=V) > j
    a > a; [eäé] > ɛ; i > ɪ; o > ɔ; u > ʊ; ö > œ; [üy] > ʏ; h(?=V) > h; ff? > f; kk? > k; ll? > l; mm? > m
    nn? > n; pp? > p; rr? > ʁ; tt? > t; q > k
    """,
    vowels="aeiouäöüy",
)

_LETTER_NAMES = """aː, b eː, ts eː, d eː, eː, ɛ f, ɡ eː, h aː, iː, j ɔ t, k aː, ɛ l, ɛ m, ɛ n, oː, p eː, k uː,
    ɛ ʁ, ɛ s, t eː, uː, f aʊ, v eː, ɪ k s, ʏ p s i l ɔ n, ts ɛ t"""
LETTERS = letter_names(_LETTER_NAMES)
