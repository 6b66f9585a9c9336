"""Which search a model's name selects."""

from pathlib import Path
from typing import NamedTuple

from asr_engine import DEFAULT_MODEL
from asr_engine.ctc.network import is_ctc_model, languages_of
from asr_engine.languages import Language, language_for
from asr_engine.records import ModelError
from asr_engine.runtime.checkpoint import Checkpoint


class ModelChoice(NamedTuple):
    whisper: str | None
    ctc: tuple[str, ...]  # averaged; and voted with Whisper, if there is one

    @property
    def ctc_languages(self) -> tuple[str, ...]:
        """Empty if the models do not say."""
        return next(filter(None, map(languages_of, self.ctc)), ())

    @property
    def translator(self) -> str:
        """A Whisper whose decoder was cut down, such as turbo, was then trained only to transcribe."""
        if self.whisper:
            config = Checkpoint.locate(self.whisper).config
            if config["decoder_layers"] >= config["encoder_layers"]:
                return self.whisper
        return DEFAULT_MODEL

    def ctc_knows(self, language: Language) -> bool:
        """A model that names no language is trusted with any."""
        families = {language_for(tag).family for tag in self.ctc_languages}
        return not families or language.family in families


def choose_models(model: str) -> ModelChoice:
    """A plus sign joins several names."""
    names = [model] if Path(model).expanduser().is_dir() else [name.strip() for name in model.split("+")]
    ctc = tuple(filter(is_ctc_model, names))
    others = [name for name in names if name not in ctc]
    if len(others) > 1:
        raise ModelError(f"{model}: of the models that are joined, only one may be a Whisper model.")
    return ModelChoice(others[0] if others else None, ctc)
