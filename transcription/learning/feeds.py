"""Reads what is new in the feeds and folders that the admin has listed."""

import io
from collections.abc import Iterator
from typing import Any

import feedparser
from django.utils import timezone

from archive.errors import ArchiveError
from archive.media.store import scratch_folder
from archive.problems import clear_problem, raise_problem
from archive.safe_text import as_text
from asr_engine.lm.text.paragraphs import page_paragraphs, read_paragraphs, text_files
from asr_engine.records import EngineError
from transcription.learning.fetching import fetch
from transcription.learning.scopes import Scope
from transcription.learning.texts import add_file, add_paragraphs
from transcription.models import NewsFeed

_MOST_ENTRIES = 200  # of one feed in one night
_MOST_FAILED_LINKS = 5  # then the night goes on with summaries


def read_feeds() -> None:
    """One that fails is noted for the operator, and the others are still read."""
    for feed in NewsFeed.objects.select_related("source"):
        started, faults = timezone.now(), []
        try:
            for fault in _read_folder(feed) if feed.is_folder else _read_feed(feed):
                faults += [fault] if fault else []
            feed.read_at = started
        except (ArchiveError, EngineError) as error:
            faults.append(str(error))
        feed.error = as_text(" ".join(faults[:3]))
        NewsFeed.objects.filter(pk=feed.pk).update(read_at=feed.read_at, error=feed.error)
        if faults:
            raise_problem(f"feed:{feed.pk}", f"News text could not be read. {feed.error}")
        else:
            clear_problem(f"feed:{feed.pk}")


def _read_folder(feed: NewsFeed) -> Iterator[str | None]:
    """What was wrong with each new file, if anything."""
    since = feed.read_at.timestamp() - 1 if feed.read_at and not feed.error else 0
    for path in text_files([feed.address]):
        try:
            if path.stat().st_ctime > since:  # unlike its date, this is not copied with a file
                add_file(path, feed.language, feed.source, feed=feed)
            yield None
        except (ArchiveError, EngineError, OSError) as error:
            yield str(error)


def _read_feed(feed: NewsFeed) -> Iterator[str | None]:
    body, content_type = fetch(feed.address, feed.address)
    headers = {"content-type": content_type or "application/xml", "content-location": feed.address}
    parsed = feedparser.parse(io.BytesIO(body), response_headers=headers)  # bytes may pass for a file's name
    if not parsed.get("version"):
        raise ArchiveError(f"{feed.address} is not an RSS or Atom feed.")
    scope, failed_links = Scope.of(feed.language, feed.source_id), 0
    for entry in parsed.entries[:_MOST_ENTRIES]:
        link, paragraphs = entry.get("link", ""), _paragraphs_of(entry)
        if feed.follows_links and link and feed.texts.filter(name=as_text(link)).exists():
            continue
        try:
            if feed.follows_links and link and failed_links < _MOST_FAILED_LINKS:
                paragraphs += _article(link, feed)
            yield None
        except (ArchiveError, EngineError) as error:
            failed_links += 1
            yield str(error)
        add_paragraphs(scope, dict.fromkeys(paragraphs), link or feed.address, feed=feed)


def _paragraphs_of(entry: Any) -> list[str]:
    parts = [entry.get("title_detail"), *(entry.get("content") or [entry.get("summary_detail")])]
    return [
        paragraph
        for part in filter(None, parts)
        for paragraph in (page_paragraphs(part.value) if "html" in part.type else part.value.splitlines())
    ]


def _article(link: str, feed: NewsFeed) -> list[str]:
    body, content_type = fetch(link, feed.address)
    if "html" not in content_type:  # a podcast's sound, say
        return []
    with scratch_folder() as folder:
        (folder / "article.html").write_bytes(body)
        return list(read_paragraphs(folder / "article.html", feed.language))
