"""A real index in a folder or on a cluster, without the database."""

from dataclasses import replace
from datetime import UTC, date, datetime, time
from itertools import islice

from asr_engine.records import Segment, Word
from search.backend import LocalBackend
from search.index.documents import Aired, Story
from search.records import Access, Request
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
    def __init__(self, path=None, cluster=None):
        self.backend = cluster or LocalBackend(path)
        self.folder, self.reader = (None, None) if cluster else (self.backend.folder, self.backend.reader)
        self._last = 0

    def writer(self):
        return self.backend.with_recovery(self.backend.writer)

    def add(self, *sentences, language="en", speaker=None, recording=None, source=1, **fields):
        self._last += 1
        segments = sentences_of(spoken(*sentences, language=language, speaker=speaker))
        story = Story(
            recording=recording or self._last, source=source, sentences=segments, language=language, **fields
        )
        self.writer().put([story])
        return story.recording

    def view(self, hidden=()):
        access = Access(sources=frozenset(SOURCES), withheld=frozenset(hidden))
        view = self.backend.with_recovery(self.backend.reading).view(access)
        return replace(view, source_names=lambda: SOURCES)

    def search(self, text, hidden=(), **options):
        return self.view(hidden).search(Request(text=text, **{"mode": "words", **options})).results()

    def recordings(self, text, **options):
        return [hit.moment.recording for hit in self.search(text, **options).hits]

    def every(self, text, hidden=(), most=None, **options):
        found = self.view(hidden).search(Request(text=text, **options)).occurrences()
        return found, list(islice(found.moments, most))
