"""What language models, word lists and lattices gain: python -m benchmarks.fusion [TABLE...]"""

from pathlib import Path

from benchmarks.command import benchmark_parser
from benchmarks.fusion.calibration import calibration
from benchmarks.fusion.cost import cost
from benchmarks.fusion.methods import methods, own_text, through_the_archive, word_strings
from benchmarks.fusion.rare_words import adapted_vocabulary, unsaid_words, word_list
from benchmarks.fusion.runs import Runs, add_run_options
from benchmarks.harness import machine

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
    parser = benchmark_parser(__doc__, _TABLES)
    add_run_options(parser)
    parser.add_argument(
        "--peer-python", type=Path, help="a Python that has faster-whisper (default: leave it out)"
    )
    options = parser.parse_args()
    print(f"{options.model}, the {options.part} part; {machine()}\n", flush=True)
    runs = Runs(options)
    for name in options.sections:
        _TABLES[name](runs)


if __name__ == "__main__":
    main()
