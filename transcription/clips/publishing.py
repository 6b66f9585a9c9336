"""Publishing an excerpt, and ending it."""

from datetime import datetime

from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from archive import audit
from archive.access import is_published
from archive.errors import ArchiveError
from archive.jobs.queueing import enqueue
from archive.models import Job, Recording
from transcription.models import Publication

STAGE = "publish"
_SHORTEST_S = 0.5


def obstacle_to_publishing(recording: Recording, start: float, end: float) -> str:
    """Why this excerpt cannot be published, or nothing."""
    if not recording.source.allows_publishing:
        return _("An admin has not allowed excerpts of this source to be published.")
    if not Recording.objects.filter(is_published(), pk=recording.pk).exists():
        return _("The recording itself is not published, so no excerpt of it can be.")
    if end - start < _SHORTEST_S:
        return _("A published excerpt must last at least half a second.")
    if end - start > settings.NEWSREEL_MAX_CLIP_S:
        return _("A published excerpt may last at most %d seconds.") % settings.NEWSREEL_MAX_CLIP_S
    return ""


def gets_clip(recording: Recording) -> bool:
    return bool(recording.proxy) and not recording.source.withholds_media


@transaction.atomic
def publish(
    recording: Recording, start: float, end: float, author: User, headline: str, expires_at: datetime | None
) -> Publication:
    """Asking twice gives the same link, and cuts its clip again if that has failed."""
    recording.refresh_from_db(from_queryset=Recording.objects.select_for_update())
    if obstacle := obstacle_to_publishing(recording, start, end):
        raise ArchiveError(obstacle)
    wanted = {
        "start": start,
        "end": end,
        "headline": headline,
        "expires_at": expires_at,
        "with_clip": gets_clip(recording),
    }
    publication = Publication.objects.running().filter(recording=recording, **wanted).first()
    if publication is None:
        publication = Publication.objects.create(recording=recording, published_by=author, **wanted)
        _note(audit.Action.EXCERPT_PUBLISHED, publication)
    if publication.with_clip and not publication.clip:
        enqueue(STAGE, recording.pk, str(publication.pk))
    return publication


@transaction.atomic
def revoke(publication: Publication) -> None:
    if Publication.objects.filter(pk=publication.pk, revoked_at=None).update(revoked_at=timezone.now()):
        _note(audit.Action.EXCERPT_REVOKED, publication)


def being_cut() -> set[int]:
    """Their ids. Call this before reading one: if it is not listed and then has no clip, that has failed."""
    return set(map(int, Job.objects.pending().filter(stage=STAGE).values_list("argument", flat=True)))


def _note(action: str, publication: Publication) -> None:
    subject = f"{publication}, {publication.start:g}–{publication.end:g} s"
    audit.note(action, subject, publication.recording_id)
