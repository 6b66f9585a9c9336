"""`partition`: who speaks when, as RTTM."""

import argparse
from pathlib import Path

from asr_engine.commands.audio_options import add_audio_options, progress_bar
from asr_engine.formats import write_rttm


def add_parser(commands: argparse._SubParsersAction) -> None:
    parser = commands.add_parser("partition", help="find who speaks when, and print it as RTTM")
    parser.add_argument("file", metavar="FILE", type=Path)
    add_audio_options(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from asr_engine import Recognizer

    recognizer = Recognizer(options.model, options.speaker_model)
    with progress_bar(options.file) as report:
        partition = recognizer.partition(
            options.file, language=options.language, languages=options.languages, on_progress=report
        )
    print(write_rttm(partition, options.file.stem), end="")
