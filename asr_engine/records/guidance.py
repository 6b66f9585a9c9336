"""What is known of a language's words before any are heard."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass

from asr_engine.records.errors import ModelError

MOST_WEIGHT = 2.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Guidance:
    """Biases the search in one language. The default is the built-in lexicon alone."""

    lm: str | os.PathLike[str] | None = None  # any file that `lm.load_model` opens
    name: str | None = None  # of `lm`, as the transcript records it; by default the file's
    weight: float | None = None  # of `lm`; by default it follows from how well `lm` fits each window
    words: Sequence[str] = ()  # names and terms, spelled as they should be written
    lexicon: bool = True  # whether the built-in word frequencies bias it too
    rescoring_lm: str | os.PathLike[str] | None = None  # a larger model, for the lattices
    adapt_vocabulary: bool = False  # decode again with the large dictionary's words that are near those heard

    def __post_init__(self) -> None:
        if self.weight is not None and not (math.isfinite(self.weight) and 0 <= self.weight <= MOST_WEIGHT):
            raise ModelError(f"A language model's weight is from 0 to {MOST_WEIGHT:g}, not {self.weight}.")
        if isinstance(self.words, str):
            raise ModelError("`words` takes a list of names and terms, not one string.")
        object.__setattr__(self, "words", tuple(self.words))
