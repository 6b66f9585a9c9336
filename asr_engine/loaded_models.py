"""A recognizer's networks. Each is loaded when it is first needed, and kept."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property

from asr_engine.audio import Audio
from asr_engine.ctc.choice import ModelChoice, choose_models
from asr_engine.ctc.transcriber import HybridModels
from asr_engine.languages import Language, language_for
from asr_engine.partition import Partitioner
from asr_engine.presets import Tuning
from asr_engine.records import LanguageError, ModelError, Turn
from asr_engine.runtime.pretrained import QUICK_MODEL
from asr_engine.whisper.language_id import LanguageFinder
from asr_engine.whisper.network import WhisperNetwork, is_english_only, load_whisper


class LoadedModels:
    def __init__(self, name: str, speaker_model: str | None, tuning: Tuning) -> None:
        self.name = name
        self._speaker_model = speaker_model
        self._tuning = tuning

    @cached_property
    def choice(self) -> ModelChoice:
        return choose_models(self.name)

    @cached_property
    def whisper(self) -> WhisperNetwork:
        if not self.choice.whisper:
            raise ModelError(f"The model {self.name} only transcribes. This needs a Whisper model.")
        return load_whisper(self.choice.whisper)

    @property
    def translator(self) -> "LoadedModels":
        """Another model is not kept: it opens at once, and is seldom needed."""
        if not self.whisper.vocabulary.languages:
            raise ModelError(f"The model {self.name} knows only English, and cannot translate.")
        name = self.choice.translator
        return self if name == self.choice.whisper else LoadedModels(name, None, self._tuning)

    @cached_property
    def hybrid(self) -> HybridModels:
        if not self.choice.ctc:
            raise ModelError(f"Only a wav2vec2 model can be adapted, and {self.name} is none.")
        return HybridModels(self.choice, self._tuning.hybrid)

    @cached_property
    def partitioner(self) -> Partitioner:
        return Partitioner(self._speaker_model)

    def require(self, languages: Iterable[Language]) -> None:
        for language in languages:
            if self.choice.whisper:
                known = language.code in (self.whisper.vocabulary.languages or ("en",))
            else:
                known = self.choice.ctc_knows(language)
            if not known:
                raise LanguageError(f"The model {self.name} does not know the language {language.tag}.")

    def with_languages(
        self,
        audio: Audio,
        turns: Sequence[Turn],
        listed: Sequence[Language],
        on_progress: Callable[[float], None],
    ) -> tuple[Turn, ...]:
        """Among those `listed`, or else among those that the model knows."""
        if not listed and not self.choice.whisper:
            listed = [language_for(tag) for tag in self.choice.ctc_languages]
        elif not listed and is_english_only(self.choice.whisper or ""):
            listed = [language_for("en")]
        return self._language_finder.label(audio, turns, listed, on_progress)

    @cached_property
    def _language_finder(self) -> LanguageFinder:
        whisper = self.choice.whisper
        quick = cache(lambda: self.whisper if whisper == QUICK_MODEL else load_whisper(QUICK_MODEL))
        return LanguageFinder(quick, lambda: self.whisper if whisper else quick(), self._tuning.language)
