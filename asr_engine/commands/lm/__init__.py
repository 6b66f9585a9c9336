"""`lm`: the language-model workshop."""

import argparse

from asr_engine.commands.lm import mix, models, text, words


def add_parser(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("lm", help="build, mix, adapt and test language models")
    tasks = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for group in (models, mix, words, text):
        group.add_parsers(tasks)
