import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from archive.models import Problem
from transcription.learning import feeds
from transcription.learning.feeds import read_feeds
from transcription.models import NewsFeed, NewsText

ARTICLE = "The whole article tells at length how the harbour of the island was opened."


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        page = self.server.pages.get(self.path)
        self.send_response(302 if isinstance(page, str) else 200 if page or self.path == "/drip" else 404)
        self.send_header("Location", str(page)[:100] if isinstance(page, str) else "")
        self.send_header("Content-Type", "text/html" if self.path == "/article" else "application/xml")
        self.end_headers()
        with suppress(OSError):
            self.wfile.write(page if isinstance(page, bytes) else b"")
            for _ in range(200 if self.path == "/drip" else 0):
                self.wfile.write(b" ")
                time.sleep(0.05)

    def log_message(self, *_):
        pass


@pytest.fixture
def serve(home):
    servers = []

    def serve(**pages):
        servers.append(server := ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        server.pages, server.asked = {f"/{name}": page for name, page in pages.items()}, []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        return server

    yield serve
    for server in servers:
        server.shutdown()
        server.server_close()


def rss(link, encoding="utf-8"):
    summary = "<description>&lt;p&gt;A short summary.&lt;/p&gt;</description>"
    item = f"<title>Café opens</title><link>{link}</link>{summary}"
    head = f'<?xml version="1.0" encoding="{encoding}"?>'
    return f'{head}<rss version="2.0"><channel><item>{item}</item></channel></rss>'.encode(encoding)


@pytest.mark.parametrize("encoding", ["utf-8", "windows-1252", "utf-16"])
def test_a_feed_and_its_articles_are_read_once(serve, encoding):
    server = serve(
        feed=rss("/article", encoding), article=f"<html><nav>Menu</nav><p>{ARTICLE}</p></html>".encode()
    )
    NewsFeed.objects.create(address=f"{server.url}/feed", language="en", follows_links=True)
    read_feeds(), read_feeds()
    assert NewsText.objects.get().text.split("\n") == ["Café opens", "A short summary.", ARTICLE]
    assert server.asked.count("/article") == 1


def test_an_atom_feed_gives_its_content(serve):
    entry = f'<entry><title>News</title><content type="text">{ARTICLE}</content></entry>'
    server = serve(feed=f'<feed xmlns="http://www.w3.org/2005/Atom">{entry}</feed>'.encode())
    NewsFeed.objects.create(address=f"{server.url}/feed", language="en")
    read_feeds()
    assert ARTICLE in NewsText.objects.get().text


def test_a_link_leads_neither_to_another_local_server_nor_to_a_file(serve, tmp_path):
    other = serve(article=ARTICLE.encode())
    (secret := tmp_path / "secret.html").write_text(ARTICLE)
    links = {"direct": f"{other.url}/article", "redirected": "/hop", "file": secret.as_uri()}
    server = serve(**{name: rss(link) for name, link in links.items()}, hop=f"{other.url}/article")
    for name in links:
        NewsFeed.objects.create(address=f"{server.url}/{name}", language="en", follows_links=True)
    read_feeds()
    assert (other.asked, NewsText.objects.get().text) == ([], "Café opens\nA short summary.")
    assert NewsFeed.objects.filter(error__contains="local network").count() == 2


def test_each_fault_is_named_and_the_other_feeds_are_read(serve, monkeypatch, tmp_path):
    monkeypatch.setattr(feeds, "TIME_LIMIT_S", 3.0)
    server = serve(good=rss(""), huge=b" " * (feeds.MAX_BYTES + 1), page=b"<html>Hello</html>")
    causes = {
        "gone": "Not Found",
        "huge": "limit of 5 MB",
        "drip": "limit of 3 s",
        "page": "not an RSS",
        "good": "",
    }
    for name in causes:
        NewsFeed.objects.create(address=f"{server.url}/{name}", language="en")
    NewsFeed.objects.create(address=str(tmp_path / "nowhere"), language="en")
    read_feeds()
    errors = list(NewsFeed.objects.order_by("pk").values_list("error", flat=True))
    assert all(cause in error for cause, error in zip([*causes.values(), "no such"], errors, strict=True)), (
        errors
    )
    assert (NewsText.objects.count(), Problem.objects.count()) == (1, 5)
