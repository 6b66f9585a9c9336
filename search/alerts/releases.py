"""Which recordings are news. Loading an old collection must flood nobody."""

from datetime import timedelta

from django.conf import settings
from django.contrib.auth.models import User
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from archive.access import is_published, visible_recordings
from archive.models import Job, Recording
from search.models import Release

NEWS_FOR = timedelta(days=7)
_MOST_UNDATED_A_DAY = 10  # in one source; more than that is a collection being loaded
_DAY = timedelta(days=1)


def released_to(user: User) -> QuerySet[Recording]:
    """Editors may see drafts and withdrawn recordings, but no alert tells of them."""
    return visible_recordings(user).filter(is_published()) if user.is_active else Recording.objects.none()


def awaiting_release() -> QuerySet[Recording]:
    """Current recordings that are ready, and have not been released."""
    lately = timezone.now() - NEWS_FOR
    undated = Q(aired_at=None)
    held_back = Q(embargo_ends__gte=lately) & (undated | Q(aired_at__gte=F("added_at") - NEWS_FOR))
    current = Q(aired_at__gte=lately) | (undated & Q(added_at__gte=lately)) | held_back
    return _ready().filter(current, release=None)


def release(recording_id: int) -> None:
    if recording := awaiting_release().filter(pk=recording_id).first():
        is_news = recording.aired_at or not _came_in_bulk(recording)
        Release.objects.get_or_create(
            recording=recording, defaults={"at": timezone.now() if is_news else None}
        )


def still_news() -> QuerySet[Recording]:
    """A correction or a new topic can make these match."""
    return _ready().filter(release__at__gte=timezone.now() - NEWS_FOR)


def _ready() -> QuerySet[Recording]:
    """Published and indexed, with nothing on its way that would index it again, such as its cuts."""
    pending = Job.objects.pending().filter(stage__in=_stages_to_index())
    transcribed = Recording.objects.filter(is_published(), transcript__complete=True)
    return transcribed.exclude(pk__in=pending.exclude(recording=None).values("recording"))


def _stages_to_index() -> set[str]:
    leading = {"index"}
    while (
        more := {name for name, stage in settings.NEWSREEL_STAGES.items() if leading & {*stage.then}}
        - leading
    ):
        leading |= more
    return leading


def _came_in_bulk(recording: Recording) -> bool:
    around = (recording.added_at - _DAY, recording.added_at + _DAY)
    alike = Recording.objects.filter(source=recording.source_id, aired_at=None, added_at__range=around)
    return alike[_MOST_UNDATED_A_DAY:].exists()
