"""How a transcript records what steered its search."""

from pathlib import Path

from asr_engine.languages import Language
from asr_engine.records import Guidance, LanguageModelUse


def model_use(language: Language, guidance: Guidance, weight: float, by_lexicon: bool) -> LanguageModelUse:
    name = "lexicon" if by_lexicon else "none"
    if path := guidance.lm or guidance.rescoring_lm:
        name = guidance.name or Path(path).name
    return LanguageModelUse(language=language.tag, name=name, weight=weight, listed_words=len(guidance.words))
