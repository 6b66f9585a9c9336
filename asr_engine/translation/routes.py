"""Which models lead from one language to another."""

import re
from dataclasses import dataclass

from asr_engine.languages.tags import parse_tag
from asr_engine.records import ModelError

WITHHELD = "[…]"  # stands for a sentence whose translation failed the check

_PIVOT = "en"
_USUAL_MODEL = "Helsinki-NLP/opus-mt-{source}-{target}"
# Where OPUS-MT has no model of the usual name, or only one that was trained on the Bible.
_OTHER_MODELS = {
    ("pt", "en"): "Helsinki-NLP/opus-mt-ROMANCE-en",
    ("sh", "en"): "Helsinki-NLP/opus-mt-tc-big-sh-en",
    ("en", "pt"): "Helsinki-NLP/opus-mt-tc-big-en-pt",
    ("en", "sh"): "Helsinki-NLP/opus-mt-tc-base-en-sh",
    ("en", "ja"): "Helsinki-NLP/opus-tatoeba-en-ja",
}
_CHOICE = re.compile(r"([a-z]{2,3})-([a-z]{2,3})\s*=\s*(.+)", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Step:
    source: str  # language tags
    target: str
    model: str


class Routes:
    def __init__(self, choices: str = "") -> None:
        """`choices` are such as "de-en=MODEL,ja-en=none". A bare "none" turns the defaults off."""
        self._chosen: dict[tuple[str, str], str] = {}
        self._has_defaults = True
        for choice in filter(None, map(str.strip, choices.split(","))):
            if choice.lower() == "none":
                self._has_defaults = False
            elif found := _CHOICE.fullmatch(choice):
                self._chosen[_families(found[1], found[2])] = found[3]
            else:
                raise ModelError(
                    f"NEWSREEL_TRANSLATION_MODELS holds {choice!r}. Write none, or pairs such as "
                    "de-en=MODEL, with commas between them."
                )

    def steps(self, source: str, target: str) -> list[Step]:
        """By way of English, unless a model was chosen for the pair. Empty if there is no way, or no need."""
        pair = _families(source, target)
        if pair[0] == pair[1]:
            return []
        is_direct = _PIVOT in pair or pair in self._chosen
        legs = [(source, target)] if is_direct else [(source, _PIVOT), (_PIVOT, target)]
        steps = [Step(*leg, self._model(*_families(*leg))) for leg in legs]
        return [] if any(step.model.lower() == "none" for step in steps) else steps

    def _model(self, source: str, target: str) -> str:
        default = _OTHER_MODELS.get((source, target)) or _USUAL_MODEL.format(source=source, target=target)
        return self._chosen.get((source, target), default if self._has_defaults else "none")


def _families(source: str, target: str) -> tuple[str, str]:
    return parse_tag(source).family, parse_tag(target).family
