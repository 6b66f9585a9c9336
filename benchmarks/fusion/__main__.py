"""What language models, word lists and lattices gain: python -m benchmarks.fusion [TABLE...]"""

import argparse
import time
from pathlib import Path

from asr_engine import DEFAULT_MODEL
from benchmarks.fusion.calibration import calibration
from benchmarks.fusion.cost import cost
from benchmarks.fusion.methods import methods, own_text, through_the_archive, word_strings
from benchmarks.fusion.rare_words import adapted_vocabulary, unsaid_words, word_list
from benchmarks.fusion.runs import Runs
from benchmarks.harness import LANGUAGES, machine

_TABLES = {
    table.__name__.replace("_", "-"): table
    for table in (
        methods,
        own_text,
        through_the_archive,
        word_strings,
        word_list,
        unsaid_words,
        adapted_vocabulary,
        calibration,
        cost,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", metavar="TABLE", nargs="*", help=f"{', '.join(_TABLES)} (default: all)")
    parser.add_argument("--part", choices=("test", "tune"), default="test")
    parser.add_argument("--model", default=DEFAULT_MODEL)
    parser.add_argument("--languages", type=lambda tags: tags.split(","), default=LANGUAGES)
    parser.add_argument("--seconds", type=float, default=400, help="of audio for each language, at most")
    parser.add_argument(
        "--peer-python", type=Path, help="a Python that has faster-whisper (default: leave it out)"
    )
    parser.add_argument(
        "--name",
        default=str(time.time_ns()),
        help="runs of one name share their transcripts, so one can resume",
    )
    options = parser.parse_args()
    if unknown := set(options.tables) - set(_TABLES):
        parser.error(f"no such table: {', '.join(sorted(unknown))}")
    print(f"{options.model}, the {options.part} part; {machine()}\n", flush=True)
    runs = Runs(options)
    for name in options.tables or _TABLES:
        _TABLES[name](runs)


if __name__ == "__main__":
    main()
