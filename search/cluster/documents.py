"""Packs each story as one document, which has all that a search needs to judge and to show it.

A document is a few rows of `search.index.layout`, end to end: the last words of the story before, the story,
the first words of the next, the attachments, and the recording's catalogue. So a phrase is found across a
cut, and the catalogue can stand in for a word, with no join. The catalogue also has a document of its own.

| Field | What it holds |
|---|---|
| `terms` | The terms and labels by which the story can be a hit. Lucene picks the candidates by these. |
| `nearby_terms` | The terms of all the rows |
| `cells` | The centroids that its passages are nearest to |
| `facts` | One `FACTS`, the topics, and a `TURN` for each turn |
| `postings` | The number of terms, their sorted hashes, where each one's positions start, and those |
| `passages` | Each passage's scale, and then their vectors |
| `tables` | The number of rows, and each column of theirs in turn |
| `vectors` | Those of the sentences |

`match.painless` reads `facts`, `postings` and `passages`, whose numbers are big-endian.
"""

from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from search.cluster.centroids import Centroids
from search.cluster.connection import Json
from search.index import layout
from search.index.documents import Document, Story, build_documents
from search.index.shard import hash_terms
from search.index.vocabulary import Form

MARGIN = 128  # positions of its neighbours on each side of a story
IN_CATALOGUE = "c"  # marks those of a story's `terms` that it has from the catalogue
CATALOGUE_KEY = 1  # a story's key is twice its start in milliseconds

FACTS = np.dtype(
    [(name, ">i8") for name in ("recording", "source", "aired", "encoder", "language")]
    + [(name, ">i4") for name in ("key", "first_day", "last_day", "year", "story_kind", "length")]
    + [(name, ">i4") for name in ("has_catalogue", "passages", "topics", "turns")]
)
TURN = np.dtype(
    [(name, ">i8") for name in ("speaker", "tag", "primary")]
    + [(name, ">i4") for name in ("start", "end", "speech_ms", "kind", "is_spoken", "role")]
)


class Role(IntEnum):
    OWN = 0
    CATALOGUE = 1
    NEIGHBOUR = 2


class Label(NamedTuple):
    kind: str  # speaker, language, topic or encoder
    text: str

    @property
    def hash(self) -> int:
        return signed_hashes([f"\x1e{self.kind} {self.text}"])[0]


class StoryKey(NamedTuple):
    recording: int
    key: int

    @property
    def id(self) -> str:
        return f"{self.recording}:{self.key}"


class Size(NamedTuple):
    length: int  # positions
    sentences: int
    embedded: bool


class Packed(NamedTuple):
    key: int
    size: Size
    fields: Json


def signed_hashes(terms: Iterable[str]) -> list[int]:
    """As Java has them."""
    return hash_terms(terms).view(np.int64).tolist()


def keywords(hashes: Sequence[int] | np.ndarray, mark: str = "") -> list[str]:
    """Lucene's terms for signed hashes."""
    digits = np.asarray(hashes, ">i8").tobytes().hex()
    return [mark + digits[first : first + 16] for first in range(0, len(digits), 16)]


class _Row(NamedTuple):
    header: np.ndarray  # one `layout.STORY`
    columns: dict[str, bytes]
    hashes: np.ndarray  # of the term at each of the positions
    positions: np.ndarray
    role: Role = Role.OWN

    @classmethod
    def of(cls, document: Document) -> "_Row":
        counts = np.array([len(each) for each in document.terms.values()], int)
        hashes = hash_terms(document.terms).view(np.int64).repeat(counts)
        positions = np.fromiter(chain.from_iterable(document.terms.values()), np.int64)
        header = np.frombuffer(document.columns["stories"], layout.STORY)
        return cls(header, document.columns, hashes, positions)

    @property
    def turns(self) -> np.ndarray:
        return np.frombuffer(self.columns["turns"], layout.TURN)

    def borrowed(self, turns: np.ndarray, role: Role) -> "_Row":
        """With its terms and these turns, but no text."""
        header = self.header.copy()
        for name in (*layout.TABLES, "said"):
            header[name] = len(turns) * (name == "turns")
        columns = dict.fromkeys(layout.COLUMNS, b"") | {"turns": turns.tobytes()}
        return self._replace(header=header, columns=columns, role=role)


class _Speech:
    """A recording's stories end to end, as a local shard has them."""

    def __init__(self, rows: Sequence[_Row]) -> None:
        self._first_row = rows[0]
        self.firsts = np.r_[0, np.cumsum([row.header["span"] for row in rows])]
        slots = np.concatenate([row.positions + first for row, first in zip(rows, self.firsts, strict=False)])
        order = slots.argsort(kind="stable")
        self._slots, self._hashes = slots[order], np.concatenate([row.hashes for row in rows])[order]
        self._turns = np.concatenate([row.turns for row in rows])
        self._turns["position"] += self.firsts[:-1].repeat([len(row.turns) for row in rows])

    def margin(self, first: int) -> list[_Row]:
        """The row for the positions from `first` on, if they hold a word."""
        held = slice(*self._slots.searchsorted([first, first + MARGIN]))
        if held.start == held.stop:
            return []
        begun, end = self._turns["position"].searchsorted([first, first + MARGIN - 1], "right")
        turns = self._turns[max(begun - 1, 0) : end].copy()
        turns["position"], turns["speech_ms"] = np.maximum(turns["position"] - first, 0), 0
        turns["position"][0] = 0
        row = self._first_row.borrowed(turns, Role.NEIGHBOUR)
        row.header["span"], row.header["start_ms"] = MARGIN, -1
        return [row._replace(hashes=self._hashes[held], positions=self._slots[held] - first)]


class Packer:
    """Packs recordings, and gathers the words and labels that they use."""

    def __init__(self, encoder: str, centroids: Centroids | None) -> None:
        self.forms: set[Form] = set()
        self.labels: set[Label] = set()
        self.encoder, self._centroids = encoder, centroids
        self._numbers: dict[Label, int] = {}
        self._hashes, self._primary_hashes = [0], [0]  # by a label's number

    def pack(self, stories: Sequence[Story]) -> Iterator[Packed]:
        """For one recording's stories, in order of time."""
        width = max(0 if story.vectors is None else story.vectors.shape[1] for story in stories)
        documents = list(build_documents(stories, self._label_number, width))
        self.forms.update(*(document.forms for document in documents))
        rows = list(map(_Row.of, documents))
        speech, attachments = _Speech(rows[: len(stories)]), iter(rows[len(stories) :])
        catalogue = rows[-1:] if len(rows) > len(stories) and rows[-1].header["kind"] else []
        borrowed = [row.borrowed(row.turns, Role.CATALOGUE) for row in catalogue]
        key = -1
        for number, story in enumerate(stories):
            row, (first, end) = rows[number], speech.firsts[number : number + 2]
            before, after = speech.margin(first - MARGIN), speech.margin(end)
            own = [*before, row, *after, *islice(attachments, len(story.attachments)), *borrowed]
            key = max(2 * row.header["start_ms"].item(), key + 2 - key % 2)
            yield self._packed(key, own, len(before), width, documents[number].embedded)
        if catalogue:
            yield self._packed(CATALOGUE_KEY, catalogue, 0, width, embedded=True)

    def _label_number(self, kind: str, text: str) -> int:
        if (label := Label(kind, text.encode("utf-8", "replace").decode())) not in self._numbers:
            primary = Label(kind, layout.primary_language(text)) if kind == "language" else label
            self._numbers[label] = len(self._hashes)
            self._hashes.append(label.hash)
            self._primary_hashes.append(primary.hash)
            self.labels |= {label, primary}
        return self._numbers[label]

    def _packed(self, key: int, rows: Sequence[_Row], main: int, width: int, embedded: bool) -> Packed:
        headers = np.concatenate([row.header for row in rows])
        last_spoken = np.flatnonzero(headers["kind"] == headers["kind"][main])[-1]
        headers["span"][last_spoken] += layout.GAP
        has_catalogue = rows[-1].role == Role.CATALOGUE
        headers["to_catalogue"] = np.arange(len(rows))[::-1] * has_catalogue
        firsts, header = np.r_[0, headers["span"].cumsum()], headers[main]
        columns = {name: b"".join(row.columns[name] for row in rows) for name in layout.COLUMNS}
        numbered_turns, numbered_topics = (
            np.frombuffer(columns[name], layout.TABLES[name]) for name in ("turns", "topics")
        )
        turns = self._turns(numbered_turns, headers, firsts, [row.role for row in rows])
        topics = np.array([self._hashes[number] for number in numbered_topics], ">i8")
        scales = np.frombuffer(columns["passages"], "<f4")
        encoder = Label("encoder", self.encoder if width else "")
        self.labels.add(encoder)

        facts = np.zeros(1, FACTS)
        for name in set(FACTS.fields or ()).intersection(layout.STORY.fields or ()):
            facts[name] = header[name]
        facts["key"], facts["length"], facts["turns"] = key, header["places"], len(turns)
        facts["encoder"], facts["has_catalogue"] = encoder.hash, has_catalogue
        own_turns = turns[turns["role"] == Role.OWN]
        facts["language"] = own_turns["primary"][0]

        hashes = np.concatenate([row.hashes for row in rows])
        positions = np.concatenate([row.positions + first for row, first in zip(rows, firsts, strict=False)])
        order = np.lexsort((positions, hashes))
        distinct, starts = np.unique(hashes[order], return_index=True)
        own = [row.hashes for row in rows if row.role == Role.OWN]
        own += [topics, facts["encoder"], *(own_turns[name] for name in ("speaker", "tag", "primary"))]
        used = {*numbered_turns["speaker"], *numbered_turns["language"], *numbered_topics}
        fields = {
            "type": "story",
            **{name: header[name].item() for name in ("recording", "source", "first_day", "last_day")},
            "story_kind": header["story_kind"].item(),
            "encoder": encoder.text,
            "width": width,
            "main_row": main,
            "labels": [[number, *label] for label, number in self._numbers.items() if number in used],
            "terms": keywords(np.unique(np.concatenate(own)))
            + keywords(np.unique(rows[-1].hashes) if has_catalogue else [], IN_CATALOGUE),
            "nearby_terms": keywords(distinct),
            "cells": self._cells(columns["passage_vectors"], len(scales)),
            "facts": _binary(facts, topics, turns),
            "postings": _binary(
                np.array(len(distinct), ">i4"),
                distinct.astype(">i8"),
                np.r_[starts, len(order), positions[order]].astype(">i4"),
            ),
            "passages": _binary(scales.astype(">f4"), columns["passage_vectors"]),
            "tables": _binary(
                np.array(len(rows), "<i4"), headers, *(columns[name] for name in layout.TABLES)
            ),
            "vectors": _binary(columns["sentence_vectors"]),
        }
        size = Size(header["places"].item(), int(headers["sentences"].sum()), embedded)
        return Packed(key, size, {name: value for name, value in fields.items() if value != ""})

    def _turns(
        self, numbered: np.ndarray, headers: np.ndarray, firsts: np.ndarray, roles: Sequence[Role]
    ) -> np.ndarray:
        turns, counts = np.zeros(len(numbered), TURN), headers["turns"]
        turns["speaker"] = [self._hashes[max(number, 0)] for number in numbered["speaker"].tolist()]
        turns["tag"] = [self._hashes[number] for number in numbered["language"].tolist()]
        turns["primary"] = [self._primary_hashes[number] for number in numbered["language"].tolist()]
        turns["start"] = numbered["position"] + firsts[:-1].repeat(counts)
        turns["end"] = np.r_[turns["start"][1:], firsts[-1]]
        turns["speech_ms"], turns["is_spoken"] = (
            numbered["speech_ms"],
            numbered["speaker"] != layout.CATALOGUE,
        )
        turns["kind"], turns["role"] = headers["kind"].repeat(counts), np.repeat(roles, counts)
        return turns

    def _cells(self, vectors: bytes, count: int) -> list[str]:
        if not (self._centroids and count):
            return []
        return self._centroids.cells_of(np.frombuffer(vectors, np.int8).reshape(count, -1))


def _binary(*parts: np.ndarray | bytes) -> str:
    return b64encode(b"".join(part if isinstance(part, bytes) else part.tobytes() for part in parts)).decode()
