"""Fetches what a feed names, within limits of time and size. No link may lead into the local network."""

import ipaddress
import socket
import time
from typing import Any
from urllib.parse import unquote, urljoin, urlsplit
from urllib.request import getproxies, proxy_bypass

import urllib3

from archive.errors import ArchiveError

MAX_BYTES = 5 * 10**6
TIME_LIMIT_S = 30.0
_MOST_REDIRECTS = 10


def fetch(url: str, feed_url: str) -> tuple[bytes, str]:
    """The body and its content type."""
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
