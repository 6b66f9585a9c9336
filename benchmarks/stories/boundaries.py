"""Story boundaries from text alone, beside TextTiling and even spacing.

python -m benchmarks.stories.boundaries [--part tune]
"""

from collections.abc import Iterator, Sequence

from benchmarks.command import benchmark_parser
from benchmarks.harness import LANGUAGES, print_table
from benchmarks.stories import programmes as sets
from benchmarks.stories.programmes import SENTENCE_S, Programme
from benchmarks.stories.scores import even_spacing, figures, tally, text_tiling
from benchmarks.stories.vectors import centre, embedded
from stories.cutting.cutter import cut


def main() -> None:
    part = benchmark_parser(__doc__).parse_args().part
    header = ["F1 (95% interval), Pk", "Programmes", "Newsreel", "Without the encoder", "TextTiling", "Even"]
    print_table(header, (_row(name, programmes) for name, programmes in _sets(part)))
    print_table(["", "Programmes", "Newsreel", "Without the encoder"], _shapes(part))


def _sets(part: str) -> Iterator[tuple[str, list[Programme]]]:
    yield "Chinese TV scripts", sets.chinese_television(part)
    for language in LANGUAGES:
        yield f"NTREX, {language}", sets.shuffled_articles(language, part)
    briefs = [p for each in LANGUAGES for p in sets.shuffled_articles(each, part, shuffles=1, briefs=True)]
    yield "NTREX as news in brief, all six", briefs
    yield "The same, two to four stories", sets.short_bulletins(briefs)
    yield "Chinese TV scripts, 20% corrupted", sets.chinese_television(part, corrupted=0.2)
    for language in LANGUAGES:
        yield f"NTREX, {language}, 20% corrupted", sets.shuffled_articles(language, part, corrupted=0.2)
    if part == "test":
        yield "Choi 3-11", sets.choi()


def _row(name: str, programmes: list[Programme]) -> list[object]:
    ours, plain = zip(*(_cuts(each) for each in programmes), strict=True)
    methods = (ours, plain, list(map(text_tiling, programmes)), list(map(even_spacing, programmes)))
    cells = [figures(list(map(tally, programmes, cuts)), with_interval=cuts is ours) for cuts in methods]
    return [name, len(programmes), *cells]


def _shapes(part: str) -> Iterator[list[object]]:
    def share(name: str, results: Sequence[Sequence[bool]]) -> list[object]:
        return [name, len(results), *(f"{sum(each) / len(each):.2f}" for each in zip(*results, strict=True))]

    singles = [each for language in LANGUAGES for each in sets.single_articles(language, part)]
    for name, programmes in (("An NTREX article", singles), ("A long article", sets.long_articles(part))):
        yield share(f"{name} stays one story", [[not cuts for cuts in _cuts(each)] for each in programmes])
    opened = [each for language in LANGUAGES for each in sets.with_headlines(language, part)]
    whole = [[bool(cuts) and abs(cuts[0] - each.cuts[0]) <= 1 for cuts in _cuts(each)] for each in opened]
    yield share("Headlines are one story, to within a sentence", whole)
    plain = [each for language in LANGUAGES for each in sets.shuffled_articles(language, part, shuffles=1)]
    for name, programmes in (("NTREX", plain), ("Chinese TV", sets.chinese_television(part))):
        passages = [embedded(each.segments) for each in programmes]
        mistaken = [
            [cut(each, meaning)[0].kind == "headlines" for meaning in (centre(), None)] for each in passages
        ]
        yield share(f"Headlines are seen where there are none, {name}", mistaken)


def _cuts(programme: Programme) -> list[list[int]]:
    """With the encoder and without, in the programme's own sentences."""
    passages = embedded(programme.segments)
    return [
        [round(passages[stretch.first].start / SENTENCE_S) for stretch in cut(passages, meaning)[1:]]
        for meaning in (centre(), None)
    ]


if __name__ == "__main__":
    main()
