"""An encoder's tokenizer, quick to start.

Compiling a multilingual unigram vocabulary takes over a second, which is most of a search from the command
line. Only pieces that occur in a text can be chosen for it, so the first texts get only those.
"""

import json
import threading
from collections.abc import Sequence
from functools import cached_property, partial
from pathlib import Path

import numpy as np
from tokenizers import CompiledTokenizer, Tokenizer, set_max_threads

from asr_engine.records import ModelError
from asr_engine.runtime.cache import cached_build
from asr_engine.runtime.checkpoint import Checkpoint

_BUILDER_VERSION = 1
_FACTS, _PIECES, _NUMBERS = "facts.json", "pieces.npy", "numbers.npy"
_FIRST_CHARACTERS = 40_000  # past these, the whole vocabulary pays
_CHARACTERS_A_CALL = 200  # what compiling a small vocabulary costs


class TextTokenizer:
    """Safe to share between threads."""

    def __init__(self, checkpoint: Checkpoint) -> None:
        set_max_threads(1)  # its pool would take every core of the machine
        self._path = checkpoint.file("tokenizer.json")
        key = f"pieces-{checkpoint.fingerprint}-{self._path.stat().st_size}-{_BUILDER_VERSION}"
        folder = cached_build(key, partial(_build, self._path))
        self._facts = json.loads((folder / _FACTS).read_text())
        self._allowance = 0
        if "settings" in self._facts:
            self._allowance = _FIRST_CHARACTERS
            self._pieces = np.load(folder / _PIECES, mmap_mode="r")  # sorted
            self._scores, self._ids = np.load(folder / _NUMBERS, mmap_mode="r")
        self._compiling = threading.Lock()

    def ids(self, texts: Sequence[str]) -> list[list[int]]:
        texts = [text.encode("utf-8", "replace").decode() for text in texts]
        self._allowance -= _CHARACTERS_A_CALL + sum(map(len, texts))
        if self._allowance < 0 or self._has_added_token(texts):
            with self._compiling:
                whole = self._whole
            return [_ids(whole, text) for text in texts]
        places = self._occurring(texts)
        small = self._compiled(
            [*zip(self._pieces[places].tolist(), self._scores[places].tolist(), strict=True)]
        )
        return [self._ids[places][_ids(small, text)].astype(int).tolist() for text in texts]

    def framed(self, ids: list[int], most: int) -> list[int]:
        """Between the tokens that open and close the encoder's input, and at most so many in all."""
        opening, closing = self._facts["frame"]
        return [*opening, *ids[: most - len(opening) - len(closing)], *closing]

    def _has_added_token(self, texts: list[str]) -> bool:
        return any(token in text for token in self._facts["added"] for text in texts)

    def _occurring(self, texts: list[str]) -> list[int]:
        """Their places among the pieces. Spelling a text letter by letter shows how it is normalised."""
        speller, letters = self._speller
        longest = self._pieces.itemsize // np.dtype("U1").itemsize
        spelled = ["".join(letters[number] for number in _ids(speller, text)) for text in texts]
        parts = {text[at : at + 1 + n] for text in spelled for at in range(len(text)) for n in range(longest)}
        wanted, known = np.array(sorted(parts), self._pieces.dtype), self._pieces
        places = np.searchsorted(known, wanted).clip(max=len(known) - 1)
        return list(dict.fromkeys([*self._facts["always"], *places[known[places] == wanted]]))

    @cached_property
    def _speller(self) -> tuple[CompiledTokenizer, list[str]]:
        letters = ["<unknown>", *self._facts["letters"]]
        return self._compiled([(letter, 0.0) for letter in letters]), letters

    def _compiled(self, vocabulary: list[tuple[str, float]]) -> CompiledTokenizer:
        model = {"type": "Unigram", "unk_id": 0, "vocab": vocabulary}
        return Tokenizer.from_str(json.dumps({**self._facts["settings"], "model": model})).compile()

    @cached_property
    def _whole(self) -> CompiledTokenizer:
        return _load(self._path)


def _ids(tokenizer: CompiledTokenizer, text: str) -> list[int]:
    return list(tokenizer.encode(text, add_special_tokens=False).ids)


def _load(path: Path) -> CompiledTokenizer:
    try:
        tokenizer = Tokenizer.from_file(str(path))
        tokenizer.padding = tokenizer.truncation = None
        return tokenizer.compile()
    except Exception as error:  # the library raises nothing narrower
        raise ModelError(f"{path} does not load as a tokenizer: {error}") from error


def _build(path: Path, folder: Path) -> None:
    whole, settings = _load(path), json.loads(path.read_bytes())
    bare, framed = _ids(whole, "a"), list(whole.encode("a").ids)
    start = framed.index(bare[0])
    facts: dict[str, object] = {"frame": [framed[:start], framed[start + len(bare) :]]}
    model, added = settings.pop("model"), settings.get("added_tokens") or []
    is_plain = not model.get("byte_fallback") and not any(token.get("normalized") for token in added)
    if model.get("type") == "Unigram" and model.get("unk_id") is not None and is_plain:
        rows = sorted((text, score, number) for number, (text, score) in enumerate(model["vocab"]))
        pieces, scores, ids = zip(*rows, strict=True)
        np.save(folder / _PIECES, pieces)
        np.save(folder / _NUMBERS, [scores, ids])
        facts |= {
            "settings": settings
            | {"added_tokens": []}
            | dict.fromkeys(["post_processor", "padding", "truncation"]),
            "added": [token["content"] for token in added],
            "letters": "".join(sorted(set("".join(pieces)))),
            # The unknown piece comes first, and what it costs follows from the lowest score.
            "always": [ids.index(model["unk_id"]), scores.index(min(scores))],
        }
    (folder / _FACTS).write_text(json.dumps(facts))
