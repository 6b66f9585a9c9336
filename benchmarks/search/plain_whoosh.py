"""The peer: Whoosh as it comes, asked for the same page of results."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from whoosh import analysis, fields, index, qparser, sorting

from search.index.documents import Story

_FACETS = ("source", "language", "year", "speaker")


def build(folder: Path, stories: Iterable[Story]) -> None:
    text = fields.TEXT(analysis.StandardAnalyzer(stoplist=None, minsize=1), stored=True)
    schema = fields.Schema(text=text, **{name: fields.ID(sortable=True) for name in _FACETS})
    folder.mkdir()
    with index.create_in(str(folder), schema).writer(limitmb=512) as writer:
        for story in stories:
            first = story.sentences[0]
            writer.add_document(
                text=" ".join(sentence.text for sentence in story.sentences),
                source=str(story.source),
                language=first.language,
                year=str(story.aired and story.aired.first_day.year),
                speaker=first.speaker,
            )


class PlainWhoosh:
    def __init__(self, folder: Path) -> None:
        self._searcher = index.open_dir(str(folder)).searcher()
        self._parser = qparser.QueryParser("text", self._searcher.schema)

    def search(self, text: str) -> tuple[int, list[str], list[Any]]:
        query = self._parser.parse(text)
        results = self._searcher.search(query, limit=20, groupedby=list(_FACETS), maptype=sorting.Count)
        snippets = [hit.highlights("text", top=3) for hit in results[:20]]
        return len(results), snippets, [results.groups(name) for name in _FACETS]
