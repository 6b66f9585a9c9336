"""Each language has a model for the whole archive, and one for each source that has text of its own."""

from dataclasses import dataclass
from typing import TypeVar

from django.db.models import Q, QuerySet

from asr_engine.languages import Language, language_for
from transcription.models.learning import Scoped

Row = TypeVar("Row", bound=Scoped)


@dataclass(frozen=True, slots=True)
class Scope:
    code: str  # of the language, with no variant or script
    source_id: int | None = None

    @classmethod
    def of(cls, tag: str, source_id: int | None = None) -> "Scope":
        return cls(language_for(tag).code, source_id)

    @property
    def language(self) -> Language:
        return language_for(self.code)

    @property
    def fields(self) -> dict[str, object]:
        return {"language": self.code, "source_id": self.source_id}

    def own(self, rows: type[Row]) -> QuerySet[Row]:
        return rows._default_manager.filter(**self.fields)

    def with_general(self, rows: type[Row]) -> QuerySet[Row]:
        """Never another source's: what a closed source says must not surface in other transcripts."""
        return rows._default_manager.filter(Q(source=None) | Q(source=self.source_id), language=self.code)
