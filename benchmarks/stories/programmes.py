"""Programmes with known story boundaries. The first third of each set is for tuning."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from asr_engine.languages import language_for
from asr_engine.records import Segment, Word
from benchmarks.texts import corrupt, ntrex_articles, part_of, rows

SENTENCE_S = 8.0  # every sentence takes as long, so time gives nothing away
_ARTICLES_A_BULLETIN = 10


@dataclass(frozen=True)
class Programme:
    language: str
    stories: list[list[str]]

    @property
    def segments(self) -> list[Segment]:
        texts = [text for story in self.stories for text in story]
        return [
            Segment(start=n * SENTENCE_S, end=(n + 1) * SENTENCE_S - 0.5, text=text, language=self.language)
            for n, text in enumerate(texts)
        ]

    @property
    def cuts(self) -> list[int]:
        """The number of each story's first sentence, but for the first story."""
        return list(accumulate(map(len, self.stories)))[:-1]


def articles(language: str, part: str, corrupted: float = 0.0) -> list[list[str]]:
    """NTREX's, each with its headline first."""
    texts = part_of(ntrex_articles(language), part)
    return corrupt(texts, language, corrupted, language) if corrupted else texts


def shuffled_articles(
    language: str, part: str, *, shuffles: int = 3, corrupted: float = 0.0, briefs: bool = False
) -> list[Programme]:
    """Without headlines, which nobody reads out. `briefs` keeps each article's first two to six sentences."""
    programmes = []
    for seed in range(shuffles):
        chance = random.Random(f"{language} {seed} {briefs}")
        bodies = [
            article[1 : chance.randint(3, 7) if briefs else None]
            for article in articles(language, part, corrupted)
        ]
        chance.shuffle(bodies)
        count = len(bodies) // _ARTICLES_A_BULLETIN
        programmes += [Programme(language, bodies[first::count]) for first in range(count)]
    return programmes


def short_bulletins(programmes: Sequence[Programme]) -> list[Programme]:
    """Of two, three and four stories."""
    parts = ((0, 2), (2, 5), (5, 9))
    return [Programme(each.language, each.stories[a:b]) for each in programmes for a, b in parts]


def with_headlines(language: str, part: str) -> list[Programme]:
    """The first story is the headlines of three to six of the others."""
    headline_of = {article[1]: article[0] for article in articles(language, part)}
    chance, programmes = random.Random(language), []
    for programme in shuffled_articles(language, part, shuffles=1):
        chosen = sorted(chance.sample(range(len(programme.stories)), chance.randint(3, 6)))
        headlines = [headline_of[programme.stories[number][0]] for number in chosen]
        programmes.append(Programme(language, [headlines, *programme.stories]))
    return programmes


def single_articles(language: str, part: str) -> list[Programme]:
    return [Programme(language, [article[1:]]) for article in articles(language, part)]


def long_articles(part: str, count: int = 12) -> list[Programme]:
    """BBC and Der Standard articles of 40 to 150 sentences: five to fifteen minutes on one thing."""
    programmes = []
    for language, name in (("en", "bbc/en"), ("de", "10kgnad/de")):
        split = language_for(language).split_sentences
        texts = [split(row["text"]) for row in rows(f"topics/{name}.jsonl.gz") if len(row["text"]) > 5000]
        random.Random(0).shuffle(texts)
        long = [text for text in part_of(texts, part) if 40 <= len(text) <= 150]
        programmes += [Programme(language, [text]) for text in long[:count]]
    return programmes


def chinese_television(part: str, corrupted: float = 0.0) -> list[Programme]:
    split, programmes = language_for("zh").split_sentences, []
    for row in part_of(rows("segmentation/xinwenlianbo/zh.jsonl.gz"), part):
        stories = [[s for text in story["paragraphs"] for s in split(text)] for story in row["stories"]]
        programmes.append(Programme("zh", corrupt(stories, "zh", corrupted, "zh") if corrupted else stories))
    return programmes


def choi(count: int = 100) -> list[Programme]:
    """Its excerpts repeat from one document to the next, so nothing is tuned on it."""
    documents = rows("segmentation/choi/3-11.jsonl.gz")
    return [Programme("en", row["segments"]) for row in documents[:: len(documents) // count]]


def german_bulletin(number: int) -> list[Segment]:
    """As one segment of timed words, with no capitals or punctuation."""
    timed = rows("asr/tagesschau.jsonl.gz")[number]["words"]
    words = tuple(Word(text=text, start=start, end=end) for start, end, text in timed)
    text = " ".join(word.text for word in words)
    return [Segment(start=words[0].start, end=words[-1].end, text=text, language="de", words=words)]
