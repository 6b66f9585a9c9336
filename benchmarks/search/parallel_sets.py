"""XQuAD and NTREX as archives, with their queries."""

import hashlib
import json
import math
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from asr_engine.languages import language_for
from asr_engine.records import Segment
from benchmarks.harness import corpus, scratch
from search.index.folder import IndexFolder
from search.index.reader import IndexReader
from search.index.writing.documents import Story
from search.index.writing.writer import IndexWriter
from search.meaning.compass import Compass
from search.meaning.scan import Direction
from search.searcher import View
from stories.meaning.encoder import DEFAULT_ENCODER, load_encoder
from stories.meaning.vectors import quantise
from stories.sentences import sentences_of

XQUAD = ("en", "de", "zh")
NTREX = {"en": "eng", "de": "deu", "pt": "por", "hr": "hrv", "zh": "zho-CN", "ja": "jpn"}
SECONDS_A_WORD = 0.4


@dataclass(frozen=True)
class Collection:
    """One language's side of a parallel set."""

    language: str
    documents: list[list[str]]  # each a list of segments
    queries: list[tuple[str, int]]  # with the document that each should find

    def part(self, name: str) -> list[tuple[str, int]]:
        """The queries about the first third of the documents are for tuning."""
        return [query for query in self.queries if (query[1] < len(self.documents) // 3) == (name == "tune")]


def xquad(language: str) -> Collection:
    paragraphs = _rows(corpus() / f"text/xquad/{language}.paragraphs.jsonl")
    numbers = {paragraph["id"]: number for number, paragraph in enumerate(paragraphs)}
    questions = _rows(corpus() / f"text/xquad/{language}.questions.jsonl")
    queries = [(question["question"], numbers[question["paragraph_id"]]) for question in questions]
    return Collection(language, [[paragraph["text"]] for paragraph in paragraphs], queries)


def ntrex(language: str) -> Collection:
    articles = [row["sentences"] for row in _rows(corpus() / f"text/ntrex/{NTREX[language]}.jsonl")]
    headlines = [(article[0], number) for number, article in enumerate(articles)]
    return Collection(language, [article[1:] for article in articles], headlines)


def corrupted(collection: Collection, share: float) -> Collection:
    """That share of the documents' words gives way to others, drawn at random from the same documents."""
    rules, rng = language_for(collection.language), random.Random(0)
    texts = [text for document in collection.documents for text in document]
    words = [text[start:end] for text in texts for start, end in rules.word_spans(text)]

    def corrupt(text: str) -> str:
        for start, end in reversed(rules.word_spans(text)):
            if rng.random() < share:
                text = text[:start] + rng.choice(words) + text[end:]
        return text

    documents = [list(map(corrupt, document)) for document in collection.documents]
    return Collection(collection.language, documents, collection.queries)


def timed(texts: Iterable[str], language: str, until_seconds: float = math.inf) -> list[Segment]:
    """As sentences that are read out at a newsreader's pace."""
    segments, clock = [], 0.0
    for text in texts:
        seconds = SECONDS_A_WORD * len(language_for(language).word_spans(text))
        segments.append(Segment(start=clock, end=clock + seconds, text=text, language=language))
        clock += seconds
        if clock >= until_seconds:
            break
    return sentences_of(segments)


def encoded(texts: Sequence[str]) -> np.ndarray:
    """Vectors from the default encoder, kept for the next run."""
    path = scratch("search") / f"{hashlib.sha256(json.dumps(texts).encode()).hexdigest()[:20]}.npy"
    if not path.exists():
        np.save(path, load_encoder(DEFAULT_ENCODER).encode(texts))
    return np.load(path)


def indexed(collections: Sequence[Collection], path: Path) -> View:
    """Documents become recordings, numbered on from one collection to the next."""
    stories: list[Story] = []
    for collection in collections:
        documents = [timed(document, collection.language) for document in collection.documents]
        vectors = quantise(encoded([sentence.text for document in documents for sentence in document]))
        shares = np.split(vectors, np.cumsum([len(document) for document in documents[:-1]]))
        for document, share in zip(documents, shares, strict=True):
            stories.append(Story(recording=len(stories), source=1, sentences=document, vectors=share))
    folder = IndexFolder(path)
    IndexWriter(folder).put(stories, DEFAULT_ENCODER)
    snapshot = IndexReader(folder).snapshot()
    vocabulary = folder.ledger().vocabulary
    return View(snapshot=snapshot, vocabulary=vocabulary, visible=snapshot.live, direction_of=_direction_of)


@cache
def compass() -> Compass:
    return Compass(DEFAULT_ENCODER, load_encoder(DEFAULT_ENCODER))


@cache
def _direction_of(text: str) -> Direction:
    return compass().for_text(text)


def _rows(path: Path) -> list[dict[str, Any]]:
    with path.open(encoding="utf-8") as lines:
        return [json.loads(line) for line in lines]
