"""Fetches what a feed names, within limits of time and size. No link may lead into the local network."""

import ipaddress
import socket
import time
import urllib.request
from http.client import HTTPException
from typing import Any
from urllib.parse import urlsplit

from django.utils.encoding import iri_to_uri

from archive.errors import ArchiveError

MAX_BYTES = 5 * 10**6
TIME_LIMIT_S = 30.0


def fetch(url: str, feed_url: str) -> tuple[bytes, str]:
    """The body and its content type."""
    deadline, body = time.monotonic() + TIME_LIMIT_S, bytearray()

    class Redirects(urllib.request.HTTPRedirectHandler):
        def redirect_request(self, *arguments: Any) -> urllib.request.Request | None:
            _check(arguments[-1], feed_url)
            arguments[1].close()  # or its body would be read, with no limit
            return super().redirect_request(*arguments)

    try:
        _check(url, feed_url)
        request = urllib.request.Request(iri_to_uri(url), headers={"User-Agent": "Newsreel"})
        with urllib.request.build_opener(Redirects).open(request, timeout=TIME_LIMIT_S) as response:
            while block := response.read1(2**16):
                body += block
                if len(body) > MAX_BYTES:
                    raise ArchiveError(f"{url} is larger than the limit of {MAX_BYTES // 10**6} MB.")
                if time.monotonic() > deadline:
                    raise TimeoutError
            return bytes(body), response.headers.get("Content-Type", "")
    except TimeoutError:
        raise ArchiveError(f"{url} took longer than the limit of {TIME_LIMIT_S:g} s.") from None
    except (OSError, HTTPException, ValueError) as error:
        raise ArchiveError(f"{url} cannot be fetched: {getattr(error, 'reason', None) or error}.") from None


def _check(url: str, feed_url: str) -> None:
    """The admin vouches for the feed's own server, but not for the places that it points to."""
    parts = urlsplit(url)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ArchiveError(f"{url} is not a web address.")
    if parts.netloc != urlsplit(feed_url).netloc:
        addresses = {info[4][0] for info in socket.getaddrinfo(parts.hostname, None)}
        if not all(ipaddress.ip_address(address).is_global for address in addresses):
            raise ArchiveError(f"{url} leads into the local network, and was not followed.")
