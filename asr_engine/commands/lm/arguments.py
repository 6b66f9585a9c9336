"""The options that the `lm` commands share, and what they stand for."""

import argparse
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from asr_engine.records import FormatError

if TYPE_CHECKING:
    from asr_engine.lm.ngrams.model import BackoffModel
    from asr_engine.lm.training import Training
    from asr_engine.lm.units import Units
    from asr_engine.lm.words.diacritics import DiacriticsRestorer

TEXT_HELP = "files or folders: plain text, HTML or subtitles, perhaps compressed"


def new_command(
    tasks: argparse._SubParsersAction, name: str, run: Callable[[argparse.Namespace], None], summary: str
) -> argparse.ArgumentParser:
    # No abbreviated options: a later option would make them ambiguous.
    parser = tasks.add_parser(
        name, help=summary, description=summary[0].upper() + summary[1:] + ".", allow_abbrev=False
    )

    def run_safely(options: argparse.Namespace) -> None:
        _spare_the_texts(options)
        run(options)

    parser.set_defaults(run=run_safely)
    return parser


def number(kind: Callable[[str], float], low: float, high: float = math.inf) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not (low <= value <= high and math.isfinite(value)):
            bounds = f"of at least {low}" if high == math.inf else f"from {low} to {high}"
            raise argparse.ArgumentTypeError(
                f"{text!r} is not a {'whole ' if kind is int else ''}number {bounds}"
            )
        return value

    return parse


def numbers(kind: Callable[[str], float], low: float) -> Callable[[str], list[float]]:
    return lambda text: [number(kind, low)(each) for each in text.split(",")]


def add_language(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--language", metavar="L", required=True, help="such as en, de, pt, hr, zh or ja")


def add_output(parser: argparse.ArgumentParser, help: str = "the model; .gz compresses it") -> None:
    parser.add_argument("--output", metavar="FILE", type=_writable, required=True, help=help)


def add_texts(parser: argparse.ArgumentParser, metavar: str = "TEXT", help: str = TEXT_HELP) -> None:
    parser.add_argument("texts", metavar=metavar, type=Path, nargs="+", help=help)
    add_language(parser)
    group = parser.add_argument_group("cleaning the text")
    group.add_argument("--keep-duplicates", action="store_true", help="keep repeated sentences")
    group.add_argument("--keep-foreign", action="store_true", help="keep sentences in other languages")
    group.add_argument(
        "--restore-diacritics",
        action="store_true",
        help="hr, sr, bs: put them back, learning from the paragraphs that have them",
    )
    group.add_argument(
        "--merge-dialects", action="store_true", help="hr, sr, bs: reka and rijeka are one word"
    )
    group.add_argument("--new-words", metavar="FILE", type=Path, help="zh: split by these words too")


def add_speech(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--strings", metavar="FILE", type=Path, help="join these word strings into single units"
    )
    parser.add_argument("--fillers", action="store_true", help="add hesitations (0.5%%) and breaths (4%%)")


def add_training(parser: argparse.ArgumentParser, order: int = 4, smoothing: str = "kneser-ney") -> None:
    add_speech(parser)
    group = parser.add_argument_group("estimating the model")
    group.add_argument(
        "--order", metavar="N", type=number(int, 1, 5), default=order, help=f"(default: {order})"
    )
    group.add_argument(
        "--smoothing",
        choices=("kneser-ney", "witten-bell"),
        default=smoothing,
        help=f"(default: {smoothing})",
    )
    group.add_argument(
        "--min-counts",
        metavar="N,N",
        type=numbers(int, 1),
        default=[],
        help="leave out rarer n-grams, from bigrams up: 1,2 drops the trigrams and above that occur once",
    )
    group.add_argument("--vocabulary", metavar="FILE", type=Path, help="all other words become <unk>")
    group.add_argument(
        "--memory", metavar="MB", type=number(int, 1), help="spill counts to TMPDIR past this (default: 1024)"
    )


def units_of(options: argparse.Namespace) -> "Units":
    from asr_engine.lm.text.word_lists import read_new_words, read_strings
    from asr_engine.lm.units import Units

    strings = getattr(options, "strings", None)
    return Units(
        strings=read_strings(strings, options.language) if strings else frozenset(),
        new_words=read_new_words(options.new_words, options.language) if options.new_words else frozenset(),
        ekavian=options.merge_dialects,
    )


def training_of(options: argparse.Namespace, units: "Units") -> "Training":
    from asr_engine.lm.ngrams.workspace import DEFAULT_MEMORY_MB
    from asr_engine.lm.text.word_lists import read_words
    from asr_engine.lm.training import Training

    return Training(
        order=options.order,
        smoothing=options.smoothing,
        min_counts=options.min_counts,
        vocabulary=read_words(options.vocabulary, options.language) if options.vocabulary else None,
        units=units,
        memory_mb=options.memory or DEFAULT_MEMORY_MB,
    )


class Sources:
    """Reads training text as the options say, and tells on standard error what each source gave."""

    def __init__(
        self, options: argparse.Namespace, units: "Units", held_out: Sequence[list[str]] = ()
    ) -> None:
        self._options, self._units, self._held_out = options, units, held_out
        self._repair = (
            restorer_from(options.texts, options.language).restore if options.restore_diacritics else None
        )

    def read(self, paths: Sequence[Path], name: str = "") -> Iterator[list[str]]:
        from asr_engine.lm.text.fillers import add_fillers
        from asr_engine.lm.text.sentences import SentenceReader

        options = self._options
        reader = SentenceReader(
            options.language,
            keep_duplicates=options.keep_duplicates,
            keep_foreign=options.keep_foreign,
            units=self._units,
            repair=self._repair,
        )
        reader.exclude(self._held_out)
        sentences = reader.read(*paths)
        yield from (
            add_fillers(sentences, options.language) if getattr(options, "fillers", False) else sentences
        )
        tally = reader.tally
        note(
            f"{name or 'Read'}: {tally.words:,} words in {tally.sentences:,} sentences "
            f"(dropped: {tally.duplicates:,} repeated, {tally.foreign:,} in other languages)"
        )


def read_whole(paths: Sequence[Path], language: str, units: "Units") -> Iterator[list[str]]:
    """Nothing is dropped from text that a model is judged on."""
    from asr_engine.lm.text.sentences import SentenceReader

    return SentenceReader(language, keep_duplicates=True, keep_foreign=True, units=units).read(*paths)


def restorer_from(paths: Sequence[Path], language: str) -> "DiacriticsRestorer":
    from asr_engine.lm.text.paragraphs import is_model_file, read_paragraphs, text_files
    from asr_engine.lm.words.diacritics import learn_restorer

    files = [file for file in text_files(paths) if not is_model_file(file, language)]
    if pipe := next((file for file in files if not file.is_file()), None):
        raise FormatError(f"{pipe}: restoring diacritics reads the text twice, so it must be a file.")
    return learn_restorer((each for file in files for each in read_paragraphs(file, language)), language)


def save(model: "BackoffModel", path: Path) -> None:
    from asr_engine.lm.model_files import write_model

    write_model(model, path)
    note(
        f"Wrote {path}: "
        + ", ".join(f"{size:,} {order}-grams" for order, size in enumerate(model.tree.sizes, 1))
    )


def note(message: str) -> None:
    print(message, file=sys.stderr)


def _spare_the_texts(options: argparse.Namespace) -> None:
    """A model may be replaced by its successor, but never a text by a model."""
    output = getattr(options, "output", None)
    if not output or not output.is_file():
        return
    from asr_engine.lm.text.paragraphs import is_model_file

    inputs = [
        *getattr(options, "texts", ()),
        *(value for value in vars(options).values() if value is not output),
    ]
    is_input = any(isinstance(path, Path) and path.exists() and path.samefile(output) for path in inputs)
    if is_input and not is_model_file(output):
        raise FormatError(f"--output would overwrite {output}, which is an input and not a model.")


def _writable(name: str) -> Path:
    """Checked before the work, not after it."""
    path = Path(name)
    if path.is_dir():
        raise argparse.ArgumentTypeError(f"{name} is a folder")
    if not path.parent.is_dir():
        raise argparse.ArgumentTypeError(f"there is no folder {path.parent}")
    return path
