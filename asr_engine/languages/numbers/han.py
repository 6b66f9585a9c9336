"""Numbers in Chinese characters, as Chinese and Japanese write them."""

import re
from decimal import Decimal

from asr_engine.languages.numbers.digits import parse_digits

_DIGITS = {character: value for value, character in enumerate("零一二三四五六七八九")} | {
    "〇": 0,
    "两": 2,
    "兩": 2,
}
_PLACES = {"十": 10, "百": 100, "千": 1000}
_MYRIADS = {"万": 10**4, "萬": 10**4, "亿": 10**8, "億": 10**8, "兆": 10**12}
_LONGEST_CHARACTERS = 40

_ARABIC = r"[0-9０-９]{1,3}(?:,[0-9]{3})+(?:\.[0-9]+)?(?![0-9])|[0-9０-９]+(?:[.．][0-9０-９]+)?"
_HAN_DIGIT = f"[{''.join(_DIGITS)}]"
_HAN = f"[{''.join([*_DIGITS, *_PLACES, *_MYRIADS])}]"
# 三点五 is 3.5, but 三点五十分 and 三点五分 are times of day.
_FRACTION = rf"(?<={_HAN})[点點]{_HAN_DIGIT}++(?![十分刻])"
NUMERAL_RUN = re.compile(rf"(?:{_ARABIC}|{_HAN})(?:{_HAN}|(?<=[十百千万萬亿億兆])(?:{_ARABIC})|{_FRACTION})*")
_PIECE = re.compile(rf"{_ARABIC}|{_HAN_DIGIT}+(?:[点點]{_HAN_DIGIT}+)?|.")
_TO_ASCII = str.maketrans(
    {character: str(value) for character, value in _DIGITS.items()}
    | dict(zip("０１２３４５６７８９．点點", "0123456789...", strict=True))
)


def parse_han(run: str, elliptic: bool) -> Decimal | None:
    """The value of 二十五, 二〇一九 or 3万5000. Where `elliptic`, as in Chinese, 一万五 is 15,000."""
    if len(run) > _LONGEST_CHARACTERS or run[0] in _MYRIADS:
        return None
    pieces = _PIECE.findall(run)
    if len(pieces) == 1 and len(run) == 2 and run[0] in _DIGITS and run[1] in _DIGITS and _DIGITS[run[1]]:
        return None  # 三四 is "three or four"
    total = group = Decimal(0)
    digit: Decimal | None = None
    place, myriad, last = 10**4, 10**16, 1
    for piece in pieces:
        if piece in _PLACES:
            if _PLACES[piece] >= place or (digit or 0) >= 10:
                return None
            place = last = _PLACES[piece]
            group, digit = group + (digit or 1) * place, None
        elif piece in _MYRIADS:
            last, group = _MYRIADS[piece], group + (digit or 0)
            if last == myriad or (last < myriad and not group):
                return None
            total = total + group * last if last < myriad else (total + group) * last
            group, digit, place, myriad = Decimal(0), None, 10**4, last
        else:
            digit = parse_digits(piece.translate(_TO_ASCII), ".")
            if digit is None or 1 < last <= digit:
                return None
    if elliptic and digit and last >= 100 and pieces[-1] in _DIGITS:
        digit *= last // 10
    return total + group + (digit or 0)


def digit_by_digit(digits: str, zero: str = "零") -> str:
    return "".join(f"{zero}一二三四五六七八九"[int(digit)] for digit in digits if digit.isdecimal())


def spell_chinese(value: Decimal) -> str:
    whole, _, fraction = f"{value:f}".partition(".")
    spelled = _chinese(int(whole)) or "零"
    spelled = spelled[1:] if spelled.startswith("一十") else spelled
    return spelled + (f"点{digit_by_digit(fraction)}" if fraction else "")


def _chinese(number: int) -> str:
    for unit, name in ((10**8, "亿"), (10**4, "万"), (1000, "千"), (100, "百"), (10, "十")):
        if number >= unit:
            count, rest = divmod(number, unit)
            return _chinese(count) + name + ("零" if 0 < rest < unit // 10 else "") + _chinese(rest)
    return digit_by_digit(str(number)) if number else ""


def spell_japanese(value: Decimal) -> str:
    whole, _, fraction = f"{value:f}".partition(".")
    return (_japanese(int(whole)) or "零") + (f"点{digit_by_digit(fraction)}" if fraction else "")


def _japanese(number: int) -> str:
    for unit, name in ((10**12, "兆"), (10**8, "億"), (10**4, "万"), (1000, "千"), (100, "百"), (10, "十")):
        if number >= unit:
            count, rest = divmod(number, unit)
            return ("" if count == 1 and unit <= 1000 else _japanese(count)) + name + _japanese(rest)
    return digit_by_digit(str(number)) if number else ""
