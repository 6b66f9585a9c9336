"""Gender, bandwidth and background."""

from collections import Counter

from benchmarks.harness import print_table
from benchmarks.partitioning.trial import Result


def report_labels(results: list[Result]) -> None:
    rows = []
    for label in ("gender", "bandwidth", "background"):
        seconds = _label_seconds(results, label)
        totals = {
            kind: sum(s for (true, _), s in seconds.items() if true == kind) for kind, _ in sorted(seconds)
        }
        right = sum(seconds[kind, kind] for kind in totals) / seconds.total()
        by_kind = ", ".join(f"{kind} {seconds[kind, kind] / total:.1%}" for kind, total in totals.items())
        rows.append([label, f"{right:.1%}", by_kind])
    print_table(["Label", "Speech time right", "By true label"], rows)


def _label_seconds(results: list[Result], label: str) -> Counter[tuple[str, str]]:
    """Of each pair of a true label and a found one, where the truth is known."""
    seconds: Counter[tuple[str, str]] = Counter()
    for result in results:
        for true in result.truth:
            for found in result.found.turns:
                shared = min(true.end, found.end) - max(true.start, found.start)
                if shared > 0 and getattr(true, label):
                    seconds[getattr(true, label), getattr(found, label) or ""] += shared
    return seconds
