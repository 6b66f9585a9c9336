"""The card at the head of a tape, whose labelled lines give its title and air date."""

import re
from typing import NamedTuple

from asr_engine.public import to_latin, without_accents

# Blind to case and diacritics. Of two labels for one thing, the earlier counts.
_TITLE = (
    "title|program title|titel|titulo|naslov|标题|標題|タイトル|episode|slug|program|programme|show|"
    "series|sendung|programa|emisija|节目名称|節目名稱|节目|栏目|番組名|番組"
)
_AIRED = (
    "air ?date|air|aired|tx date|tx|broadcast date|sendedatum|sendetag|sendetermin|data de emissao|"
    "emissao|exibicao|datum emitiranja|datum emitovanja|播出日期|播出时间|放送日|date|datum|data|日期"
)
_OTHER = (
    "recorded|record date|rec|producer|director|length|duration|trt|run ?time|audio|editor|client|tape|"
    "reel|aufnahme|lange|dauer|regie|redaktion|autor|duracao|gravacao|produtor|realizador|trajanje|"
    "snimljeno|urednik|时长|長度|编导|収録日|収録|尺"
)
_LABEL = rf"({_TITLE}|{_AIRED}|{_OTHER})\s*[:：\s]"


class Slate(NamedTuple):
    """As written, and empty if the card does not say."""

    title: str
    aired: str


def is_slate(lines: list[str]) -> bool:
    """Three labels make one, and so do two that have colons, if one is for the title or date."""
    labelled = [line for line in lines if re.match(_LABEL, _plain(line))]
    return any(read_slate(lines)) and (
        len(labelled) >= 3 or sum(":" in _plain(line) for line in labelled) >= 2
    )


def read_slate(lines: list[str]) -> Slate:
    return Slate(_value(lines, _TITLE), _value(lines, _AIRED))


def _value(lines: list[str], labels: str) -> str:
    for label in labels.split("|"):
        for line in lines:
            for end in (gap.end() for gap in re.finditer(r"\s*[:：]\s*|\s+", line[:30])):
                is_whole_label = not re.match(r"(date|title)\b", line[end:], re.IGNORECASE)
                if re.fullmatch(rf"{label}[:\s]*", _plain(line[:end])) and is_whole_label and line[end:]:
                    return line[end:]
    return ""


def _plain(text: str) -> str:
    return without_accents(to_latin(text))
