"""Serves a file in byte ranges (RFC 9110), which players need to seek."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import BinaryIO

from django.db.models.fields.files import FieldFile
from django.http import (
    FileResponse,
    Http404,
    HttpRequest,
    HttpResponse,
    HttpResponseBase,
)
from django.utils.cache import get_conditional_response

from archive.media.bucket import Bucket, Facts
from archive.media.store import bucket, local_file

_ONE_RANGE = re.compile(r"bytes=\s*([0-9]{0,30})-([0-9]{0,30})\s*", re.IGNORECASE)
_BLOCK_BYTES = 2**18
_BUCKET_BLOCK_BYTES = 2**21  # one request to the store, and what a paused player keeps in memory


class _FileUpTo:
    """A file that ends early."""

    def __init__(self, file: BinaryIO, end: int) -> None:
        self._file, self._end = file, end
        self.close = file.close

    def read(self, size: int = -1) -> bytes:
        left = max(self._end - self._file.tell(), 0)
        return self._file.read(left if size < 0 else min(size, left))


class _BucketFile:
    """Asks the store for one block at a time, so that a slow reader keeps no connection to it open."""

    def __init__(self, remote: Bucket, name: str, facts: Facts, span: range) -> None:
        self._read, self._left = partial(remote.read, name, tag=facts.tag), span

    def read(self, size: int) -> bytes:
        wanted, self._left = self._left[:size], self._left[size:]
        return self._read(wanted) if wanted else b""


def stored_file(request: HttpRequest, stored: str | FieldFile, content_type: str) -> HttpResponseBase:
    """A file of the media store. It passes through here also from a bucket, as access may change."""
    name = str(stored)
    try:
        if not name:
            raise FileNotFoundError
        if remote := bucket():
            return _bucket_file(request, remote, name, content_type)
        with local_file(name) as path:
            return ranged_file(request, path, content_type)
    except FileNotFoundError:
        raise Http404 from None


def ranged_file(request: HttpRequest, path: Path, content_type: str) -> HttpResponseBase:
    def send(span: range) -> HttpResponseBase:
        file = path.open("rb")
        file.seek(span.start)
        response = FileResponse(_FileUpTo(file, span.stop))
        response.block_size = _BLOCK_BYTES
        return response

    return _answer(request, Facts.of(path), content_type, send)


def _bucket_file(request: HttpRequest, remote: Bucket, name: str, content_type: str) -> HttpResponseBase:
    def send(span: range) -> HttpResponseBase:
        response = FileResponse(_BucketFile(remote, name, facts, span))
        response.block_size = _BUCKET_BLOCK_BYTES
        return response

    facts = remote.facts(name)
    return _answer(request, facts, content_type, send)


def _answer(
    request: HttpRequest, facts: Facts, content_type: str, send: Callable[[range], HttpResponseBase]
) -> HttpResponseBase:
    if unchanged := get_conditional_response(request, etag=facts.tag):
        return unchanged
    headers = {"Accept-Ranges": "bytes", "ETag": facts.tag}
    is_same_file = request.headers.get("If-Range", facts.tag) == facts.tag
    wanted = requested_bytes(request.headers.get("Range", ""), facts.size) if is_same_file else None
    if wanted is not None:
        if not wanted:
            return HttpResponse(status=416, headers={**headers, "Content-Range": f"bytes */{facts.size}"})
        headers["Content-Range"] = f"bytes {wanted.start}-{wanted.stop - 1}/{facts.size}"
    span = wanted or range(facts.size)
    response = HttpResponse() if request.method == "HEAD" else send(span)
    response.status_code = 206 if wanted else 200
    for header, value in {**headers, "Content-Type": content_type, "Content-Length": str(len(span))}.items():
        response[header] = value
    return response


def requested_bytes(header: str, size: int) -> range | None:
    """Empty if it lies past the end. None if it is to be ignored, being malformed or several ranges."""
    found = _ONE_RANGE.fullmatch(header)
    if not found or not any(found.groups()):
        return None
    first, last = found.groups()
    if not first:
        return range(max(size - int(last), 0), size)
    if last and int(last) < int(first):
        return None
    return range(min(int(first), size), min(int(last) + 1, size) if last else size)
