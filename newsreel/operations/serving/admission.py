"""What the web server settles before Django sees a request: who sent it, and how large its body may be."""

import asyncio
import socket
import time
from functools import lru_cache
from ipaddress import IPv4Network, IPv6Network, ip_address, ip_network
from typing import Any

from django.conf import settings
from django.contrib.auth import get_user
from django.contrib.sessions.backends.db import SessionStore
from django.core.handlers.wsgi import WSGIRequest
from django.db import close_old_connections

from archive.media.store import shortage
from search.models import ApiToken

_LOOK_UP_EVERY_S = 30  # a proxy in a container gets a new address when it restarts
_ROOM_CHECK_BYTES = 2**28  # of a body with no declared length


class Refusal(Exception):
    def __init__(self, status: int, cause: str) -> None:
        super().__init__(cause)
        self.status = status


async def through_proxy(environ: dict[str, Any]) -> None:
    """Takes the client's address and scheme from the proxies that NEWSREEL_PROXY names."""
    chain, scheme = environ.pop("HTTP_X_FORWARDED_FOR", ""), environ.pop("HTTP_X_FORWARDED_PROTO", "")
    if not settings.NEWSREEL_PROXIES or not (chain or scheme):
        return
    period, peer = time.monotonic() // _LOOK_UP_EVERY_S, environ["REMOTE_ADDR"]
    proxies = await asyncio.to_thread(_networks, tuple(settings.NEWSREEL_PROXIES), period)
    is_https = scheme.rpartition(",")[2].strip().lower() == "https"
    if any(ip_address(peer) in network for network in proxies):
        environ["REMOTE_ADDR"] = chain.rpartition(",")[2].strip() or peer  # the client wrote the others
        environ["wsgi.url_scheme"] = "https" if is_https else "http"
    elif is_https and settings.SECURE_SSL_REDIRECT:  # the redirect to HTTPS would lead back here for ever
        raise Refusal(421, f"This request came from a proxy at {peer}, which NEWSREEL_PROXY does not name.")


@lru_cache(1)
def _networks(proxies: tuple[str, ...], period: float) -> list[IPv4Network | IPv6Network]:
    networks = []
    for proxy in proxies:
        try:
            networks.append(ip_network(proxy, strict=False))
        except ValueError:
            try:
                networks += [ip_network(found[4][0]) for found in socket.getaddrinfo(proxy, None)]
            except OSError:
                continue
    return networks


def check_body(environ: dict[str, Any], size: int) -> int:
    """Refuses a large body, unless it is a permitted upload. Returns the size at which to ask again."""
    close_old_connections()
    may_upload = _may_upload(WSGIRequest(dict(environ)))
    limit = settings.NEWSREEL_MAX_UPLOAD_BYTES if may_upload else settings.DATA_UPLOAD_MAX_MEMORY_SIZE
    if size > limit:
        raise Refusal(413, f"The request is larger than the limit of {limit:,} bytes.")
    if cause := shortage(size):  # Django copies the files out of the stored body
        raise Refusal(507, cause)
    return min(size + _ROOM_CHECK_BYTES, limit)


def _may_upload(request: WSGIRequest) -> bool:
    if request.path == "/api/v1/recordings":
        scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
        token = ApiToken.redeem(secret.strip()) if scheme.lower() == "bearer" else None
        return bool(token and token.may_add and token.user.has_perm("archive.add_recording"))
    request.session = SessionStore(request.COOKIES.get(settings.SESSION_COOKIE_NAME))
    return request.path.startswith("/admin/") and get_user(request).is_staff
