"""Adds, replaces and removes recordings. The cost does not depend on how much the index holds."""

from collections.abc import Iterable, Sequence

from asr_engine.languages import analyzer_version
from search.index import shard_files
from search.index.documents import Document, Story, build_document
from search.index.folder import IndexFolder
from search.index.ledger import Holding, ShardEntry


class IndexWriter:
    """Make it before reading what is to be indexed. Of two writers of one recording, the one that was made
    later wins, whichever finishes last. So a slow rebuild never undoes a correction."""

    def __init__(self, folder: IndexFolder) -> None:
        self._folder = folder
        self._ledger = folder.ledger()
        self._ticket = self._ledger.take_ticket()

    def put(self, stories: Sequence[Story], encoder: str = "") -> None:
        """Writes a new shard, in place of what the index held of these recordings. Give all their stories."""
        if not stories:
            return
        width = max(0 if story.vectors is None else story.vectors.shape[1] for story in stories)
        documents = [build_document(story, self._ledger.label_number, width) for story in stories]
        forms = set().union(*(document.forms for document in documents))
        with self._folder.new_shard() as path:
            shard_files.write_shard(path, documents)
            entry = ShardEntry(
                name=path.name,
                stories=len(stories),
                words=sum(document.words for document in documents),
                analyzer=analyzer_version(),
                encoder=encoder if width else "",
                vector_width=width,
                seals=shard_files.seal_all(path),
            )
            emptied = self._ledger.publish(entry, _holdings(stories, documents), forms, self._ticket)
        self._folder.discard(emptied)

    def remove(self, recordings: Iterable[int]) -> None:
        self._folder.discard(self._ledger.remove(recordings, self._ticket))


def _holdings(stories: Sequence[Story], documents: Sequence[Document]) -> dict[int, Holding]:
    holdings: dict[int, Holding] = {}
    for story, document in zip(stories, documents, strict=True):
        before = holdings.get(story.recording, Holding(0, True))
        embedded = not story.sentences or (
            story.vectors is not None and bool(story.vectors.any(axis=1).all())
        )
        holdings[story.recording] = Holding(before.words + document.words, before.embedded and embedded)
    return holdings
