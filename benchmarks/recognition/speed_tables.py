"""What the speed benchmark prints."""

from benchmarks.bulletins import Bulletin
from benchmarks.harness import print_table
from benchmarks.recognition.errors import difference, rate, tally
from benchmarks.recognition.systems import OURS, PEERS, Run


class Result:
    """One system's runs, by language, scored."""

    def __init__(self, title: str, runs: dict[str, Run], bulletins: dict[str, Bulletin]) -> None:
        self.title, self.runs = title, runs
        self.seconds = sum(run.seconds for run in runs.values())
        self.speed = sum(bulletin.duration for bulletin in bulletins.values()) / self.seconds
        self.gigabytes = max(run.peak_bytes for run in runs.values()) / 1e9
        self.tallies = [
            tally([placed.clip for placed in bulletins[language].clips], run.text, language)
            for language, run in runs.items()
        ]

    def __str__(self) -> str:
        set_up = next(iter(self.runs.values())).set_up
        words = sum(len(run.words) for run in self.runs.values())
        cpu_seconds = sum(run.cpu_seconds for run in self.runs.values())
        return (
            f"{self.title}: {self.seconds:.1f} s ({cpu_seconds:.1f} CPU s), {rate(*self.tallies):.1f}% "
            f"errors, {self.gigabytes:.2f} GB, {words} timed words\n    {set_up}"
        )


def print_tables(results: dict[str, Result], bulletins: dict[str, Bulletin]) -> None:
    ours, peers = ([results[name] for name in side if name in results] for side in (OURS, PEERS))
    _print_totals([*ours, *peers], min(peers, key=lambda peer: peer.seconds, default=None))
    _print_languages([*ours, *peers], bulletins)
    _print_differences(ours, [*peers, *([results["default"]] if "default" in results else [])])


def _print_totals(results: list[Result], fastest_peer: Result | None) -> None:
    header = ["System", "Time", "Times real time", "Times the fastest peer", "Mean errors", "Peak memory"]
    rows = [
        [
            each.title,
            f"{each.seconds:.1f} s",
            f"{each.speed:.1f}",
            f"{fastest_peer.seconds / each.seconds:.2f}" if fastest_peer else "",
            f"{rate(*each.tallies):.1f}%",
            f"{each.gigabytes:.2f} GB",
        ]
        for each in results
    ]
    print_table(header, rows)


def _print_languages(results: list[Result], bulletins: dict[str, Bulletin]) -> None:
    header = [f"{language}, {bulletin.duration:.0f} s" for language, bulletin in bulletins.items()]
    rows = []
    for each in results:
        pairs = zip(each.runs.values(), each.tallies, strict=True)
        rows.append([each.title, *(f"{run.seconds:.1f} s, {rate(errors):.1f}%" for run, errors in pairs)])
    print_table(["Time and errors", *header], rows)


def _print_differences(ours: list[Result], others: list[Result]) -> None:
    rows = [
        [each.title, *("" if other is each else difference(each.tallies, other.tallies) for other in others)]
        for each in ours
    ]
    if ours and others:
        print_table(["Mean errors less those of (points, 95%)", *(other.title for other in others)], rows)
