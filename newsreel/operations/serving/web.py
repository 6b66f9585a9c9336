"""The web server: uvicorn, with time limits for clients that stall."""

import asyncio
import resource
import socket
import sys
import tempfile
import threading
from contextlib import suppress
from typing import Any

import uvicorn
from django.core.wsgi import get_wsgi_application
from uvicorn.protocols.http.h11_impl import H11Protocol

from archive.media.store import incoming_folder
from newsreel.operations.serving.gateway import Gateway
from search.public import warm_up

_HEADERS_TIMEOUT_S = 60
_READER_TIMEOUT_S = 600  # a player that was paused for longer asks again
_UNSENT_BYTES = 2**16  # the kernel would take megabytes for a client that reads nothing
_OPEN_FILES = 10_000
_SWITCH_THREADS_S = 0.001  # a short request gets its turns sooner beside a long one


class _Connection(H11Protocol):
    """uvicorn itself waits for ever for a request's headers, and for a client to read."""

    def connection_made(self, transport: Any) -> None:
        super().connection_made(transport)
        with suppress(AttributeError, OSError):
            option = socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT
            transport.get_extra_info("socket").setsockopt(*option, _UNSENT_BYTES)
        self._idle = self.loop.call_later(_HEADERS_TIMEOUT_S, self._close_if_idle)
        self._stalled: asyncio.TimerHandle | None = None

    def on_response_complete(self) -> None:
        self._idle.cancel()
        self._idle = self.loop.call_later(_HEADERS_TIMEOUT_S, self._close_if_idle)
        super().on_response_complete()

    def _close_if_idle(self) -> None:
        if not self.cycle or self.cycle.response_complete:
            self.transport.close()

    def pause_writing(self) -> None:
        super().pause_writing()
        self._stalled = self.loop.call_later(_READER_TIMEOUT_S, self.transport.abort)

    def resume_writing(self) -> None:
        super().resume_writing()
        if self._stalled:
            self._stalled.cancel()

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        for timer in filter(None, (self._idle, self._stalled)):
            timer.cancel()


def web_server() -> uvicorn.Server:
    config = uvicorn.Config(
        Gateway(get_wsgi_application()),
        interface="asgi3",
        http=_Connection,
        ws="none",
        lifespan="off",
        proxy_headers=False,
        server_header=False,
        access_log=False,
        log_config=None,
        timeout_keep_alive=_HEADERS_TIMEOUT_S,
        timeout_graceful_shutdown=3,
    )
    return uvicorn.Server(config)


def run(descriptor: str) -> None:
    tempfile.tempdir = str(incoming_folder())  # /tmp may be held in memory
    sys.setswitchinterval(_SWITCH_THREADS_S)
    allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _OPEN_FILES if most == resource.RLIM_INFINITY else min(_OPEN_FILES, most)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(allowed, wanted), most))
    threading.Thread(target=warm_up, daemon=True).start()
    web_server().run([socket.socket(fileno=int(descriptor))])
