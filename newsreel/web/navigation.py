"""The site's sections, and the languages of its interface."""

from dataclasses import dataclass

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _

from archive.access import is_editor


@dataclass(frozen=True, slots=True)
class Section:
    label: str
    url: str
    is_current: bool


def sections(request: HttpRequest | str) -> list[Section]:
    """A section holds the pages whose addresses start with its own. The page for errors has no request."""
    if not hasattr(request, "user") or isinstance(request, str):
        return []
    labels = {
        "front": _("Latest"),
        "calendar": _("Calendar"),
        "sources": _("Sources"),
        "topics": _("Topics"),
        "events": _("Events"),
        "people": _("People"),
        "trends": _("Trends"),
    }
    if request.user.is_authenticated:
        labels |= {"collections": _("Collections"), "alerts": _("Alerts")}
    if is_editor(request.user):
        labels["review-queue"] = _("To check")
    urls = {reverse(name): label for name, label in labels.items()}
    current = next((url for url in urls if url != "/" and request.path.startswith(url)), request.path)
    return [Section(label, url, url == current) for url, label in urls.items()]


def languages() -> list[tuple[str, str]]:
    """Each under its own name. Django's tag for this would translate the names."""
    return list(settings.LANGUAGES)
