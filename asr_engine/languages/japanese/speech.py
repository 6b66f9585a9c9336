"""Figures and signs as a Japanese reader says them."""

import re

from asr_engine.languages.numbers.digits import parse_digits
from asr_engine.languages.numbers.han import digit_by_digit, spell_japanese
from asr_engine.languages.numbers.han_speech import HanSpeech
from asr_engine.languages.numbers.speaking import LARGEST_SPOKEN


def _say(match: re.Match[str]) -> str:
    digits = match[1]
    value = parse_digits(digits, ".")
    if (
        value is None
        or value >= LARGEST_SPOKEN
        or (len(digits) > 2 and digits.isdigit() and digits[0] == "0")
    ):
        return digit_by_digit(digits, zero="〇")
    return spell_japanese(value)


speak = HanSpeech(
    hour="時",
    until="から",
    per_cent=r"\1パーセント",
    fraction=r"\2分の\1",
    signs={
        "$": "ドル",
        "€": "ユーロ",
        "£": "ポンド",
        "¥": "円",
        "km": "キロメートル",
        "kg": "キログラム",
        "m": "メートル",
        "cm": "センチメートル",
        "mm": "ミリメートル",
        "℃": "度",
        "°C": "度",
        "°": "度",
    },
    say_figure=_say,
).speak
