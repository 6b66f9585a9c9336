"""Translates a sentence, step by step along its route, and checks each step."""

from functools import cached_property

from asr_engine.languages import language_for
from asr_engine.records import ModelError
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.text_encoder import TextEncoder
from asr_engine.translation.beam import beam_search
from asr_engine.translation.checks import CALIBRATED_ENCODER, Checker, Text
from asr_engine.translation.network import MarianNetwork
from asr_engine.translation.routes import Routes
from asr_engine.translation.tokenizer import MarianTokenizer


class Marian:
    """One model, by hub name or folder. What it writes is not checked."""

    def __init__(self, model: str) -> None:
        checkpoint = Checkpoint.locate(model)
        self._network, self._tokenizer = MarianNetwork(checkpoint), MarianTokenizer(checkpoint)

    def translate(self, sentence: str, target: str) -> str | None:
        tokens = beam_search(self._network, self._tokenizer.encode(sentence, target))
        return self._tokenizer.decode(tokens) if tokens else None


class Translator:
    """Fetches and loads its models when it first needs them, and keeps them."""

    def __init__(self, routes: Routes) -> None:
        self._routes = routes
        self._models: dict[str, Marian] = {}

    def translate(self, sentence: str, source: str, target: str) -> str | None:
        """None if the translation is withheld. Raises `ModelError` if a model cannot be had."""
        if not (steps := self._routes.steps(source, target)):
            raise ModelError(f"NEWSREEL_TRANSLATION_MODELS leaves no model from {source} to {target}.")
        for step in steps:
            if step.model not in self._models:
                self._models[step.model] = Marian(step.model)
            original = Text(sentence, language_for(step.source))
            translated = self._models[step.model].translate(sentence, step.target)
            if not translated or self._checker.fault(original, Text(translated, language_for(step.target))):
                return None
            sentence = translated
        return sentence

    @cached_property
    def _checker(self) -> Checker:
        return Checker(TextEncoder(CALIBRATED_ENCODER))
