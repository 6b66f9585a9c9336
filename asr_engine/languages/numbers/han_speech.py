"""From figures and signs to Chinese or Japanese characters."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from asr_engine.languages.text.spelling import normal_width

_NUMBER = r"\d{1,3}(?:,\d{3}){1,5}(?!\d)(?:\.\d+)?|\d++(?:\.\d+)?"
_DIGIT = re.compile(r"\d")
_DATE = re.compile(r"(?<!\d)([12]\d{3})[-/.]([01]?\d)[-/.]([0-3]?\d)(?!\d)")
_TIME = re.compile(r"(?<!\d)([0-2]?\d):([0-5]\d)(?!\d)")
_RANGE = re.compile(r"(?<=[\d%])[~〜—–](?=\d)")
_PER_CENT = re.compile(rf"(?<![\d.])({_NUMBER}) ?%")
_FRACTION = re.compile(r"(?<![\d/])(\d{1,3})/(\d{1,3})(?![\d/])")
_UNIT = re.compile(r"(?<=\d) ?(km|kg|cm|mm|m|℃|°C|°)(?![A-Za-z])")
_MONEY = re.compile(rf"(?:US)?([$€£¥]) ?((?:{_NUMBER})[万萬亿億兆]*)")
_FIGURE = re.compile(f"({_NUMBER}) ?")


@dataclass(frozen=True)
class HanSpeech:
    hour: str
    until: str
    per_cent: str  # a template for re.sub
    fraction: str  # likewise, with the numerator first
    signs: Mapping[str, str]  # units and currencies
    say_figure: Callable[[re.Match[str]], str]

    def speak(self, sentence: str) -> str:
        sentence = normal_width(sentence)
        if not _DIGIT.search(sentence):
            return sentence
        sentence = _DATE.sub(r"\1年\2月\3日", sentence)
        sentence = _TIME.sub(lambda m: m[1] + self.hour + (f"{m[2]}分" if int(m[2]) else ""), sentence)
        sentence = _PER_CENT.sub(self.per_cent, _RANGE.sub(self.until, sentence))
        sentence = _FRACTION.sub(self.fraction, sentence)
        sentence = _UNIT.sub(lambda match: self.signs[match[1]], sentence)
        sentence = _MONEY.sub(lambda match: match[2] + self.signs[match[1]], sentence)
        return _FIGURE.sub(self.say_figure, sentence)
