"""Each method's gain on the corpus's news, beside the published gain."""

import argparse
from dataclasses import astuple

from benchmarks.harness import print_table
from benchmarks.lm.model_methods import adaptation, classes, estimation, mixing, periods, strings
from benchmarks.lm.word_methods import diacritics, dialects, splitting, vocabulary

METHODS = {
    method.__name__: method
    for method in (
        estimation,
        mixing,
        periods,
        adaptation,
        classes,
        strings,
        vocabulary,
        dialects,
        diacritics,
        splitting,
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.lm", description=__doc__)
    parser.add_argument("--part", choices=("tune", "test"), default="test")
    parser.add_argument("--only", choices=METHODS, nargs="+", default=list(METHODS))
    options = parser.parse_args()
    gains = (gain for name in options.only for gain in METHODS[name](options.part))
    print_table(("Method", "Language", "Before", "After", "Change", "Published"), map(astuple, gains))


if __name__ == "__main__":
    main()
