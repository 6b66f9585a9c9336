"""Turns each story into a Whoosh document: its terms with their positions, and its tables."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from asr_engine.records import Segment
from search.index import layout
from search.index.vocabulary import Form
from search.index.writing.text_builder import TextBuilder, milliseconds
from stories.vectors import quantise, unit_length

_PASSAGE_SECONDS = 24  # passages close at the first sentence end past this, less half a sentence
_PASSAGE_SENTENCES = 8


@dataclass(frozen=True, slots=True, kw_only=True)
class Aired:
    first_day: date
    last_day: date  # differs where only the month or the year is known
    earliest: datetime


@dataclass(frozen=True, slots=True, kw_only=True)
class Story:
    recording: int
    source: int
    sentences: Sequence[Segment]
    vectors: np.ndarray | None = None  # int8 (sentences, width); a row of zeros where one is missing
    aired: Aired | None = None
    topics: Sequence[str] = ()  # their codes
    title: str = ""  # one that a person gave it; a machine's is made of what was said
    catalogue: Sequence[str] = ()  # the recording's title and other fields, found at time 0
    language: str | None = None  # of the catalogue, and of sentences that name none


@dataclass(frozen=True, slots=True)
class Document:
    recording: int
    terms: dict[str, list[int]]
    columns: dict[str, bytes]
    span: int
    words: int
    forms: set[Form]
    embedded: bool  # every sentence has its vector


class _Row(NamedTuple):
    story: Story
    opening: Segment | None = None  # in the row of a title: the first sentence of its story


def build_documents(
    stories: Sequence[Story], label_number: Callable[[str, str], int], vector_width: int
) -> Iterator[Document]:
    """For one recording's stories, in order of time.

    `label_number(kind, text)` gives the ledger's number for a speaker, a language or a topic.
    """
    titles = [_Row(_title_of(story), story.sentences[0]) for story in stories if story.title]
    rows = [_Row(story) for story in stories]
    # With the stories, the catalogue would be a hit in each.
    if apart := bool(titles) or (len(stories) > 1 and any(stories[0].catalogue)):
        catalogue = replace(stories[0], sentences=(), vectors=None, topics=())
        rows = [*(_Row(replace(story, catalogue=())) for story in stories), *titles, _Row(catalogue)]
    after_pause = False
    for number, (story, opening) in enumerate(rows, 1):
        text = TextBuilder(label_number, after_pause)
        text.add(story.sentences, story.catalogue, story.language, opening)
        after_pause, to_last = text.after_pause, len(rows) - number
        runs_on = to_last and rows[number].story.sentences
        facts = {
            "span": text.position + (0 if runs_on else layout.GAP),
            "to_catalogue": to_last * apart,
            "is_catalogue": number > len(stories),
            **({"start_ms": milliseconds(opening.start)} if opening else {}),
        }
        topics = [label_number("topic", code) for code in dict.fromkeys(story.topics)]
        yield _document(story, text, topics, facts, vector_width)


def _title_of(story: Story) -> Story:
    language = story.sentences[0].language or story.language
    return replace(story, sentences=(), vectors=None, catalogue=[story.title], language=language)


def _document(
    story: Story, text: TextBuilder, topics: list[int], facts: dict[str, int], vector_width: int
) -> Document:
    sentence_vectors = np.zeros((len(text.sentences), vector_width), np.int8)
    if story.vectors is not None and len(story.vectors):
        sentence_vectors[: len(story.vectors)] = story.vectors
    sentences = np.array(text.sentences, layout.SENTENCE)
    sentences["scale"] = _scales(sentence_vectors)
    passages, passage_vectors = _passages(story.sentences, sentence_vectors)
    tables = {
        "places": np.array(text.places, layout.PLACE),
        "sentences": sentences,
        "turns": np.array(list(map(tuple, text.turns)), layout.TURN),
        "topics": np.array(topics, layout.TABLES["topics"]),
        "passages": passages,
        "text": np.frombuffer(text.bytes, np.uint8),
    }
    header = _header(
        story, facts | {"said": text.said} | {name: len(table) for name, table in tables.items()}
    )
    tables |= {"stories": header, "sentence_vectors": sentence_vectors, "passage_vectors": passage_vectors}
    columns = {name: table.tobytes() for name, table in tables.items()}
    terms = text.terms | {term: sorted(positions) for term, positions in text.possible_terms.items()}
    embedded = not story.sentences or bool(sentence_vectors[: len(story.sentences)].any(axis=1).all())
    return Document(story.recording, terms, columns, facts["span"], len(text.places), text.forms, embedded)


def _header(story: Story, sizes: dict[str, int]) -> np.ndarray:
    values = {"recording": story.recording, "source": story.source, "aired": layout.NO_DATE}
    if story.sentences:
        values["start_ms"] = milliseconds(story.sentences[0].start)
    if aired := story.aired:
        values |= {
            "aired": int(aired.earliest.timestamp()),
            "first_day": aired.first_day.toordinal(),
            "last_day": aired.last_day.toordinal(),
            "year": aired.first_day.year,
        }
    header = np.zeros(1, layout.STORY)
    for name, value in (values | sizes).items():
        header[name] = value
    return header


def _passages(sentences: Sequence[Segment], vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A passage's vector is the mean of its sentences' directions."""
    if not sentences or not vectors.shape[1]:
        return np.zeros(0, layout.PASSAGE), np.zeros(0, np.int8)
    firsts = [0]
    for number, sentence in enumerate(sentences[1:], 1):
        seconds = (sentence.start + sentence.end) / 2 - sentences[firsts[-1]].start
        if seconds > _PASSAGE_SECONDS or number - firsts[-1] >= _PASSAGE_SENTENCES:
            firsts.append(number)
    means = quantise(np.add.reduceat(unit_length(vectors[: len(sentences)]), firsts))
    return _scales(means).astype(layout.PASSAGE), means


def _scales(vectors: np.ndarray) -> np.ndarray:
    return 1 / np.maximum(np.linalg.norm(vectors.astype(np.float32), axis=1), 1)
