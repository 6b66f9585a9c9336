import uuid

from django.conf import settings
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils import timezone

from archive.access import is_published
from archive.models import AuditEntry, Recording


class PublicationQuerySet(models.QuerySet["Publication"]):
    def running(self) -> "PublicationQuerySet":
        """Those that have not ended for good. A withdrawal counts even if it has been taken back."""
        withdrawals = AuditEntry.objects.filter(
            recording_id=OuterRef("recording"),
            action=AuditEntry.Action.WITHDRAWN,
            at__gte=OuterRef("published_at"),
        )
        unexpired = Q(expires_at=None) | Q(expires_at__gt=timezone.now())
        return self.filter(unexpired, ~Exists(withdrawals), revoked_at=None)

    def public(self) -> "PublicationQuerySet":
        """Those that anyone with the link may see now. This alone decides it, for pages and files alike."""
        allowed = Recording.objects.filter(is_published(), source__allows_publishing=True)
        return self.running().filter(Exists(allowed.filter(pk=OuterRef("recording"))))


class Publication(models.Model):
    """An excerpt that an editor has opened to anyone who has its link."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="publications")
    key = models.UUIDField(default=uuid.uuid4, unique=True)
    start = models.FloatField()
    end = models.FloatField()
    headline = models.CharField(max_length=200, blank=True)
    with_clip = models.BooleanField()  # False: the words alone
    clip = models.FileField(max_length=200, blank=True)  # empty until it is cut
    picture = models.FileField(max_length=200, blank=True)  # a frame of the clip
    published_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    published_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField(null=True)
    revoked_at = models.DateTimeField(null=True)

    objects = PublicationQuerySet.as_manager()

    def __str__(self) -> str:
        return self.headline or self.recording.title

    def get_absolute_url(self) -> str:
        return reverse("publication", args=[self.key])

    @property
    def shows_clip(self) -> bool:
        return bool(self.clip) and not self.recording.source.withholds_media
