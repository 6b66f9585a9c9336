"""Figures and signs as a Chinese reader says them."""

import re

from asr_engine.languages.numbers.digits import parse_digits
from asr_engine.languages.numbers.han import digit_by_digit, spell_chinese
from asr_engine.languages.numbers.han_speech import HanSpeech
from asr_engine.languages.numbers.speaking import LARGEST_SPOKEN

# Before these, 2 is said 两.
_MEASURES = (
    *"个個名位人次天年周条條家种種件项項只场場座岁歲点點千万萬亿億倍辆輛架艘",
    "小时",
    "小時",
    "分钟",
    "分鐘",
)


def _say(match: re.Match[str]) -> str:
    digits, text = match[1], match.string
    value = parse_digits(digits, ".")
    is_year = len(digits) == 4 and digits.isdigit() and text.startswith("年", match.end())
    is_code = len(digits) > 2 and digits.isdigit() and (digits[0] == "0" or len(digits) > 10)
    if value is None or value >= LARGEST_SPOKEN or is_year or is_code:
        return digit_by_digit(digits)
    if (
        digits == "2"
        and text.startswith(_MEASURES, match.end())
        and not text.endswith("第", 0, match.start())
    ):
        return "两"
    spelled = spell_chinese(value)
    return "两" + spelled[1:] if spelled.startswith(("二千", "二万", "二亿")) else spelled


speak = HanSpeech(
    hour="点",
    until="到",
    per_cent=r"百分之\1",
    fraction=r"\2分之\1",
    signs={
        "$": "美元",
        "€": "欧元",
        "£": "英镑",
        "¥": "元",
        "km": "公里",
        "kg": "公斤",
        "m": "米",
        "cm": "厘米",
        "mm": "毫米",
        "℃": "摄氏度",
        "°C": "摄氏度",
        "°": "度",
    },
    say_figure=_say,
).speak
