"""`lm text` and `diacritics`."""

import argparse
from pathlib import Path

from asr_engine.commands.lm import arguments
from asr_engine.commands.lm.sources import Sources, restorer_from, units_of


def add_parsers(tasks: argparse._SubParsersAction) -> None:
    parser = arguments.new_command(tasks, "text", text, "print text as a model sees it, a sentence a line")
    arguments.add_texts(parser)
    arguments.add_speech(parser)

    parser = arguments.new_command(
        tasks, "diacritics", diacritics, "print a text with č, ć, đ, š and ž put back"
    )
    parser.add_argument("texts", metavar="TEXT", type=Path, nargs="+", help=arguments.TEXT_HELP)
    arguments.add_language(parser)
    parser.add_argument(
        "--reference",
        metavar="TEXT",
        type=Path,
        nargs="+",
        default=[],
        help="text with diacritics to learn from, beside the built-in word list",
    )


def text(options: argparse.Namespace) -> None:
    units = units_of(options)
    for sentence in Sources(options, units).read(options.texts):
        print(" ".join(units.apply(sentence)))


def diacritics(options: argparse.Namespace) -> None:
    from asr_engine.lm.text.paragraphs import read_paragraphs, text_files

    files = text_files(options.texts)
    restorer = restorer_from(options.reference, options.language)
    for file in files:
        for paragraph in read_paragraphs(file, options.language):
            print(restorer.restore(paragraph))
