"""The treebanks and the parallel news that the measures read."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from benchmarks.texts import ntrex_articles, part_of, rows

TREEBANKS = {
    "de": "de_gsd",
    "pt": "pt_bosque",
    "hr": "hr_set",
    "sr": "sr_set",
    "zh": "zh_gsdsimp",
    "ja": "ja_gsd",
}
NTREX = ("en", "de", "pt-PT", "pt-BR", "hr", "bs", "sr", "sr-Cyrl", "zh", "zh-TW", "ja")


class GoldWord(NamedTuple):
    start: int
    end: int
    form: str
    lemma: str
    tag: str


@dataclass(frozen=True)
class GoldSentence:
    text: str
    words: list[GoldWord]  # without contractions, which have no single lemma, and marked typing errors


def treebanks(part: str, english: Path | None) -> dict[str, list[GoldSentence]]:
    found = {"en": list(_read_conllu(english / f"en_ewt-ud-{part}.conllu"))} if english else {}
    return found | {tag: treebank(name, part) for tag, name in TREEBANKS.items()}


def treebank(name: str, part: str) -> list[GoldSentence]:
    sentences = []
    for row in rows(f"ud/{name}.{part}.jsonl"):
        words = list(zip(row["tokens"], row["lemmas"], row["upos"], strict=True))
        sentences.append(_locate(row["text"], words, row.get("mwt", [])))
    return sentences


def ntrex(tag: str, part: str) -> list[str]:
    """The sentences of the first third of the articles (dev), or of the rest (test)."""
    return [sentence for article in part_of(ntrex_articles(tag), part) for sentence in article]


def _read_conllu(path: Path) -> Iterator[GoldSentence]:
    for block in path.read_text(encoding="utf-8").strip().split("\n\n"):
        lines = block.splitlines()
        text = next(line.removeprefix("# text = ") for line in lines if line.startswith("# text = "))
        table = [line.split("\t") for line in lines if not line.startswith("#")]
        ranges = [(row[0].split("-"), row[1]) for row in table if "-" in row[0]]
        words = [
            (row[1], row[2], "" if "Typo=Yes" in row[5] else row[3]) for row in table if row[0].isdigit()
        ]
        yield _locate(text, words, [(int(first) - 1, int(last), form) for (first, last), form in ranges])


def _locate(
    text: str, words: list[tuple[str, str, str]], contractions: list[tuple[int, int, str]]
) -> GoldSentence:
    written = {first: form for first, _, form in contractions}
    inside = {n for first, end, _ in contractions for n in range(first, end)}
    located, end = [], 0
    for n, (form, lemma, tag) in enumerate(words):
        surface = written.get(n, "" if n in inside else form)
        start = text.find(surface, end)
        if start >= 0:
            end = start + len(surface)
            if n not in inside and tag:
                located.append(GoldWord(start, end, form, lemma, tag))
    return GoldSentence(text, located)
