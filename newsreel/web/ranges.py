"""Serves a file in byte ranges (RFC 9110), which players need to seek."""

import os
import re
from pathlib import Path
from typing import BinaryIO

from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.utils.cache import get_conditional_response

_ONE_RANGE = re.compile(r"bytes=\s*([0-9]{0,30})-([0-9]{0,30})\s*", re.IGNORECASE)
_BLOCK_BYTES = 2**16


class _FileUpTo:
    """A file that ends early. It can seek, so the server may send it without a thread."""

    def __init__(self, file: BinaryIO, end: int) -> None:
        self._file, self._end = file, end
        self.tell, self.close = file.tell, file.close

    def read(self, size: int = -1) -> bytes:
        left = max(self._end - self._file.tell(), 0)
        return self._file.read(left if size < 0 else min(size, left))

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return (
            self._file.seek(self._end + offset) if whence == os.SEEK_END else self._file.seek(offset, whence)
        )


def ranged_file(request: HttpRequest, path: Path, content_type: str) -> HttpResponseBase:
    facts = path.stat()
    tag = f'"{facts.st_size:x}-{facts.st_mtime_ns:x}"'
    if unchanged := get_conditional_response(request, etag=tag):
        return unchanged
    headers = {"Accept-Ranges": "bytes", "ETag": tag}
    is_same_file = request.headers.get("If-Range", tag) == tag
    wanted = requested_bytes(request.headers.get("Range", ""), facts.st_size) if is_same_file else None
    if wanted is not None:
        if not wanted:
            return HttpResponse(status=416, headers={**headers, "Content-Range": f"bytes */{facts.st_size}"})
        headers["Content-Range"] = f"bytes {wanted.start}-{wanted.stop - 1}/{facts.st_size}"
    status, span = (206, wanted) if wanted else (200, range(facts.st_size))
    if request.method == "HEAD":
        return HttpResponse(
            status=status, content_type=content_type, headers={**headers, "Content-Length": len(span)}
        )
    file = path.open("rb")
    file.seek(span.start)
    response = FileResponse(
        _FileUpTo(file, span.stop), status=status, content_type=content_type, headers=headers
    )
    response.block_size = _BLOCK_BYTES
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
