"""Croatian, Serbian and Bosnian sounds. A letter is one sound, which may take its voicing from the next."""

from asr_engine.languages.pronunciation.rules import SoundRules, letter_names

RULES = SoundRules(
    """
    dž > dʒ; (?<=^i|^ko)nj(?=ek|u[gn]) > n j; lj > ʎ; nj > ɲ; dj > d j | dʑ; [td]s(?=[kt]) > ts
    (?<=[sš])t(?=[nl]j?V) > t | -; b(?=[ptkscčćšfh]) > p; d(?=[cčć]) > -; d(?=[ptksšfh]) > t
    g(?=[ptkscčćšfh]) > k; z(?=[ptkcfh]) > s; ž(?=[ptkcfh]) > ʃ; p(?=[bdgzž]) > b; t(?=[bgzž]) > d
    k(?=[bdgzž]) > ɡ; s(?=[bdg]) > z; š(?=[bdg]) > ʒ; n(?=[kg]) > ŋ; n(?=[bp]) > m; (?<=C)ij(?=eC) > i j | j
    č > tʃ; ć > tɕ; đ > dʑ; š > ʃ; ž > ʒ; c > ts; h > x; [vw] > ʋ; x > k s; [kq] > k; [iy] > i; g > ɡ; a > a
    e > e; o > o; u > u; b > b; d > d; f > f; j > j; l > l; m > m; n > n; p > p; r > r; s > s; t > t; z > z
    """,
    vowels="aeiou",
)

_LETTER_NAMES = """a, b e, ts e, d e, e, e f, ɡ e, x a, i, j e, k a, e l, e m, e n, o, p e, k u, e r, e s,
    t e, u, ʋ e, ʋ e, i k s, i p s i l o n, z e"""
LETTERS = letter_names(_LETTER_NAMES)
