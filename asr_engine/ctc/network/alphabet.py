"""The units that a CTC model writes."""

import re
from dataclasses import dataclass
from functools import cached_property

from asr_engine.records import ModelError
from asr_engine.runtime.checkpoint import Checkpoint

NO_UNIT = -1
_SPECIAL = re.compile(r"<.+>|\[.+\]")


@dataclass(frozen=True)
class Alphabet:
    units: tuple[str, ...]  # in lower case; empty for one that writes nothing
    blank: int
    delimiter: int = NO_UNIT  # ends a word
    phonetic: bool = False  # the units are phones, not letters

    @cached_property
    def numbers(self) -> dict[str, int]:
        return {unit: number for number, unit in reversed(list(enumerate(self.units))) if unit}


def read_alphabet(checkpoint: Checkpoint, size: int) -> Alphabet:
    numbers = checkpoint.settings("vocab.json")
    if not all(isinstance(number, int) for number in numbers.values()):
        raise ModelError(f"vocab.json of the model {checkpoint.name} is not one list of units.")
    tokenizer = checkpoint.settings(file) if checkpoint.optional_file(file := "tokenizer_config.json") else {}
    mark = tokenizer.get("word_delimiter_token") or "|"
    delimiter = numbers.get(mark["content"] if isinstance(mark, dict) else mark, numbers.get(" ", NO_UNIT))
    blank = numbers.get("<pad>", numbers.get("[PAD]", checkpoint.config.get("pad_token_id") or 0))
    if max(blank, delimiter) >= size:
        raise ModelError(f"vocab.json of the model {checkpoint.name} does not fit its {size} outputs.")
    units = [""] * size
    for unit, number in numbers.items():
        if 0 <= number < size and number not in (blank, delimiter) and not _SPECIAL.fullmatch(unit):
            units[number] = unit.lower()
    return Alphabet(tuple(units), blank, delimiter, "Phoneme" in (tokenizer.get("tokenizer_class") or ""))
