"""Reads what is new in the feeds and folders that the admin has listed."""

import io
import ipaddress
import socket
import time
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote, urljoin, urlsplit
from urllib.request import getproxies, proxy_bypass

import feedparser
import urllib3
from django.utils import timezone

from archive.errors import ArchiveError
from archive.media.store import scratch_folder
from archive.problems import clear_problem, raise_problem
from archive.safe_text import as_text
from asr_engine.public import page_paragraphs, read_paragraphs, text_files
from asr_engine.records import EngineError
from transcription.learning.scopes import Scope
from transcription.learning.texts import add_file, add_paragraphs
from transcription.models import NewsFeed

_MOST_ENTRIES = 200  # of one feed in one night
_MOST_FAILED_LINKS = 5  # then the night goes on with summaries

MAX_BYTES = 5 * 10**6
TIME_LIMIT_S = 30.0
_MOST_REDIRECTS = 10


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


def fetch(url: str, feed_url: str) -> tuple[bytes, str]:
    """The body and its content type, within limits of time and size."""
    deadline, address = time.monotonic() + TIME_LIMIT_S, url
    try:
        for _ in range(_MOST_REDIRECTS + 1):
            _check(address, feed_url)
            with (
                _client_for(address) as client,
                client.request("GET", address, preload_content=False, redirect=False) as answer,
            ):
                if location := answer.get_redirect_location():
                    address = urljoin(address, location)
                elif answer.status >= 400:
                    raise ArchiveError(f"{url} cannot be fetched: {answer.reason}.")
                else:
                    return _body(answer, url, deadline), answer.headers.get("Content-Type", "")
    except (TimeoutError, urllib3.exceptions.ReadTimeoutError):
        raise ArchiveError(f"{url} took longer than the limit of {TIME_LIMIT_S:g} s.") from None
    except (OSError, ValueError, urllib3.exceptions.HTTPError) as error:
        raise ArchiveError(f"{url} cannot be fetched: {error.__cause__ or error}.") from None
    raise ArchiveError(f"{url} redirects more than the limit of {_MOST_REDIRECTS} times.")


def _client_for(url: str) -> urllib3.PoolManager:
    """Goes through the proxy that the environment names, if there is one."""
    parts = urlsplit(url)
    options: dict[str, Any] = {
        "headers": {"User-Agent": "Newsreel"},
        "timeout": TIME_LIMIT_S,
        "retries": False,
    }
    if not (proxy := getproxies().get(parts.scheme)) or proxy_bypass(parts.netloc):
        return urllib3.PoolManager(**options)
    proxy_url = urllib3.util.parse_url(proxy if "://" in proxy else f"http://{proxy}")
    login = urllib3.make_headers(proxy_basic_auth=proxy_url.auth and unquote(proxy_url.auth))
    return urllib3.ProxyManager(proxy_url.url, proxy_headers=login, **options)


def _body(answer: urllib3.BaseHTTPResponse, url: str, deadline: float) -> bytes:
    body = bytearray()
    while block := answer.read1(2**16):
        body += block
        if len(body) > MAX_BYTES:
            raise ArchiveError(f"{url} is larger than the limit of {MAX_BYTES // 10**6} MB.")
        if time.monotonic() > deadline:
            raise TimeoutError
    return bytes(body)


def _check(url: str, feed_url: str) -> None:
    """The admin vouches for the feed's own server, but not for the places that it points to."""
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ArchiveError(f"{url} is not a web address.")
    if parts.netloc != urlsplit(feed_url).netloc:
        addresses = {info[4][0] for info in socket.getaddrinfo(parts.hostname, None)}
        if not all(ipaddress.ip_address(address).is_global for address in addresses):
            raise ArchiveError(f"{url} leads into the local network, and was not followed.")
