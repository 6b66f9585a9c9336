"""python -m benchmarks.hybrid [search | pruning | adaptation | voting | alignment]..."""

import argparse
import sys

from asr_engine import DEFAULT_MODEL
from benchmarks.harness import machine
from benchmarks.hybrid import adaptation, alignment, search, voting

TABLES = {
    "search": lambda options: search.report(options.part, options.peer_python),
    "pruning": lambda options: search.report_pruning(options.part),
    "adaptation": lambda options: adaptation.report(options.part),
    "voting": lambda options: voting.report(options.part, ["openai/whisper-tiny", options.model]),
    "alignment": lambda options: alignment.report(
        options.part, options.minutes, options.peer_python, options.model
    ),
}

parser = argparse.ArgumentParser(prog="python -m benchmarks.hybrid")
parser.add_argument("tables", nargs="+", choices=TABLES)
parser.add_argument("--part", choices=("test", "tune"), default="test")
parser.add_argument("--minutes", type=float, default=60, help="of the recording that is aligned")
parser.add_argument("--model", default=DEFAULT_MODEL, help="the Whisper model")
parser.add_argument(
    "--peer-python", default=sys.executable, help="has pyctcdecode, flashlight-text and Piper"
)
arguments = parser.parse_args()
print(machine(), end="\n\n")
for table in arguments.tables:
    TABLES[table](arguments)
