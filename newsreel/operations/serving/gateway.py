"""Runs Django's WSGI application for an ASGI server, so that no thread ever waits for a client.

Requests are read and answers are written on the event loop. Threads only compute: a view, or the next piece
of a streamed answer, which is made when the client has taken the last one. Such a stream must hold no open
database cursor between its pieces, because all streams share one connection.
"""

import asyncio
import io
import tempfile
from collections import defaultdict
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any
from urllib.parse import unquote_to_bytes

from django.conf import settings
from django.core.handlers.wsgi import WSGIHandler
from django.db import close_old_connections
from django.http import FileResponse
from django.urls import Resolver404, resolve
from django.utils import translation

from newsreel.operations.serving.admission import Refusal, check_body, through_proxy

Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]

_VIEW_THREADS = 16
_VIEWS_PER_ROUTE = 4  # so that a crowd on one route leaves threads for the others
_FILE_THREADS = 16
_PIECE_BYTES = 2**15  # of an answer that is made as it is sent
_BODY_IN_MEMORY_BYTES = 2**18
_BODY_TIMEOUT_S = 120  # between two parts of a request's body


class Gateway:
    def __init__(self, application: WSGIHandler) -> None:
        self._application = application
        self._views = ThreadPoolExecutor(_VIEW_THREADS, "view")
        self._files = ThreadPoolExecutor(_FILE_THREADS, "file")
        self._exports = ThreadPoolExecutor(1, "export")  # Python computes in one thread at a time anyway
        self._turns: dict[str, asyncio.Semaphore] = defaultdict(lambda: asyncio.Semaphore(_VIEWS_PER_ROUTE))

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        environ = _environ(scope)
        with tempfile.SpooledTemporaryFile(_BODY_IN_MEMORY_BYTES) as body:
            try:
                await through_proxy(environ)
                if not await self._read_body(environ, receive, body):
                    return None
            except Refusal as refusal:
                return await _refuse(send, refusal)
            gone = asyncio.ensure_future(_disconnection(receive))
            try:
                async with self._turns[_route(scope["path"])]:
                    if gone.done() and scope["method"] in ("GET", "HEAD"):
                        return None
                    start, response = await _run(self._views, self._respond, environ)
                await self._send(start, response, scope["method"] == "HEAD", send, gone)
            finally:
                gone.cancel()

    async def _read_body(self, environ: dict[str, Any], receive: Receive, body: IO[bytes]) -> bool:
        """False if the client went away. A large body is checked before any of it is stored."""
        declared, limit = int(environ.get("CONTENT_LENGTH", 0)), settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        if declared > limit:
            limit = await _run(self._views, check_body, environ, declared)
        while True:
            try:
                message = await asyncio.wait_for(receive(), _BODY_TIMEOUT_S)
            except TimeoutError:
                raise Refusal(408, "The rest of the request did not arrive.") from None
            if message["type"] == "http.disconnect":
                return False
            if (size := body.tell() + len(message["body"])) > limit:  # a chunked body declares no length
                limit = await _run(self._views, check_body, environ, size)
            try:
                body.write(message["body"])
                body.flush()
            except OSError as error:
                with suppress(OSError):
                    body.close()
                raise Refusal(507, f"The server cannot store the request: {error.strerror}.") from None
            if not message["more_body"]:
                body.seek(0)
                environ |= {"CONTENT_LENGTH": str(size), "wsgi.input": body}
                return True

    def _respond(self, environ: dict[str, Any]) -> tuple[Message, Any]:
        start: Message = {"type": "http.response.start"}

        def start_response(status: str, headers: list[tuple[str, str]]) -> None:
            start["status"] = int(status[:3])
            start["headers"] = [(name.encode(), value.strip().encode("latin-1")) for name, value in headers]

        response = self._application(environ, start_response)  # type: ignore[arg-type]
        if not response.streaming:
            response.close()
        return start, response

    async def _send(
        self, start: Message, response: Any, is_head: bool, send: Send, gone: asyncio.Future[None]
    ) -> None:
        if not response.streaming:
            await send(start)
            return await send({"type": "http.response.body", "body": response.content})
        is_file = isinstance(response, FileResponse)
        threads, content = self._files if is_file else self._exports, iter(response)
        try:
            await send(start)
            while not is_head and not gone.done():
                if not (piece := await _run(threads, _next_piece, content, response.get("Content-Language"))):
                    break
                await send({"type": "http.response.body", "body": piece, "more_body": True})
                await send({"type": "http.response.body", "more_body": True})  # waits for the client
            await send({"type": "http.response.body"})
        finally:
            await _run(threads, response.close)


def _next_piece(content: Iterator[bytes], language: str | None) -> bytes:
    close_old_connections()  # the database may have restarted since this thread last used it
    piece = bytearray()
    with translation.override(language or settings.LANGUAGE_CODE):
        for part in content:
            piece += part
            if len(piece) >= _PIECE_BYTES:
                break
    return bytes(piece)


def _environ(scope: Message) -> dict[str, Any]:
    """The request as PEP 3333 describes it, so far without its body."""
    environ = {
        "REQUEST_METHOD": scope["method"],
        "SCRIPT_NAME": "",
        "PATH_INFO": unquote_to_bytes(scope["raw_path"]).decode("latin-1"),
        "QUERY_STRING": scope["query_string"].decode("latin-1"),
        "SERVER_NAME": scope["server"][0],
        "SERVER_PORT": str(scope["server"][1]),
        "SERVER_PROTOCOL": f"HTTP/{scope['http_version']}",
        "REMOTE_ADDR": scope["client"][0] if scope["client"] else "",
        "wsgi.url_scheme": "http",
        "wsgi.input": io.BytesIO(),
    }
    for name, value in scope["headers"]:
        if b"_" in name:  # it could pass for a header that the proxy has set
            continue
        key = name.decode().upper().replace("-", "_")
        key = key if key in ("CONTENT_LENGTH", "CONTENT_TYPE") else f"HTTP_{key}"
        earlier = environ[key] + ("; " if key == "HTTP_COOKIE" else ",") if key in environ else ""
        environ[key] = earlier + value.decode("latin-1")
    return environ


def _route(path: str) -> str:
    try:
        return resolve(path).route
    except Resolver404:
        return ""


async def _disconnection(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass


async def _refuse(send: Send, refusal: Refusal) -> None:
    headers = [(b"Content-Type", b"text/plain; charset=utf-8")]
    await send({"type": "http.response.start", "status": refusal.status, "headers": headers})
    await send({"type": "http.response.body", "body": f"{refusal}\n".encode()})


def _run(threads: Executor, function: Callable[..., Any], *arguments: Any) -> Awaitable[Any]:
    return asyncio.get_running_loop().run_in_executor(threads, function, *arguments)
