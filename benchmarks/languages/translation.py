"""How well the check of a translation tells NTREX's human translations from spoilt ones.

python -m benchmarks.languages.translation [--part dev] [--every N]
"""

import argparse
import random
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from asr_engine.languages import language_for
from asr_engine.text_encoder import TextEncoder
from asr_engine.translation.checks import CALIBRATED_ENCODER, Checker, Text
from benchmarks.harness import print_table
from benchmarks.languages.names import english_names
from benchmarks.languages.texts import ntrex

FOREIGN = ("de", "pt", "hr", "zh", "ja")
KINDS = ("True", "Another sentence", "A lost half", "A changed number", "A changed name")


class RememberingEncoder(TextEncoder):
    """Each sentence is checked many times."""

    def __init__(self) -> None:
        super().__init__(CALIBRATED_ENCODER)
        self.known: dict[str, np.ndarray] = {}

    def encode(self, texts: Sequence[str], *, queries: bool = False) -> np.ndarray:
        if new := [text for text in texts if text not in self.known]:
            self.known.update(zip(new, super().encode(new), strict=True))
        return np.array([self.known[text] for text in texts])


def cases(tag: str, part: str, every: int) -> Iterator[tuple[int, str, str]]:
    """A sentence's number, the kind, and its translation: true, or spoilt in that way."""
    sentences, chance = ntrex(tag, part)[::every], random.Random(0)
    names = proper_names(part)
    for number, text in enumerate(sentences):
        yield number, "True", text
        yield number, "Another sentence", sentences[number - 1]  # mostly of the same article
        units, gap = (text.split(), " ") if language_for(tag).spaced else (list(text), "")
        if middle := len(units) // 2:
            yield number, "A lost half", gap.join(units[:middle] if number % 2 else units[middle:])
        if digits := list(re.finditer("[0-9]", text)):
            digit = chance.choice(digits)
            other = chance.choice([each for each in "123456789" if each != digit[0]])
            yield number, "A changed number", text[: digit.start()] + other + text[digit.end() :]
        if named := [word for word in re.findall(r"\w+", text) if word in names]:
            other = chance.choice([name for name in names if name not in text])
            yield number, "A changed name", text.replace(chance.choice(named), other)


@cache
def proper_names(part: str) -> list[str]:
    return sorted(name for name in english_names(part) if language_for("en").word_class(name) == "name")


def faults(
    checker: Checker, source: str, target: str, part: str, every: int
) -> dict[str, Counter[str | None]]:
    sources = ntrex(source, part)[::every]
    found: dict[str, Counter[str | None]] = {kind: Counter() for kind in KINDS}
    for number, kind, text in cases(target, part, every):
        original = Text(sources[number], language_for(source))
        found[kind][checker.fault(original, Text(text, language_for(target)))] += 1
    return found


def report(checker: Checker, part: str, every: int) -> None:
    pairs = [pair for tag in FOREIGN for pair in ((tag, "en"), ("en", tag))]
    results = {" to ".join(pair): faults(checker, *pair, part, every) for pair in pairs}
    results["All"] = {kind: sum((row[kind] for row in results.values()), Counter()) for kind in KINDS}

    def right(kind: str, counts: Counter[str | None]) -> str:
        if not counts:  # Chinese and Japanese keep few names in Latin letters
            return "–"
        passed = counts[None] / counts.total()
        return f"{passed if kind == 'True' else 1 - passed:.1%} of {counts.total()}"

    header = ["Direction", "True: passed", *(f"{kind}: stopped" for kind in KINDS[1:])]
    print_table(header, [[name, *map(right, row, row.values())] for name, row in results.items()])
    print("True translations, by fault:", dict(results["All"]["True"]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", choices=("dev", "test"), default="test")
    parser.add_argument("--every", type=int, default=5, help="take one sentence in so many")
    options = parser.parse_args()
    report(Checker(RememberingEncoder()), options.part, options.every)
