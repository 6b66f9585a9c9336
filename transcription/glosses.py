"""English glosses of foreign passages: asked for by readers, made by a queued job, and kept."""

from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.jobs.leases import Lease
from archive.jobs.queueing import enqueue
from archive.media.cutting import cut_sound
from archive.media.store import local_file, scratch_folder
from archive.models import Job, Recording
from transcription.models import Gloss, Segment
from transcription.recognizers import recognizer_for

STAGE = "gloss"
LONGEST_PASSAGE_S = 60
_MARGIN_S = 0.2  # of audio on each side, lest a word be clipped
_ROUNDING_S = 0.02  # of times in a link


class TooManyGlosses(ArchiveError):
    pass


def needs_gloss(language: str | None) -> bool:
    return bool(language) and str(language).partition("-")[0] != "en"


def request_gloss(recording: Recording, start: float, end: float, asker: str) -> Gloss:
    """For the whole sentences in this stretch. Only a request that makes work counts against the limits."""
    start, end, language = _passage(recording, start, end)
    with transaction.atomic():
        gloss = Gloss.objects.filter(recording=recording, start=start, end=end).first()
        if gloss and (gloss.finished or not has_failed(gloss)):
            return gloss
        _check_limits(asker)
        gloss, _created = Gloss.objects.update_or_create(
            recording=recording,
            start=start,
            end=end,
            defaults={"language": language, "asked_by": asker, "asked_at": timezone.now()},
        )
        enqueue(STAGE, recording.pk, str(gloss.pk))
    return gloss


def has_failed(gloss: Gloss) -> bool:
    jobs = Job.objects.filter(recording=gloss.recording_id, stage=STAGE, argument=str(gloss.pk))
    return jobs.filter(status=Job.Status.FAILED).exists()


def translate(lease: Lease) -> None:
    gloss = Gloss.objects.get(pk=int(lease.job.argument))
    recording = gloss.recording
    start, end = max(gloss.start - _MARGIN_S, 0), gloss.end + _MARGIN_S
    if not recording.proxy:
        raise ArchiveError("The recording's playable copy has expired.")
    with scratch_folder() as folder, local_file(recording.proxy) as proxy:
        clip = folder / "passage.wav"
        cut_sound(proxy, start, end, clip)
        text = recognizer_for(recording).translate(clip, 0, end - start, gloss.language)
    translator = recognizer_for(recording).translation_model
    with lease.writing():
        Gloss.objects.filter(pk=gloss.pk).update(text=text, finished=True, model=translator)


def _passage(recording: Recording, start: float, end: float) -> tuple[float, float, str]:
    overlapping = Segment.objects.filter(
        recording=recording,
        end__gt=start + _ROUNDING_S,
        start__lt=min(end, start + LONGEST_PASSAGE_S) - _ROUNDING_S,
    )
    foreign = [segment for segment in overlapping.current() if needs_gloss(segment.language)]
    if not foreign or not recording.proxy:
        raise ArchiveError(_("There is no foreign speech here to translate."))
    first = foreign[0]
    last_end = max(segment.end for segment in foreign if segment.language == first.language)
    return first.start, min(last_end, first.start + LONGEST_PASSAGE_S), first.language


def _check_limits(asker: str) -> None:
    lately = Gloss.objects.filter(asked_by=asker, asked_at__gt=timezone.now() - timedelta(hours=1))
    if lately.count() >= settings.NEWSREEL_GLOSSES_PER_HOUR:
        raise TooManyGlosses(_("You have reached the hourly limit of translations. Please try again later."))
    waiting = Job.objects.filter(stage=STAGE, status=Job.Status.QUEUED)
    if waiting.count() >= settings.NEWSREEL_MAX_WAITING_GLOSSES:
        raise TooManyGlosses(_("Too many translations are waiting. Please try again in a few minutes."))
