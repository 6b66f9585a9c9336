"""Opens and saves models of every kind."""

from collections.abc import Hashable
from pathlib import Path

from asr_engine.files.paths import FilePath
from asr_engine.lm.arpa.kenlm_model import open_for_queries
from asr_engine.lm.arpa.reader import read_arpa
from asr_engine.lm.language_model import LanguageModel
from asr_engine.lm.mixing.class_model import ClassModel
from asr_engine.lm.mixing.mixture import Mixture
from asr_engine.lm.mixing.mixture_file import is_mixture_file, read_mixture
from asr_engine.lm.ngrams.model import BackoffModel
from asr_engine.records import ModelError


def load_model(path: FilePath, language: str | None = None) -> LanguageModel:
    """For queries: an ARPA file, a KenLM binary, a class model or a mixture.

    `language` helps to tell the encoding of a file that is not Unicode.
    """
    if is_mixture_file(path):
        parts = read_mixture(path)
        return Mixture([load_model(part, language) for part, _ in parts], [weight for _, weight in parts])
    model, header = open_for_queries(path, language)
    return ClassModel(model, header) if header.members else model


def model_version(path: FilePath) -> Hashable:
    """Changes whenever the file does, or a model that it names."""
    try:
        status = Path(path).stat()
    except OSError as error:
        raise ModelError(f"{path}: the language model cannot be read: {error.strerror}.") from None
    parts = read_mixture(path) if is_mixture_file(path) else []
    return status.st_mtime_ns, status.st_size, *(model_version(part) for part, _ in parts)


def read_model(path: FilePath, language: str | None = None) -> BackoffModel:
    """For merging, pruning and adapting: an ARPA file of words."""
    if is_mixture_file(path):
        raise ModelError(f"{path} is a mixture, and this needs one ARPA model.")
    model, header = read_arpa(path, language)
    if header.members:
        raise ModelError(
            f"{path} is a class model, which a back-off model of words cannot hold. "
            "`lm mix` with an --output that ends in .json mixes it."
        )
    return model


def write_model(model: LanguageModel, path: FilePath) -> None:
    """As ARPA, compressed if the name ends in .gz. The old file stays until the new one is whole."""
    from asr_engine.lm.arpa.writer import write_arpa  # only writing needs the compiler

    if is_mixture_file(path):
        raise ModelError(f"{path}: a name that ends in .json is kept for mixtures. Use .arpa or .arpa.gz.")
    if isinstance(model, BackoffModel):
        write_arpa(model, path)
    elif isinstance(model, ClassModel) and isinstance(model.classes, BackoffModel):
        write_arpa(model.classes, path, model.header)
    else:
        raise ModelError("A model that was opened for queries cannot be written. Open it with read_model.")
