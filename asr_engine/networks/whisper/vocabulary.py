"""Whisper's tokens: the bytes that each spells, and the special ones that steer it."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from asr_engine.networks.checkpoint import Checkpoint
from asr_engine.records import ModelError

_ENGLISH_ONLY_SIZE = 51864


@dataclass(frozen=True, slots=True)
class Vocabulary:
    """Text tokens come first, then `end`, then the other special tokens."""

    spellings: list[bytes]  # a character may take several tokens
    special: dict[str, int]
    languages: dict[str, int]  # empty in an English-only model

    @property
    def end(self) -> int:
        return self.special["endoftext"]

    @property
    def start(self) -> int:
        return self.special["startoftranscript"]

    @property
    def size(self) -> int:
        """Without the timestamp tokens, which we never ask for."""
        return self.special["notimestamps"] + 1

    def text(self, tokens: Iterable[int]) -> str:
        return b"".join(self.spellings[token] for token in tokens if token < self.end).decode(errors="ignore")

    def prompt(self, language: str, task: str = "transcribe") -> tuple[int, ...]:
        middle = (self.languages[language], self.special[task]) if self.languages else ()
        return self.start, *middle, self.special["notimestamps"]


def is_english_only(model: str) -> bool:
    return Checkpoint.locate(model).config.get("vocab_size") == _ENGLISH_ONLY_SIZE


def read_vocabulary(checkpoint: Checkpoint) -> Vocabulary:
    if checkpoint.optional_file("tokenizer.json"):
        tokenizer = checkpoint.settings("tokenizer.json")
        ids = tokenizer["model"]["vocab"] | {
            each["content"]: each["id"] for each in tokenizer["added_tokens"]
        }
    else:
        ids = checkpoint.settings("vocab.json") | checkpoint.settings("added_tokens.json")
    special = {match[1]: id for name, id in ids.items() if (match := re.fullmatch(r"<\|([a-z]+)\|>", name))}
    if missing := {"endoftext", "startoftranscript", "notimestamps"} - set(special):
        raise ModelError(f"The tokenizer of the model {checkpoint.name} lacks {', '.join(sorted(missing))}.")
    spellings, letters = [b""] * special["endoftext"], _byte_letters()
    for name, id in ids.items():
        if id < len(spellings):
            spellings[id] = name.translate(letters).encode("latin-1", "ignore")
    multilingual = not is_english_only(checkpoint.name)
    return Vocabulary(
        spellings, special, {code: id for code, id in special.items() if multilingual and len(code) < 4}
    )


def _byte_letters() -> dict[int, int]:
    """GPT-2 writes each unprintable byte as the next free character from U+0100."""
    unprintable = [byte for byte in range(256) if byte <= 32 or 127 <= byte <= 160 or byte == 173]
    return dict(enumerate(unprintable, 256))
