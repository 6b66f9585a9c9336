"""Portuguese sounds, as in Portugal and as in Brazil."""

from asr_engine.languages.pronunciation.rules import SoundRules, letter_names

_VOWELS = "aeiouáéíóúâêôãõàüy"

_SHARED = """
    ch|sh > ʃ; lh > ʎ; nh > ɲ; ph > f; th > t; qu(?=[eiéíê]) > k | k w; q[uü] > k w; gu(?=[eiéíê]) > ɡ
    gü > ɡ w; [sx]?c(?=[eiéíêy])|ç|ss > s; c(?=[çt]) > k | -; p(?=[çt]) > p | -; c?k|c|q > k
    g(?=[eiéíê])|j > ʒ; g > ɡ; (?<=^e)x(?=V) > z; ^x > ʃ; x$ > k s; x(?=V) > ʃ | k s | s; (?<=V)s(?=V) > z
    s(?=V) > s; z(?=V) > z; rr|^r|(?<=[nls])r > ʁ; r > ɾ; ão|am$ > ɐ̃ w̃; ãe > ɐ̃ j̃; õe > õ j̃
    [eéê]m$|[eé]n(?=s$) > ẽ j̃; ã > ɐ̃; [aâ][mn](?!V|h) > ɐ̃; [eêé][mn](?!V|h) > ẽ; [ií][mn](?!V|h) > ĩ
    [oô][mn](?!V|h) > õ; [uú][mn](?!V|h) > ũ; ou > o | o w; (?<=[aeoué])[iy](?!nh|[mn]C|[rz]$) > j
    (?<=[aeié])u > w; (?<=V.*)o(?=s?$) > u; (?<=V.*)a(?=s?$) > ɐ; [aáà] > a; â > ɐ; é > ɛ; ê > e; e > e | ɛ
    [iíy] > i; ó > ɔ; ô > o; o > o | ɔ; [uúü] > u; bb? > b; dd? > d; ff? > f; ll? > l; mm? > m; nn? > n
    pp? > p; tt? > t; v > v; w > v | w
"""

EUROPEAN = SoundRules(
    """
    ^e(?=[sx]C) > ɨ | -; (?<=V.*)e(?=s?$) > ɨ | -; ei > ɐ j | e j; l(?!V|[hl]) > ɫ
    [sz](?=[bdgjlmnrv]) > ʒ; (?!sh|ss|[sx]c[eiéíê]|x$)[szx](?!V) > ʃ
    """
    + _SHARED,
    _VOWELS,
)

BRAZILIAN = SoundRules(
    """
    t(?=[ií]|es?$) > tʃ | t; d(?=[ií]|es?$) > dʒ | d; (?<=V.*)e(?=s?$) > i; l(?!V|[hl]) > w | l
    [sz](?=[bdgjlmnrv]) > z | ʒ; (?!sh|ss|[sx]c[eiéíê]|x$)[szx](?!V) > s | ʃ
    """
    + _SHARED,
    _VOWELS,
)

_LETTER_NAMES = """a, b e, s e, d e, ɛ, ɛ f i, ʒ e, a ɡ a, i, ʒ ɔ t ɐ, k a, ɛ l i, e m i, e n i, ɔ, p e, k e,
    ɛ ʁ i, ɛ s i, t e, u, v e, d a b l j u, ʃ i s, i p s i l õ, z e"""
LETTERS = letter_names(_LETTER_NAMES)
