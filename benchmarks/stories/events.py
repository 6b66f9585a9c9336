"""Event links across languages, on NTREX's articles, which all date from one weekend.

python -m benchmarks.stories.events [--part tune]
"""

import random
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from benchmarks.command import benchmark_parser
from benchmarks.harness import LANGUAGES, print_table
from benchmarks.intervals import interval, resamples
from benchmarks.stories.programmes import Programme, articles
from benchmarks.stories.vectors import centre, embedded
from benchmarks.texts import part_of
from stories.events.matching import Grouping, Options
from stories.text.gist import Gist, gist_of

_ARTICLES = 123
# Different articles on one happening, by their place in the file. Model-labelled from the headlines.
_SAME_EVENT = [
    {1, 33},  # Macedonia's referendum
    {6, 36, 45},  # Trump's rally in West Virginia
    {7, 9, 27, 28, 66, 97, 99, 107},  # the earthquake in Sulawesi
    {13, 24},  # Hurricane Rosa
    {14, 26, 57, 60, 68, 105, 115, 117, 118},  # Kavanaugh's nomination
    {15, 78, 101},  # Brexit at the Conservatives' conference
    {16, 103},  # the shooting of Wayde Sims
    {20, 50},  # Livingston against Rangers
    {30, 53},  # Kanye West on Saturday Night Live
    {41, 48},  # North Korea at the United Nations
    {46, 47, 73, 74, 121},  # the Ryder Cup
    {63, 102},  # Warren may run
    {64, 98},  # Track Palin
    {89, 120},  # Syria at the United Nations
]

Told = tuple[int, str, Gist]  # the article's number, and its language


def main() -> None:
    part = benchmark_parser(__doc__).parse_args().part
    header = ["", "Precision", "Recall"]
    print_table(
        header,
        (
            [name + remark, *figures(told, link(told, meaning, Options()))]
            for name, told in sets(part)
            for remark, meaning in (("", centre()), (", without the encoder", None))
        ),
    )


def sets(part: str) -> Iterator[tuple[str, list[Told]]]:
    """In the last, a language has the odd or the even sentences, so half the pairs share none."""
    numbers = part_of(range(_ARTICLES), part)
    for name, step in (("Whole articles", 1), ("Every other sentence", 2)):
        told = [
            (number, language, gist_of(embedded(Programme(language, [text[1 + k % step :: step]]).segments)))
            for k, language in enumerate(LANGUAGES)
            for number, text in zip(numbers, articles(language, part), strict=True)
        ]
        random.Random(0).shuffle(told)
        yield name, told
        if step == 1:
            repeated = {number for event in _SAME_EVENT for number in sorted(event & set(numbers))[1:]}
            yield "One article for each event", [each for each in told if each[0] not in repeated]


def link(told: list[Told], meaning: np.ndarray | None, options: Options) -> np.ndarray:
    """Each story's group, as they arrive one by one."""
    grouping = Grouping([gist for *_, gist in told], [-1] * len(told), meaning, options=options)
    for place in range(len(told)):
        grouping.place(place)
    return grouping.groups


def figures(told: list[Told], groups: np.ndarray) -> list[str]:
    """Over pairs of stories in different languages."""
    event_of = {number: min(event) for event in _SAME_EVENT for number in event}
    counts = np.zeros((_ARTICLES, 3))  # right, linked and true pairs, by the first story's article
    for (a, first), (b, second) in combinations(enumerate(told), 2):
        if first[1] != second[1]:
            linked = groups[a] == groups[b]
            true = event_of.get(first[0], first[0]) == event_of.get(second[0], second[0])
            counts[first[0]] += linked and true, linked, true
    counts = counts[counts.any(axis=1)]
    totals, samples = counts.sum(axis=0), counts[resamples(len(counts))].sum(axis=1)
    spans = [interval(samples[:, 0] / samples[:, column]) for column in (1, 2)]
    return [
        f"{totals[0] / total:.3f} ({a:.2f} to {b:.2f})"
        for total, (a, b) in zip(totals[1:], spans, strict=True)
    ]


if __name__ == "__main__":
    main()
