"""Captures that someone starts or stops by hand. The process with the `inflow` role does the work."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.ingest.captures.streams import stream_address
from archive.models import Capture, Source
from archive.safe_text import as_text
from asr_engine.languages import language_for

LONGEST_S = 24 * 3600
SHORTEST_S = 2


@transaction.atomic
def record_now(
    source: Source, address: str, seconds: float, *, title: str = "", language: str = "", service: str = ""
) -> Capture:
    """The source may be new."""
    if not SHORTEST_S <= seconds <= LONGEST_S:
        raise ArchiveError(_("A capture lasts from 2 seconds to 24 hours."))
    address, language, now = stream_address(address), language and language_for(language).tag, timezone.now()
    if len(address) > 2000:
        raise ArchiveError(_("A stream's address may have at most 2,000 characters."))
    return Capture.objects.create(
        source=source if source.pk else Source.objects.get_or_create(name=source.name)[0],
        title=as_text(title).strip()[:200],
        address=as_text(address),
        service=as_text(service).strip()[:200],
        language=language,
        starts_at=now,
        ends_at=now + timedelta(seconds=seconds),
    )


def last_stream_of(source: Source) -> tuple[str, str] | None:
    """The address and service of its latest capture by hand, or else of a schedule."""
    by_hand = source.captures.exclude(address="").order_by("pk").values_list("address", "service")
    return by_hand.last() or source.schedules.values_list("address", "service").first()


def stop(capture: Capture) -> None:
    """Its holder sees this at its next heartbeat, and keeps what it has."""
    Capture.objects.filter(pk=capture.pk).update(is_stopped=True)
