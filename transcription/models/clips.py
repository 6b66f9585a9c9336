import uuid

from django.conf import settings
from django.contrib.auth.models import Group, User
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from archive.access import Reader
from archive.models import Recording

_CONTENT_TYPES = {
    **{"mp4": "video/mp4", "mp3": "audio/mpeg"},
    **{"mov": "video/quicktime", "mxf": "application/mxf", "wav": "audio/wav"},
}


class Clip(models.Model):
    """A stretch of a recording as a file of its own. All who ask for the same one share it."""

    class Format(models.TextChoices):
        MP4 = "mp4", _("Video (MP4)")
        MP3 = "mp3", _("Sound (MP3)")
        # These are cut from the original, for editors only.
        MOV = "mov", _("ProRes 422 (MOV)")
        MXF = "mxf", _("MPEG-2 4:2:2 (MXF)")
        WAV = "wav", _("Sound (Broadcast WAV)")

    MASTER_FORMATS = (Format.MOV, Format.MXF, Format.WAV)

    class Subtitles(models.TextChoices):
        NONE = "none", _("None")
        TRACK = "track", _("As a track that can be turned off")
        BURNED = "burned", _("Drawn into the picture")

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="clips")
    key = models.UUIDField(default=uuid.uuid4)  # in its address, so that nobody can list others' clips
    start = models.FloatField()
    end = models.FloatField()
    format = models.CharField(max_length=8, choices=Format)
    handles = models.FloatField(default=0.0)  # seconds that a master has before the start and after the end
    subtitles = models.CharField(max_length=8, choices=Subtitles, default=Subtitles.NONE)
    subtitle_text = models.TextField(blank=True)  # SubRip, as the transcript stood when it was asked for
    file = models.FileField(max_length=200, blank=True)  # empty until it is cut
    size = models.BigIntegerField(default=0)  # bytes
    asked_at = models.DateTimeField(db_index=True)  # when it last made work
    asked_by = models.CharField(max_length=64)  # a keyed hash of the user or address, for the rate limit
    wanted_at = models.DateTimeField()  # when it was last asked for, by anyone

    def __str__(self) -> str:
        return f"clip {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("clip", args=[self.recording_id, self.key])

    @property
    def content_type(self) -> str:
        return _CONTENT_TYPES[self.format]

    @property
    def is_master(self) -> bool:
        return self.format in self.MASTER_FORMATS


class CollectionQuerySet(models.QuerySet["Collection"]):
    def open_to(self, user: Reader) -> "CollectionQuerySet":
        """The user's own, and those shared with one of their groups. An admin gets no others."""
        if not isinstance(user, User):
            return self.none()
        return self.filter(models.Q(owner=user) | models.Q(group__in=user.groups.all()))


class Collection(models.Model):
    """Clips on one subject. Only its owner sees it, until they share it with a group."""

    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="collections")
    name = models.CharField(_("name"), max_length=200)
    group = models.ForeignKey(
        Group, models.SET_NULL, null=True, blank=True, related_name="+", verbose_name=_("shared with")
    )

    objects = CollectionQuerySet.as_manager()

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["owner", "name"], name="one_collection")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("collection", args=[self.pk])

    def name_for(self, user: Reader) -> str:
        """Two members may each have a collection of the same name."""
        return self.name if self.owner_id == user.pk else f"{self.name} ({self.owner})"


class SavedClipQuerySet(models.QuerySet["SavedClip"]):
    def kept(self) -> "SavedClipQuerySet":
        return self.filter(removed_at=None)


class SavedClip(models.Model):
    """A stretch of a recording in a collection. It keeps its clip's file, also once the proxy has expired."""

    collection = models.ForeignKey(Collection, models.CASCADE, related_name="entries")
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="saved_clips")
    start = models.FloatField()
    end = models.FloatField()
    clip = models.ForeignKey(Clip, models.SET_NULL, null=True, related_name="saves")  # null: the words alone
    note = models.TextField(_("note"), max_length=2000, blank=True)
    added_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    added_at = models.DateTimeField(auto_now_add=True)
    removed_at = models.DateTimeField(null=True)  # it can be put back until the nightly job deletes it

    objects = SavedClipQuerySet.as_manager()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"saved clip {self.pk}"
