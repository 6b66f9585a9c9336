"""The guides of one recording."""

import threading
from collections.abc import Mapping

from asr_engine.biasing.guide import Guide
from asr_engine.biasing.models import Models
from asr_engine.biasing.options import SteeringOptions
from asr_engine.languages import language_for
from asr_engine.records import Guidance, LanguageModelUse, Transcript

AnyGuidance = Guidance | Mapping[str, Guidance] | None


class Guides:
    """One for each language, made when it is first heard."""

    def __init__(
        self, guidance: AnyGuidance, captions: Transcript | None, models: Models, options: SteeringOptions
    ) -> None:
        self._for_all = guidance if isinstance(guidance, Guidance) else Guidance()
        by_tag = guidance if isinstance(guidance, Mapping) else {}
        self._by_language = {language_for(tag): each for tag, each in by_tag.items()}
        self._captions, self._models, self._options = captions, models, options
        self._guides: dict[str, Guide] = {}
        self._lock = threading.Lock()

    def guidance_for(self, tag: str) -> Guidance:
        """That of the very language, or else of its family."""
        language = language_for(tag)
        kin = (each for other, each in self._by_language.items() if other.family == language.family)
        return self._by_language.get(language) or next(kin, self._for_all)

    def __getitem__(self, tag: str) -> Guide:
        with self._lock:
            if tag not in self._guides:
                self._guides[tag] = Guide(
                    language_for(tag), self.guidance_for(tag), self._captions, self._models, self._options
                )
            return self._guides[tag]

    def uses(self) -> tuple[LanguageModelUse, ...]:
        return tuple(self._guides[tag].use() for tag in sorted(self._guides))
