"""What a request says: its parameters, who sent it, and the address at which it reached the site."""

import math
from ipaddress import IPv6Address, ip_address, ip_network
from typing import Any

from django import forms
from django.conf import settings
from django.core.paginator import Page, Paginator
from django.http import HttpRequest, QueryDict
from django.utils.crypto import salted_hmac

from transcription.editing.corrections import tidied


def time_in(parameters: QueryDict, name: str) -> float | None:
    """Seconds, or None for anything else. A link with a mangled time still opens its recording."""
    try:
        seconds = float(str(parameters.get(name, "")))
    except ValueError:
        return None
    return seconds if math.isfinite(seconds) and 0 <= seconds < 10**7 else None


def page_of(request: HttpRequest, rows: Any, size: int) -> Page:
    """The page that is asked for, or else the nearest that there is."""
    return Paginator(rows, size).get_page(request.GET.get("page"))


def posted(request: HttpRequest) -> QueryDict | None:
    """The data to bind a form to. An empty POST binds it too, so that it shows its errors."""
    return request.POST if request.method == "POST" else None


def problem_of(form: forms.BaseForm) -> str:
    """All that is wrong, in one line. A field with no label goes by its name in the address."""
    return " ".join(
        f"{form.fields[name].label or name}: {error}" if name in form.fields else str(error)
        for name, errors in form.errors.items()
        for error in errors
    )


class LineField(forms.CharField):
    def to_python(self, value: str | None) -> str:
        return tidied(super().to_python(value) or "")


def client_key(request: HttpRequest) -> str:
    """Whom a rate limit counts: a keyed hash of the user, or of a stranger's network."""
    client = f"user {request.user.pk}" if request.user.is_authenticated else network_of(request)
    return salted_hmac("asker", client).hexdigest()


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


def site_of(request: HttpRequest) -> str:
    """The site's address with no final slash. Behind a proxy, only the setting knows it."""
    return settings.NEWSREEL_URL or request.build_absolute_uri("/").rstrip("/")
