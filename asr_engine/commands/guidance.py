"""The options that bring language models and word lists into a search, and lattices out of it."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from asr_engine.records import Guidance, ModelError

if TYPE_CHECKING:
    from asr_engine.lattice import Lattice


def add_guidance_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what is known of the words")
    group.add_argument("--lm", metavar="FILE", help="a language model; `none` turns off the built-in lexicon")
    group.add_argument(
        "--lm-weight", metavar="W", type=float, help="from 0 to 2 (default: by how well the model fits)"
    )
    group.add_argument("--words", metavar="FILE", type=Path, help="names and terms, one on each line")
    group.add_argument("--rescore", metavar="FILE", help="a larger language model, for the lattices")
    group.add_argument(
        "--adapt-vocabulary",
        action="store_true",
        help="search again with the dictionary's words that are near those heard",
    )


def guidance_from(options: argparse.Namespace) -> Guidance:
    from asr_engine.lm.text.word_lists import read_terms

    plain = (options.lm or "").lower() == "none"
    lm = None if plain else options.lm
    if options.lm_weight is not None and not (lm or options.rescore):
        raise ModelError("--lm-weight is the weight of a model. Name one with --lm or --rescore.")
    for path in (lm, options.rescore):
        if path is not None and not Path(path).is_file():
            raise ModelError(f"{path}: there is no such language model. `lm train` makes one from text.")
    return Guidance(
        lm=lm,
        weight=options.lm_weight,
        words=read_terms(options.words, options.language) if options.words else (),
        lexicon=not plain,
        rescoring_lm=options.rescore,
        adapt_vocabulary=options.adapt_vocabulary,
    )


def lattice_writer(folder: Path, stem: str) -> Callable[["Lattice"], None]:
    """A file's name tells the seconds that it covers."""
    from asr_engine.lattice import to_slf

    folder.mkdir(parents=True, exist_ok=True)

    def write(lattice: "Lattice") -> None:
        name = f"{stem}_{lattice.times[0]:09.2f}-{lattice.times[-1]:09.2f}"
        (folder / f"{name}.slf").write_text(to_slf(lattice, name), encoding="utf-8")

    return write
