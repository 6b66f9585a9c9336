"""`align` and `adapt`: what is done with a recording whose text is known."""

import argparse
import sys
from pathlib import Path

from asr_engine.commands.audio_options import progress_bar
from asr_engine.formats import FORMATS, write_transcript
from asr_engine.records import Transcript
from asr_engine.runtime.pretrained import ENGLISH_MODEL


def add_parser(commands: argparse._SubParsersAction) -> None:
    align = commands.add_parser("align", help="time the words of a script or of captions")
    adapt = commands.add_parser("adapt", help="learn a source's sound from a script or captions")
    for parser in (align, adapt):
        parser.add_argument("file", metavar="FILE", type=Path)
        parser.add_argument("text", metavar="TEXT", type=Path, help="plain text, subtitles or a transcript")
        parser.add_argument("--language", metavar="L", help="such as de or zh-TW (default: detect)")
    align.add_argument("--model", metavar="M", help="(default: the default speech models)")
    align.add_argument(
        "--format", type=str.lower, choices=FORMATS, default="json", help="(default: %(default)s)"
    )
    align.set_defaults(run=_align)
    adapt.add_argument(
        "--model", metavar="M", default=ENGLISH_MODEL, help="a CTC model (default: %(default)s)"
    )
    adapt.add_argument(
        "--output",
        metavar="FILE",
        type=Path,
        required=True,
        help="for `transcribe --adaptation`; it is added to",
    )
    adapt.set_defaults(run=_adapt)


def _align(options: argparse.Namespace) -> None:
    from asr_engine.aligner import Aligner

    text, language = _text_and_language(options)
    with progress_bar(options.file) as report:
        transcript = Aligner(options.model).align(options.file, text.segments, language, report)
    print(write_transcript(transcript, options.format, options.file.stem), end="")
    if unmatched := sum("unmatched" in segment.doubts for segment in transcript.segments):
        print(f"{unmatched} of {len(text.segments)} segments were not found in the speech.", file=sys.stderr)


def _adapt(options: argparse.Namespace) -> None:
    from asr_engine import Recognizer

    text, language = _text_and_language(options)
    with progress_bar(options.file) as report:
        seconds = Recognizer(options.model).adapt(
            options.file, text, options.output, language=language, on_progress=report
        )
    if seconds:
        print(f"Learned from {seconds:.0f} seconds in which the speech agrees with the text.")
    else:
        print(
            "Learned nothing: too little of the speech agrees with the text, or it was learned from before."
        )


def _text_and_language(options: argparse.Namespace) -> tuple[Transcript, str]:
    from asr_engine.align.script import read_script
    from asr_engine.aligner import spoken_language

    language = options.language or spoken_language(options.file)
    return Transcript(duration=0.0, segments=tuple(read_script(options.text, language))), language
