"""The stages that look at the picture: one makes previews, and one reads text and makes the storyboard."""

from bisect import bisect_right
from collections import Counter
from functools import partial

from django.conf import settings
from django.db.models import Exists, OuterRef

from archive.jobs.leases import Lease
from archive.jobs.queueing import enqueue
from archive.media.store import discard, names_in, scratch_folder
from archive.models import Job, Recording
from archive.preparing.previews import make_preview
from archive.screen.store import discard_unused_frames, replace_texts
from asr_engine.languages import Language
from stories.models import ShotList
from stories.sentences import rules_for
from stories.video.pictures import cuts_of
from stories.video.shots import listings, shots_listed_in
from transcription.store import load_segments

_READ_NEW, _READ_OLD = "read_screen", "read_old_screen"
_HOURS_A_NIGHT, _MOST_A_NIGHT = 100, 5000  # of old videos; that is about three hours of one core
_AROUND_S = 120


def preview_with_shots(lease: Lease) -> None:
    """One pass over the key frames gives both. If the cut stage runs first, it finds the shots itself."""
    video = str(Recording.objects.get(pk=lease.recording_id).proxy)
    with scratch_folder() as folder:
        make_preview(lease, along=partial(listings, folder=folder))
        if any(folder.iterdir()):
            shot_list = ShotList(recording_id=lease.recording_id, video=video, shots=shots_listed_in(folder))
            with lease.writing():
                shot_list.save()


def read_screen(lease: Lease) -> None:
    """It follows recognition, so that speech is searchable first, and so that the language is known."""
    # OpenCV and ONNX Runtime load only in this worker.
    from archive.screen.reading import read_recording
    from stories.video.storyboard import FOLDER, StoryboardMaker

    recording = Recording.objects.select_related("source").get(pk=lease.recording_id)
    if not (recording.has_video and recording.proxy):
        return
    maker = StoryboardMaker()
    texts = read_recording(recording, Transcribed(recording), maker.add, lease.report)
    with scratch_folder() as folder:
        storyboard = maker.store(recording.pk, folder)
    shots = maker.shots(cuts_of(recording.pk))
    with lease.writing():
        replace_texts(recording.pk, texts)
        storyboard.save()
        ShotList(recording=recording, video=str(recording.proxy), shots=shots).save()
        for stage in settings.NEWSREEL_AFTER_SCREEN_CHANGE:
            enqueue(stage, recording.pk)
    discard_unused_frames(recording.pk)
    for name in set(names_in(recording.pk, FOLDER)) - set(storyboard.sheets):
        discard(name)


def has_nothing_to_read(recording_id: int) -> bool:
    return not Recording.objects.filter(pk=recording_id, has_video=True).exclude(proxy="").exists()


def read_old_recordings() -> str | None:
    """Queues a night's share of the videos whose picture has never been read, the latest first."""
    jobs = Job.objects.filter(recording=OuterRef("pk"))
    unread = (
        Recording.objects.filter(has_video=True)
        .exclude(proxy="")
        .exclude(Exists(jobs.filter(stage__in=(_READ_NEW, _READ_OLD))) | Exists(jobs.pending()))
    )
    waiting = Job.objects.filter(stage=_READ_OLD).pending().values_list("recording__duration", flat=True)
    seconds, total, queued = sum(filter(None, waiting)), unread.count(), 0
    for recording_id, duration in unread.order_by("-pk").values_list("pk", "duration")[:_MOST_A_NIGHT]:
        if seconds >= _HOURS_A_NIGHT * 3600:
            break
        enqueue(_READ_OLD, recording_id)
        seconds, queued = seconds + (duration or 0), queued + 1
    return f"Queued {queued} of the {total} videos whose picture has not been read." if total else None


class Transcribed:
    """What was said when, for the reader of the picture."""

    def __init__(self, recording: Recording) -> None:
        self._segments = load_segments(recording.pk)
        self._starts = [segment.start for segment in self._segments]
        self._usual_language = recording.language or recording.source.main_language

    def language_at(self, seconds: float) -> Language:
        """A programme keeps its language on screen while a guest speaks another, so minutes around count."""
        first, end = (bisect_right(self._starts, seconds + step) for step in (-_AROUND_S, _AROUND_S))
        tags = Counter(segment.language for segment in self._segments[first:end] or self._segments)
        return rules_for(tags.most_common(1)[0][0] if tags else self._usual_language)

    def said(self, start: float, end: float) -> str:
        first = max(bisect_right(self._starts, start) - 1, 0)
        return " ".join(each.text for each in self._segments[first : bisect_right(self._starts, end)])
