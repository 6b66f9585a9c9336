"""Whom a rate limit counts."""

from ipaddress import IPv6Address, ip_address, ip_network

from django.http import HttpRequest
from django.utils.crypto import salted_hmac


def asker_of(request: HttpRequest) -> str:
    """A keyed hash of the user, or else of the network."""
    asker = f"user {request.user.pk}" if request.user.is_authenticated else network_of(request)
    return salted_hmac("asker", asker).hexdigest()


def network_of(request: HttpRequest) -> str:
    """The address that the request came from. One subscriber has a whole /64 of IPv6 addresses."""
    address = str(request.META.get("REMOTE_ADDR", ""))
    try:
        parsed = ip_address(address)
    except ValueError:
        return address
    if isinstance(parsed, IPv6Address):
        return str(parsed.ipv4_mapped or ip_network((int(parsed), 64), strict=False))
    return address
