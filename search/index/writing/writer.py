"""Adds, replaces and removes recordings. The cost does not depend on how much the index holds."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple
from itertools import groupby

from asr_engine.languages import analyzer_version
from search.index import shard_files
from search.index.folder import IndexFolder
from search.index.ledger import Holding, ShardEntry
from search.index.writing.documents import Document, Story, build_documents


class IndexWriter:
    """Make it before reading what is to be indexed. Of two writers of one recording, the one that was made
    later wins, whichever finishes last. So a slow rebuild never undoes a correction."""

    def __init__(self, folder: IndexFolder) -> None:
        self._folder = folder
        self._ledger = folder.ledger()
        self._ticket = self._ledger.take_ticket()

    def put(self, stories: Sequence[Story], encoder: str = "") -> None:
        """Writes a new shard, in place of what the index held of these recordings.

        Give all their stories, recording by recording, in order of time.
        """
        if not stories:
            return
        width = max(0 if story.vectors is None else story.vectors.shape[1] for story in stories)
        documents = [
            document
            for _, own in groupby(stories, lambda story: story.recording)
            for document in build_documents(list(own), self._ledger.label_number, width)
        ]
        forms = set().union(*(document.forms for document in documents))
        with self._folder.new_shard() as path:
            shard_files.write_shard(path, documents)
            entry = ShardEntry(
                name=path.name,
                stories=len(documents),
                words=sum(document.words for document in documents),
                analyzer=analyzer_version(),
                encoder=encoder if width else "",
                vector_width=width,
                seals=shard_files.seal_all(path),
            )
            emptied = self._ledger.publish(entry, _holdings(documents), forms, self._ticket)
        self._folder.discard(emptied)

    def remove(self, recordings: Iterable[int]) -> None:
        self._folder.discard(self._ledger.remove(recordings, self._ticket))


def _holdings(documents: Sequence[Document]) -> dict[int, Holding]:
    holdings: dict[int, Holding] = {}
    for document in documents:
        words, embedded = astuple(holdings.get(document.recording, Holding(0, True)))
        holdings[document.recording] = Holding(words + document.words, embedded and document.embedded)
    return holdings
