"""Where this archive's index lies."""

from functools import lru_cache
from pathlib import Path

from django.conf import settings

from search.index.folder import IndexFolder
from search.index.reader import IndexReader


def index_reader() -> IndexReader:
    return _reader(Path(settings.NEWSREEL_HOME) / "index")


def index_folder() -> IndexFolder:
    return index_reader().folder


@lru_cache(maxsize=1)
def _reader(path: Path) -> IndexReader:
    return IndexReader(IndexFolder(path))
