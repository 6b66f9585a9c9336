"""The options that the `lm` commands share."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

from asr_engine.commands.lm.output import spare_the_texts, writable

TEXT_HELP = "files or folders: plain text, HTML or subtitles, perhaps compressed"


def new_command(
    tasks: argparse._SubParsersAction, name: str, run: Callable[[argparse.Namespace], None], summary: str
) -> argparse.ArgumentParser:
    # No abbreviated options: a later option would make them ambiguous.
    parser = tasks.add_parser(
        name, help=summary, description=summary[0].upper() + summary[1:] + ".", allow_abbrev=False
    )

    def run_safely(options: argparse.Namespace) -> None:
        spare_the_texts(options)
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
    parser.add_argument("--output", metavar="FILE", type=writable, required=True, help=help)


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
