"""Changes to recordings. Each adds the jobs that it calls for in its own transaction."""

from django.conf import settings
from django.db import transaction

from archive.jobs.queueing import enqueue
from archive.models import DeletedRecording, Job, Recording


@transaction.atomic
def save_details(recording: Recording, fields: list[str]) -> None:
    """Writes only these fields, as a stage may have changed others since the recording was read."""
    recording.save(update_fields=[*fields, "aired_at"])
    for stage in settings.NEWSREEL_AFTER_CATALOGUE_CHANGE:
        enqueue(stage, recording.pk)


@transaction.atomic
def delete_recording(recording: Recording) -> None:
    recording_id = recording.pk
    DeletedRecording.objects.update_or_create(pk=recording_id, defaults={"source": recording.source})
    # A worker loses its lease with its job, and so stops. The jobs that clear up must run after it has.
    Job.objects.filter(recording=recording_id).exclude(stage__in=settings.NEWSREEL_AFTER_DELETION).delete()
    recording.delete()
    for stage in settings.NEWSREEL_AFTER_DELETION:
        enqueue(stage, recording_id)
