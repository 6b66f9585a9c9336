"""The web server. waitress sends media from its event loop, so a paused player holds no thread."""

import copy
import signal
import socket
import sys
import tempfile
import threading

from django.conf import settings
from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.backends.db import SessionStore
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections
from django.http import parse_cookie
from waitress.adjustments import Adjustments
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import create_server

from archive.media.store import incoming_folder
from search.models import ApiToken
from search.public import warm_up

_THREADS = 8


class _Parser(HTTPRequestParser):
    """waitress spools a body to disk before Django sees it, so only signed-in users may send a large one."""

    adj: Adjustments

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.content_length >= self.adj.max_request_body_size and self._is_signed_in():
            self.adj = copy.copy(self.adj)
            self.adj.max_request_body_size = settings.NEWSREEL_MAX_UPLOAD_BYTES

    def _is_signed_in(self) -> bool:
        close_old_connections()  # this thread's outlives a restart of the database
        scheme, _, secret = self.headers.get("AUTHORIZATION", "").partition(" ")
        if scheme.lower() == "bearer":
            token = ApiToken.redeem(secret.strip())
            return bool(token and token.may_add)
        cookies = parse_cookie(self.headers.get("COOKIE", ""))
        return SESSION_KEY in SessionStore(cookies.get(settings.SESSION_COOKIE_NAME))


class _Channel(HTTPChannel):
    parser_class = _Parser


def run(descriptor: str) -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    tempfile.tempdir = str(incoming_folder())  # /tmp may be held in memory
    forwarding = {
        "trusted_proxy": settings.NEWSREEL_PROXY,
        "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto",
    }
    server = create_server(
        get_wsgi_application(),
        sockets=[socket.socket(fileno=int(descriptor))],
        threads=_THREADS,
        connection_limit=500,
        asyncore_use_poll=True,
        ident="Newsreel",
        max_request_body_size=settings.DATA_UPLOAD_MAX_MEMORY_SIZE,
        **(forwarding if settings.NEWSREEL_PROXY else {}),
    )
    server.channel_class = _Channel
    threading.Thread(target=warm_up, daemon=True).start()
    server.run()
