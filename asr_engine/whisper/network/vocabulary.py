"""Whisper's tokens: the bytes that each spells, and the special ones that make its prompt."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from asr_engine.records import ModelError
from asr_engine.runtime.cache import cached_build
from asr_engine.runtime.checkpoint import Checkpoint, fingerprint

_ENGLISH_ONLY_SIZE = 51864
_VERSION = 1  # raise it with every change to what `_build` writes
_FILE = "tokens.json"
_SPECIAL = re.compile(r"<\|([a-z]+)\|>")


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

    def prompt(self, language: str) -> tuple[int, ...]:
        middle = (self.languages[language], self.special["transcribe"]) if self.languages else ()
        return self.start, *middle, self.special["notimestamps"]


def is_english_only(model: str) -> bool:
    return Checkpoint.locate(model).config.get("vocab_size") == _ENGLISH_ONLY_SIZE


def read_vocabulary(checkpoint: Checkpoint) -> Vocabulary:
    """Through the cache, as a tokenizer's own files are slow to read."""
    whole = checkpoint.optional_file("tokenizer.json")
    files = [whole] if whole else [checkpoint.file("vocab.json"), checkpoint.file("added_tokens.json")]
    key = f"whisper-vocabulary-{_VERSION}-{fingerprint(files)}"
    special, spellings = json.loads((cached_build(key, partial(_build, checkpoint)) / _FILE).read_bytes())
    multilingual = not is_english_only(checkpoint.name)
    languages = {code: token for code, token in special.items() if multilingual and len(code) < 4}
    return Vocabulary([spelling.encode("latin-1", "ignore") for spelling in spellings], special, languages)


def _build(checkpoint: Checkpoint, folder: Path) -> None:
    """The special tokens by name, and each text token's spelling, with a character for each byte."""
    if checkpoint.optional_file("tokenizer.json"):
        tokenizer = checkpoint.settings("tokenizer.json")
        added = {each["content"]: each["id"] for each in tokenizer["added_tokens"]}
        tokens = tokenizer["model"]["vocab"] | added
    else:
        tokens = checkpoint.settings("vocab.json") | checkpoint.settings("added_tokens.json")
    special = {match[1]: token for name, token in tokens.items() if (match := _SPECIAL.fullmatch(name))}
    if missing := {"endoftext", "startoftranscript", "notimestamps"} - set(special):
        raise ModelError(f"The tokenizer of the model {checkpoint.name} lacks {', '.join(sorted(missing))}.")
    spellings, letters = [""] * special["endoftext"], _byte_letters()
    for name, token in tokens.items():
        if token < len(spellings):
            spellings[token] = name.translate(letters)
    (folder / _FILE).write_text(json.dumps([special, spellings]))


def _byte_letters() -> dict[int, int]:
    """GPT-2 writes each unprintable byte as the next free character from U+0100."""
    unprintable = [byte for byte in range(256) if byte <= 32 or 127 <= byte <= 160 or byte == 173]
    return dict(enumerate(unprintable, 256))
