"""The language-model workshop.

from asr_engine import lm

lm.write_model(lm.train(lm.read_sentences("news/", language="de")), "news.arpa")
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from asr_engine.lm.mixing.merging import merge
    from asr_engine.lm.mixing.mixture import fit_weights
    from asr_engine.lm.model_files import load_model, read_model, write_model
    from asr_engine.lm.ngrams.mdi import adapt
    from asr_engine.lm.ngrams.pruning import prune
    from asr_engine.lm.perplexity import measure_perplexity
    from asr_engine.lm.text.sentences import read_sentences
    from asr_engine.lm.training import Training, train

__all__ = [
    "Training",
    "adapt",
    "fit_weights",
    "load_model",
    "measure_perplexity",
    "merge",
    "prune",
    "read_model",
    "read_sentences",
    "train",
    "write_model",
]

_HOMES = {
    **dict.fromkeys(("load_model", "read_model", "write_model"), "model_files"),
    **dict.fromkeys(("Training", "train"), "training"),
    "adapt": "ngrams.mdi",
    "fit_weights": "mixing.mixture",
    "measure_perplexity": "perplexity",
    "merge": "mixing.merging",
    "prune": "ngrams.pruning",
    "read_sentences": "text.sentences",
}


def __getattr__(name: str) -> Any:
    """Imports on first use, so that answering queries does not load the compiler that counting needs."""
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
