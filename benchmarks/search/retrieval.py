"""How well a query finds its document, within a language and across languages.

python -m benchmarks.search.retrieval [xquad] [ntrex] [nothing] [similar] [--part tune|test]

Each query is typed as it stands, with no language given.
"""

import re
import tempfile
from collections.abc import Callable, Sequence
from itertools import product
from pathlib import Path

import numpy as np

from asr_engine.languages import language_for
from benchmarks.command import benchmark_parser
from benchmarks.harness import LANGUAGES, print_table
from benchmarks.intervals import interval, resamples
from benchmarks.search.parallel_sets import (
    XQUAD,
    Collection,
    corrupted,
    indexed,
    ntrex,
    query_encoder,
    xquad,
)
from search.meaning.ranking import similar
from search.records import Mode, Request
from search.searcher import Search, View
from stories.vectors import DEFAULT_ENCODER

CORRUPTED_SHARE = 0.2
Ranks = dict[
    tuple[str, str], np.ndarray
]  # by the query's language and the documents': 1 / rank, or 0 past 10


def reciprocal_ranks(view: View, queries: Collection, part: str, mode: Mode) -> np.ndarray:
    ranks = []
    for text, wanted in queries.part(part):
        request = Request(
            text=any_word_of(text, queries.language) if mode == "words" else text, mode=mode, limit=10
        )
        found = [hit.moment.recording for hit in Search(view, request).results().hits]
        ranks.append(1 / (found.index(wanted) + 1) if wanted in found else 0)
    return np.array(ranks)


def any_word_of(text: str, language: str) -> str:
    """BM25 alone: word search wants all the words, unless they are joined by OR."""
    words = (text[start:end].lower() for start, end in language_for(language).term_spans(text))
    return " OR ".join(re.sub(r'[()"“”]', "", word) for word in words)


def all_pairs(sets: Sequence[Collection], part: str, modes: Sequence[Mode], work: Path) -> dict[Mode, Ranks]:
    views = {each.language: indexed([each], work / each.language) for each in sets}
    return {
        mode: {
            (queries.language, language): reciprocal_ranks(view, queries, part, mode)
            for queries, (language, view) in product(sets, views.items())
        }
        for mode in modes
    }


def mean_of(ranks: Ranks, *, across: bool) -> str:
    """With a 95% interval. A question's translations are drawn together."""
    by_query = np.mean([each for (asked, held), each in ranks.items() if (asked != held) == across], axis=0)
    low, high = interval(by_query[resamples(len(by_query))].mean(axis=1))
    return f"{by_query.mean():.3f} ({low:.3f} to {high:.3f})"


def report_xquad(part: str, work: Path) -> None:
    ranks = all_pairs([xquad(language) for language in XQUAD], part, ["both", "words", "meaning"], work)
    rows = [
        [" to ".join(pair), *(f"{each[pair].mean():.3f}" for each in ranks.values())]
        for pair in ranks["both"]
    ]
    for name, across in (("Within a language", False), ("Across languages", True)):
        rows.append([name, *(mean_of(each, across=across) for each in ranks.values())])
    print_table(["XQuAD, MRR@10", "Fused", "BM25 alone", "Encoder alone"], rows)


def report_ntrex(part: str, work: Path) -> None:
    clean = [ntrex(language) for language in LANGUAGES]
    for name, sets in (("clean", clean), ("corrupted", [corrupted(each, CORRUPTED_SHARE) for each in clean])):
        ranks = all_pairs(sets, part, ["both"], work / name)["both"]
        rows = [[asked, *(f"{ranks[asked, held].mean():.2f}" for held in LANGUAGES)] for asked in LANGUAGES]
        print_table([f"NTREX {name}, MRR@10: headline in", *LANGUAGES], rows)
        across = np.array([each for (asked, held), each in ranks.items() if asked != held])
        print(f"Within a language {mean_of(ranks, across=False)}, across {mean_of(ranks, across=True)}.")
        first, listed = np.mean(across == 1), np.mean(across > 0)
        print(f"Across, the article is first for {first:.1%}, and among the ten for {listed:.1%}.\n")


def report_nothing(part: str, work: Path) -> None:
    """Each set's queries against the other's documents, which seldom have an answer."""
    rows = []
    for name, asked, held in (
        ("XQuAD questions in NTREX", xquad, ntrex),
        ("NTREX headlines in XQuAD", ntrex, xquad),
    ):
        texts = [text for language in XQUAD for text, _ in asked(language).part(part)[::3]]
        view = indexed([held("en")], work / name)
        results = [Search(view, Request(text=text, limit=0)).results() for text in texts]
        empty = np.mean([each.total == 0 for each in results])
        warned = np.mean([any("loosely" in notice for notice in each.notices) for each in results])
        rows.append([name, len(texts), f"{empty:.0%}", f"{warned:.0%}", f"{1 - empty - warned:.0%}"])
    print_table(["Off the subject", "Queries", "No hits", "Hits, said to be loose", "Hits"], rows)


def report_similar(part: str, work: Path) -> None:
    """From ten seconds into an article, in one archive of all six languages."""
    sets = [ntrex(language) for language in LANGUAGES]
    view, articles = indexed(sets, work), len(sets[0].documents)
    found, listed = [], []
    for side, (_, article) in product(range(len(sets)), sets[0].part(part)):
        moment = (side * articles + article, 10.0)
        hits = similar(
            view.snapshot, view.visible, moment, DEFAULT_ENCODER, query_encoder().for_vector, 10
        ).hits
        found.append(sum(hit.moment.recording % articles == article for hit in hits) / (len(sets) - 1))
        listed.append(len(hits))
    print(
        f"More like this lists {np.mean(listed):.1f} hits, with {np.mean(found):.1%} of the translations.\n"
    )


REPORTS: dict[str, Callable[[str, Path], None]] = {
    "xquad": report_xquad,
    "ntrex": report_ntrex,
    "nothing": report_nothing,
    "similar": report_similar,
}


def main() -> None:
    parser = benchmark_parser(__doc__, REPORTS)
    arguments = parser.parse_args()
    for name in arguments.sections:
        with tempfile.TemporaryDirectory() as work:
            REPORTS[name](arguments.part, Path(work))


if __name__ == "__main__":
    main()
