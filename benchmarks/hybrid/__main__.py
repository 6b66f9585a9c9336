"""The hybrid search, its adaptation, and alignment: python -m benchmarks.hybrid [SECTION...]"""

import sys

from benchmarks.command import benchmark_parser
from benchmarks.harness import SMALL_WHISPER, machine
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


def main() -> None:
    parser = benchmark_parser(__doc__, TABLES)
    parser.add_argument("--minutes", type=float, default=60, help="of the recording that is aligned")
    parser.add_argument("--model", default=SMALL_WHISPER, help="the Whisper model")
    parser.add_argument("--peer-python", default=sys.executable, help="has pyctcdecode, flashlight and Piper")
    options = parser.parse_args()
    print(machine(), end="\n\n")
    for name in options.sections:
        TABLES[name](options)


if __name__ == "__main__":
    main()
