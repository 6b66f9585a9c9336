"""XQuAD and NTREX as archives, with their queries."""

import hashlib
import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from asr_engine.languages import language_for
from asr_engine.records import Segment
from benchmarks.harness import scratch
from benchmarks.texts import corrupt, ntrex_articles, rows
from search.index.documents import Story
from search.index.folder import IndexFolder
from search.index.snapshot import IndexReader
from search.index.writer import IndexWriter
from search.meaning.query_vectors import QueryEncoder, QueryVector
from search.searcher import View
from stories.sentences import sentences_of
from stories.vectors import DEFAULT_ENCODER, load_encoder, quantise

XQUAD = ("en", "de", "zh")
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
    paragraphs = rows(f"xquad/{language}.paragraphs.jsonl")
    numbers = {paragraph["id"]: number for number, paragraph in enumerate(paragraphs)}
    questions = rows(f"xquad/{language}.questions.jsonl")
    queries = [(question["question"], numbers[question["paragraph_id"]]) for question in questions]
    return Collection(language, [[paragraph["text"]] for paragraph in paragraphs], queries)


def ntrex(language: str) -> Collection:
    articles = ntrex_articles(language)
    headlines = [(article[0], number) for number, article in enumerate(articles)]
    return Collection(language, [article[1:] for article in articles], headlines)


def corrupted(collection: Collection, share: float) -> Collection:
    return replace(collection, documents=corrupt(collection.documents, collection.language, share, seed=0))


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


def sentences_and_vectors(collection: Collection) -> list[tuple[list[Segment], np.ndarray]]:
    """Of each document."""
    documents = [timed(document, collection.language) for document in collection.documents]
    vectors = quantise(encoded([sentence.text for document in documents for sentence in document]))
    shares = np.split(vectors, np.cumsum([len(document) for document in documents[:-1]]))
    return list(zip(documents, shares, strict=True))


def indexed(collections: Sequence[Collection], path: Path) -> View:
    """Documents become recordings, numbered on from one collection to the next."""
    documents = (document for collection in collections for document in sentences_and_vectors(collection))
    stories = [
        Story(recording=number, source=1, sentences=sentences, vectors=vectors)
        for number, (sentences, vectors) in enumerate(documents)
    ]
    return view_of(stories, path, DEFAULT_ENCODER)


def view_of(stories: Sequence[Story], path: Path, encoder: str = "") -> View:
    """Of a new index, in which all is visible."""
    folder = IndexFolder(path)
    IndexWriter(folder).put(stories, encoder)
    snapshot = IndexReader(folder).snapshot()
    view = View(snapshot=snapshot, vocabulary=folder.ledger().vocabulary, visible=snapshot.live)
    return replace(view, encode=_encode) if encoder else view


@cache
def query_encoder() -> QueryEncoder:
    return QueryEncoder(DEFAULT_ENCODER, load_encoder(DEFAULT_ENCODER))


@cache
def _encode(text: str) -> QueryVector:
    return query_encoder().for_text(text)
