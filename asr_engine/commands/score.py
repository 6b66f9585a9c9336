"""`score`: a transcript's error rate against a reference."""

import argparse
from pathlib import Path

from asr_engine.formats.readers.spoken_text import read_spoken_text
from asr_engine.languages import language_for
from asr_engine.records import FormatError


def add_parser(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser(
        "score", help="count word errors, or character errors in Chinese and Japanese"
    )
    parser.add_argument(
        "reference", metavar="REFERENCE", type=Path, help="plain text, JSON, CTM, STM, VTT, SRT or TRS"
    )
    parser.add_argument("hypothesis", metavar="HYPOTHESIS", type=Path, help="likewise")
    parser.add_argument("--language", metavar="L", required=True)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from asr_engine.scoring.error_rate import text_errors

    language = language_for(options.language)
    reference, hypothesis = (
        read_spoken_text(path, language.tag) for path in (options.reference, options.hypothesis)
    )
    errors = text_errors(reference, hypothesis, language)
    if not errors.length:
        raise FormatError(f"{options.reference}: the reference has no words, so there is no error rate.")
    measure, units = ("WER", "words") if language.spaced else ("CER", "characters")
    print(
        f"{measure} {errors.rate:.2%} ({errors.substitutions} substitutions, {errors.deletions} deletions, "
        f"{errors.insertions} insertions, {errors.length} {units})"
    )
