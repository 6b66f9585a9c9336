"""Each method's gain on the corpus's news, beside the published gain."""

from dataclasses import astuple

from benchmarks.command import benchmark_parser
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
    parser = benchmark_parser(__doc__)
    parser.add_argument("--only", choices=METHODS, nargs="+", default=list(METHODS))
    options = parser.parse_args()
    gains = (gain for name in options.only for gain in METHODS[name](options.part))
    print_table(("Method", "Language", "Before", "After", "Change", "Published"), map(astuple, gains))


if __name__ == "__main__":
    main()
