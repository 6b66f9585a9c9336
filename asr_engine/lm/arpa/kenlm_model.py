"""KenLM answers the queries, where it is installed."""

import gzip
import mmap
import os
import tempfile
import zlib
from collections.abc import Hashable, Iterable, Sequence
from importlib.util import find_spec
from itertools import dropwhile, islice, takewhile
from pathlib import Path

import numpy as np

from asr_engine.files.blocks import KENLM_BINARY
from asr_engine.files.paths import FilePath
from asr_engine.lm.arpa.header import Header
from asr_engine.lm.arpa.reader import read_arpa, read_header
from asr_engine.lm.language_model import LanguageModel
from asr_engine.lm.ngrams.model import BackoffModel
from asr_engine.records import ModelError

_MAX_ORDER = 6  # of KenLM's default build


class KenlmModel(LanguageModel):
    def __init__(self, path: FilePath, header: Header) -> None:
        import kenlm

        config = kenlm.Config()
        config.show_progress = False
        config.arpa_complain = kenlm.ARPALoadComplain.NONE
        self._model = kenlm.Model(os.fsencode(path), config)
        self._new_state = kenlm.State
        self.order = self._model.order
        self.units = header.units
        self._words = _listed_words(path)

    def begin(self) -> Hashable:
        state = self._new_state()
        self._model.BeginSentenceWrite(state)
        return state

    def advance(self, state: Hashable, word: str) -> tuple[float, Hashable]:
        after = self._new_state()
        return self._model.BaseScore(state, word, after), after

    def __contains__(self, word: str) -> bool:
        return word in self._model

    def vocabulary(self) -> Iterable[str]:
        return self._words.decode(errors="replace").split()

    def scores(self, sentences: Iterable[Sequence[str]]) -> np.ndarray:
        return np.array(
            [found[0] for words in sentences for found in self._model.full_scores(" ".join(words))]
        )


def is_kenlm_binary(path: FilePath) -> bool:
    if not Path(path).is_file():
        return False
    with Path(path).open("rb") as file:
        return file.read(len(KENLM_BINARY)) == KENLM_BINARY


def open_for_queries(path: FilePath, language: str | None = None) -> tuple[LanguageModel, Header]:
    """An ARPA file or a KenLM binary. Without KenLM, our own arrays give the same scores, more slowly."""
    if is_kenlm_binary(path):
        if not _has_kenlm():
            raise ModelError(
                f"{path} is a KenLM binary, and the package kenlm is not installed (on Python 3.13, ./run "
                "builds it). Use the ARPA file that it was built from."
            )
        try:
            return KenlmModel(path, Header()), Header()
        except OSError as error:
            raise ModelError(f"{path}: KenLM cannot read this binary model: {error}") from None
    if _has_kenlm() and _is_safe_for_kenlm(path):
        header = read_header(path, language)
        try:
            return KenlmModel(path, header), header
        except (OSError, UnicodeError):
            pass  # our reader is more lenient, and names the line that is wrong
    model, header = read_arpa(path, language)
    return hand_to_kenlm(model), header


def hand_to_kenlm(model: BackoffModel) -> LanguageModel:
    """The same model, for quick queries of one word at a time."""
    if not _has_kenlm() or model.order > _MAX_ORDER:
        return model
    from asr_engine.lm.arpa.writer import write_arpa  # only writing needs the compiler

    with tempfile.TemporaryDirectory() as folder:
        write_arpa(model, Path(folder, "model.arpa"))
        return KenlmModel(Path(folder, "model.arpa"), Header(model.units))


def _listed_words(path: FilePath) -> bytes:
    """KenLM does not tell its vocabulary. A binary file ends with it, and an ARPA file begins with it."""
    with Path(path).open("rb") as raw:
        if is_kenlm_binary(path):
            with mmap.mmap(raw.fileno(), 0, access=mmap.ACCESS_READ) as binary:
                start = binary.rfind(b"<unk>\0")
                return binary[start:].replace(b"\0", b" ") if start >= 0 else b""
        lines = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
        section = dropwhile(lambda line: not line.startswith(b"\\1-grams:"), lines)
        unigrams = takewhile(lambda line: not line.startswith(b"\\"), islice(section, 1, None))
        return b" ".join(word for line in unigrams for word in line.split()[1:2])


def _has_kenlm() -> bool:
    return find_spec("kenlm") is not None


def _is_safe_for_kenlm(path: FilePath) -> bool:
    """It takes words in any encoding and then never matches them, and reserves whatever room is declared."""
    if not Path(path).is_file():
        return False
    try:
        with Path(path).open("rb") as raw:
            packed = raw.read(2) == b"\x1f\x8b"
        most_ngrams = Path(path).stat().st_size  # even compressed, each takes more than a byte
        with (gzip.open if packed else open)(path, "rt", encoding="utf-8") as file:
            while line := file.readline(2**16):
                if line.startswith("ngram ") and int(line.partition("=")[2]) > most_ngrams:
                    break
                if line.startswith("\\2-grams:"):
                    return True
    except (ValueError, OSError, EOFError, zlib.error):
        pass  # our own reader names the fault
    return False
