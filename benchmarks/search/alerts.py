"""What an alert by meaning sends: python -m benchmarks.search.alerts [--part tune|test]

A German or Chinese headline of NTREX is saved as an alert, and the English articles arrive.
"""

import tempfile
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.command import benchmark_parser
from benchmarks.harness import print_table
from benchmarks.intervals import interval, resamples
from benchmarks.search.parallel_sets import indexed, ntrex
from search import searcher
from search.meaning.fusion import Fusion
from search.records import Request

_ASKED_IN = ("de", "zh")


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--floors", type=float, nargs="+", default=[Fusion().unprompted_floor])
    options = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        view = indexed([ntrex("en")], Path(folder))
        for floor in options.floors:
            with patch.object(searcher, "_FUSION", replace(Fusion(), unprompted_floor=floor)):
                rows += [[floor, language, *_cells(view, language, options.part)] for language in _ASKED_IN]
    print_table(["Floor", "Alert in", "Its own article is sent", "Others sent, of 122"], rows)


def _cells(view: searcher.View, language: str, part: str) -> list[str]:
    counts = []
    for text, wanted in ntrex(language).part(part):
        plain = text.translate(dict.fromkeys(map(ord, '"“”„«»「」'), " "))
        hits = searcher.Search(view, Request(text=plain, sure_only=True, limit=200)).results().hits
        own = sum(hit.moment.recording == wanted for hit in hits)
        counts.append((own, len(hits) - own))
    draws = np.array(counts)[resamples(len(counts))].mean(axis=1)
    return [
        "{:.2f} ({:.2f} to {:.2f})".format(mean, *interval(drawn))
        for mean, drawn in zip(np.mean(counts, axis=0), draws.T, strict=True)
    ]


if __name__ == "__main__":
    main()
