"""The words in dates, in the archive's languages."""

import re
import unicodedata

# English, German, Portuguese, Serbian and Bosnian, Croatian. Any start of three letters or more will do.
_MONTHS = (
    "JANUARY JANNER JANEIRO JANUARA ЈАНУАРА SIJECANJ SIJECNJA",
    "FEBRUARY FEVEREIRO FEBRUARA ФЕБРУАРА VELJACA VELJACE",
    "MARCH MARZ MAERZ MRZ MARCO MARTA МАРТА OZUJAK OZUJKA",
    "APRIL ABRIL APRILA АПРИЛА TRAVANJ TRAVNJA",
    "MAY MAIO MAJA МАЈА SVIBANJ SVIBNJA",
    "JUNE JUNI JUNHO JUNA ЈУНА LIPANJ LIPNJA",
    "JULY JULI JULHO JULA ЈУЛА SRPANJ SRPNJA",
    "AUGUSTA AGOSTO AVGUSTA АВГУСТА KOLOVOZA",
    "SEPTEMBER SETEMBRO SEPTEMBAR SEPTEMBRA СЕПТЕМБАР СЕПТЕМБРА RUJAN RUJNA",
    "OCTOBER OKTOBER OUTUBRO OKTOBAR OKTOBRA ОКТОБАР ОКТОБРА LISTOPADA",
    "NOVEMBER NOVEMBRO NOVEMBAR NOVEMBRA НОВЕМБАР НОВЕМБРА STUDENI STUDENOGA",
    "DECEMBER DEZEMBER DEZEMBRO DECEMBAR DECEMBRA ДЕЦЕМБАР ДЕЦЕМБРА PROSINAC PROSINCA",
)
_MONTH_BY_START = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
}
_WEEKDAY = (
    r"(?:MON|TUE|WED|THU|FRI|SAT|SUN|DIE|MIT|DON|FRE|SAM|SON|SEG|TER|QUA|QUI|SEX|SAB|DOM|PON|UTO|SRI|SRE|CET|PET"
    r"|SUB|NED|ПОН|УТО|СРЕ|ЧЕТ|ПЕТ|СУБ|НЕД)[^\W\d]*(?:-FEIRA)?|MO|DI|MI|DO|FR|SA|SO"
)
_YEAR_BEFORE_ERA = {"大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018, "民國": 1911, "民国": 1911}
_REWRITINGS = [
    (re.compile(pattern), replacement)
    for pattern, replacement in (
        (r"[‐‑‒–—−]", "-"),
        (rf"^(?:{_WEEKDAY})\b[., ]*|\(?(?:[月火水木金土日]曜日?|(?:星期|周|週)\D)\)?|\(\D\)", " "),
        (r"(?<=\d)(?:ST|ND|RD|TH|\.?O)\b", ""),
        (r"\b(?:THE|OF|AT|DEN|UM|DE|AS|U|У|GODINE|GOD|ГОДИНЕ)\b\.?", " "),
        (r"(?<![\d:])(\d\d?)(?:[.:](\d\d))? ?UHR", lambda found: f"{found[1]}:{found[2] or '00'}"),
        (r"(\d\d?)[時时点點](\d\d?)分(\d\d?)秒", lambda found: f" {found[1]}:{found[2]:0>2}:{found[3]:0>2}"),
        (r"(?<![\d:])(\d\d?)[H時时点點](\d\d?)?分?", lambda found: f" {found[1]}:{found[2] or '':0>2}"),
        (r"\b([AP])\.M\.?", r"\1M"),
        (r"(?<= )(\d\d?) ?([AP]M)", r"\1:00 \2"),
        (r"((?:[-/. ]\d{4}\.?|\d{4}-\d\d-\d\d),? \d\d?)\.(\d\d)$", r"\1:\2"),
        (r"(?<=[日号])(?=\d)", " "),
        (r"(?:GMT|UTC)(?=[+-])", ""),
        (r"GMT", "UTC"),
    )
]


def month_named(word: str) -> int | None:
    """`word` is as `plain` leaves it."""
    return _MONTH_BY_START.get(word)


def plain(text: str) -> str:
    """In capitals, without accents, weekdays and little words, with common years and a clock like 20:00."""
    letters = unicodedata.normalize("NFKD", text).upper()
    written = " ".join("".join(each for each in letters if not unicodedata.combining(each)).split())
    written = re.sub(
        rf"({'|'.join(_YEAR_BEFORE_ERA)})(\d{{1,3}}|元)",
        lambda found: str(_YEAR_BEFORE_ERA[found[1]] + int(found[2].replace("元", "1"))),
        written,
    )
    for pattern, replacement in _REWRITINGS:
        written = pattern.sub(replacement, written)
    return " ".join(written.split())
