"""A real index in a folder, without the database."""

from datetime import UTC, date, datetime, time
from itertools import islice

import numpy as np

from asr_engine.records import Segment, Word
from search.index.documents import Aired, Story
from search.index.folder import IndexFolder
from search.index.snapshot import IndexReader
from search.index.writer import IndexWriter
from search.records import Request
from search.searcher import Search, View
from stories.sentences import sentences_of

SOURCES = {1: "Channel One", 2: "Radio Two", 3: "Channel One Extra"}


def spoken(*sentences, language="en", speaker=None):
    """Each sentence is text or (text, speaker, language). Word n starts at second n; `|` parts words too."""
    segments, clock = [], 0
    for sentence in sentences:
        text, who, tag = (sentence, speaker, language) if isinstance(sentence, str) else sentence
        pieces = text.replace("|", " ").split()
        words = tuple(Word(text=piece, start=at, end=at + 0.5) for at, piece in enumerate(pieces, clock))
        segments.append(
            Segment(
                start=clock,
                end=words[-1].end,
                text=text.replace("|", ""),
                language=tag,
                speaker=who,
                words=words,
            )
        )
        clock += len(words)
    return segments


def aired_on(first: date, last: date | None = None):
    return Aired(first_day=first, last_day=last or first, earliest=datetime.combine(first, time(), UTC))


def marked(moment):
    return [text for text, is_marked in moment.snippet.pieces() if is_marked]


class SmallIndex:
    def __init__(self, path):
        self.folder = IndexFolder(path)
        self.reader = IndexReader(self.folder)
        self._last = 0

    def add(self, *sentences, language="en", speaker=None, recording=None, source=1, **fields):
        self._last += 1
        segments = sentences_of(spoken(*sentences, language=language, speaker=speaker))
        story = Story(
            recording=recording or self._last, source=source, sentences=segments, language=language, **fields
        )
        IndexWriter(self.folder).put([story])
        return story.recording

    def view(self, hidden=()):
        snapshot = self.folder.with_recovery(self.reader.snapshot)
        return View(
            snapshot=snapshot,
            vocabulary=self.folder.ledger().vocabulary,
            visible=snapshot.live & ~np.isin(snapshot.recording, list(hidden)),
            source_names=lambda: SOURCES,
        )

    def search(self, text, hidden=(), **options):
        return Search(self.view(hidden), Request(text=text, **{"mode": "words", **options})).results()

    def recordings(self, text, **options):
        return [hit.moment.recording for hit in self.search(text, **options).hits]

    def every(self, text, hidden=(), most=None, **options):
        found = Search(self.view(hidden), Request(text=text, **options)).occurrences()
        return found, list(islice(found.moments, most))
