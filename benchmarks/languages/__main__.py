"""python -m benchmarks.languages [--part dev|test] [--english FOLDER]"""

import argparse
from pathlib import Path

from benchmarks.harness import machine
from benchmarks.languages import digits, inflections, names, spellings, text, texts


def main() -> None:
    parser = argparse.ArgumentParser(
        description="How well the language modules match, split and tag real text."
    )
    parser.add_argument("--part", choices=("dev", "test"), default="test")
    parser.add_argument("--english", type=Path, help="a checkout of UD_English-EWT, which the corpus lacks")
    arguments = parser.parse_args()

    treebanks = texts.treebanks(arguments.part, arguments.english)
    print(f"{machine()}; {arguments.part} part\n")
    inflections.report(treebanks)
    spellings.report(arguments.part, treebanks)
    names.report(arguments.part)
    digits.report(arguments.part)
    text.report(arguments.part, treebanks)


if __name__ == "__main__":
    main()
