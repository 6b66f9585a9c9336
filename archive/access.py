"""Who may see what. Every page, media byte, count and hit is drawn from `visible_recordings`."""

from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.models import AnonymousUser, User
from django.db.models import Q, QuerySet
from django.utils import timezone

from archive.models import Job, Recording, Source

Reader = AbstractBaseUser | AnonymousUser


def visible_recordings(user: Reader) -> QuerySet[Recording]:
    """A source's audience sees its published recordings; the editors among them see the others too."""
    recordings = Recording.objects.filter(source__in=visible_sources(user))
    if is_editor(user):
        return recordings
    return recordings.filter(is_published())


def is_published() -> Q:
    return Q(state=Recording.State.PUBLISHED) | embargo_has_ended()


def embargo_has_ended() -> Q:
    return Q(state=Recording.State.EMBARGOED, embargo_ends__lte=timezone.now())


def playable_recordings(user: Reader) -> QuerySet[Recording]:
    """Those whose sound and pictures the user may have. A source can withhold them from all but editors."""
    recordings = visible_recordings(user)
    return recordings if is_editor(user) else recordings.filter(source__withholds_media=False)


def visible_jobs(user: Reader) -> QuerySet[Job]:
    """Those of no recording, or of a deleted one, are for admins alone."""
    if isinstance(user, User) and user.is_active and user.is_superuser:
        return Job.objects.all()
    return Job.objects.filter(recording__in=visible_recordings(user))


def visible_sources(user: Reader) -> QuerySet[Source]:
    audience = Q(audience=Source.Audience.PUBLIC)
    if isinstance(user, User) and user.is_active:
        if user.is_superuser:
            return Source.objects.all()
        audience |= Q(audience=Source.Audience.SIGNED_IN)
        audience |= Q(audience=Source.Audience.GROUPS, pk__in=user.groups.values("sources"))
    return Source.objects.filter(audience)


def is_editor(user: Reader) -> bool:
    return isinstance(user, User) and user.has_perm("archive.change_recording")
