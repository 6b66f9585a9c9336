"""Changes to recordings. Each adds the jobs that it calls for in its own transaction."""

from contextlib import suppress
from datetime import datetime
from itertools import islice

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from archive import audit
from archive.checksums import KINDS, damage_key
from archive.describing.air_dates import parse_air_date
from archive.errors import ArchiveError
from archive.jobs.queueing import enqueue
from archive.models import DeletedContent, DeletedRecording, Job, Recording, Source, WatchedFile
from archive.problems import clear_problem
from archive.safe_text import as_text

_BATCH = 100  # recordings in one transaction, so that other writers get their turn


@transaction.atomic
def save_details(recording: Recording, fields: list[str]) -> None:
    """Writes only these fields, as a stage may have changed others since the recording was read."""
    recording.changed_at = timezone.now()
    if "aired" in fields:
        fields = [*fields, "aired_at", "doubtful_date"]
        recording.doubtful_date = "" if recording.aired else recording.doubtful_date
    if (
        "state" in fields
        and Recording.objects.filter(pk=recording.pk).exclude(state=recording.state).exists()
    ):
        audit.note(recording.state, recording.title, recording.pk)
    recording.save(update_fields=[*fields, "changed_at"])
    _announce(recording.pk)


def set_state(recordings: QuerySet[Recording], state: str, embargo_ends: datetime | None = None) -> int:
    """Returns how many have changed."""
    ends = embargo_ends if state == Recording.State.EMBARGOED else None
    ids = list(recordings.exclude(state=state, embargo_ends=ends).values_list("pk", flat=True))
    waiting = iter(ids)
    while batch := list(islice(waiting, _BATCH)):
        with transaction.atomic():
            Recording.objects.filter(pk__in=batch).update(
                state=state, embargo_ends=ends, changed_at=timezone.now()
            )
            for recording_id, title in Recording.objects.filter(pk__in=batch).values_list("pk", "title"):
                audit.note(state, title, recording_id)
                _announce(recording_id)
    return len(ids)


def settle_doubtful_dates(recordings: QuerySet[Recording], order: str) -> int:
    """Reads flagged dates in the order that an admin has given. Returns how many that settled."""
    settled = 0
    for recording in recordings.exclude(doubtful_date="").select_related("source"):
        with suppress(ArchiveError):
            recording.aired = parse_air_date(recording.doubtful_date, recording.source.zone, order).iso
            save_details(recording, ["aired"])
            settled += 1
    return settled


def note_change_of(source: Source) -> None:
    """Harvesters ask for what has changed, and a source's name and audience are part of each record."""
    source.recordings.update(changed_at=timezone.now())


@transaction.atomic
def delete_recording(recording: Recording) -> None:
    recording_id = recording.pk
    DeletedRecording.objects.update_or_create(pk=recording_id, defaults={"source": recording.source})
    # A worker loses its lease with its job, and so stops. The jobs that clear up must run after it has.
    Job.objects.filter(recording=recording_id).exclude(stage__in=settings.NEWSREEL_AFTER_DELETION).delete()
    DeletedContent.objects.update_or_create(sha256=recording.sha256, defaults={"size": recording.size})
    WatchedFile.objects.filter(recording=recording_id).exclude(status=WatchedFile.Status.WAITING).update(
        status=WatchedFile.Status.DELETED
    )
    WatchedFile.objects.filter(recording=recording_id, sha256="").update(sha256=recording.sha256)
    for kind in KINDS:
        clear_problem(damage_key(recording_id, kind))
    audit.note(audit.Action.DELETED, recording.title, recording_id)
    recording.delete()
    for stage in settings.NEWSREEL_AFTER_DELETION:
        enqueue(stage, recording_id)


def _announce(recording_id: int) -> None:
    for stage in settings.NEWSREEL_AFTER_CATALOGUE_CHANGE:
        enqueue(stage, recording_id)


def source_named(name: str) -> Source:
    """In any letter case. One that is new comes unsaved."""
    name = as_text(name).strip()
    if len(name) > 200:
        raise ArchiveError("A source's name may have at most 200 characters.")
    alike = [source for source in Source.objects.all() if source.name.casefold() == name.casefold()]
    return min(alike, key=lambda source: source.name != name, default=Source(name=name))
