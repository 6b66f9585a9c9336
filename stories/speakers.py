"""The stage that checks the speakers against the picture and the stories."""

from archive.jobs.leases import Lease
from archive.jobs.queueing import enqueue
from archive.models import Recording
from stories.models import Story
from stories.video.pictures import cuts_of
from transcription.people.separation import separate


def separate_speakers(lease: Lease) -> None:
    if not (recording := Recording.objects.filter(pk=lease.recording_id).first()):
        return
    starts = Story.objects.filter(recording=recording).order_by("start").values_list("start", flat=True)
    with lease.writing():
        if separate(recording, cuts_of(recording.pk), list(starts)):
            enqueue("index", recording.pk)
