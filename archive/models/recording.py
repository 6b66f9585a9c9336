import json
import re
from fractions import Fraction
from typing import Any

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from archive.describing.air_dates import AirDate
from archive.models.source import Priority, Source, State
from asr_engine.public import TimeCode


class UnescapedJSON(json.JSONEncoder):
    """Stores letters as they are, so that the database can search them."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{**options, "ensure_ascii": False})


class RecordingQuerySet(models.QuerySet["Recording"]):
    def on_air(self) -> "RecordingQuerySet":
        return self.filter(is_live=True, original="")


class Recording(models.Model):
    """One media file. Its id is never used again, so the id and a time make a permanent link."""

    State = State

    source = models.ForeignKey(Source, models.PROTECT, verbose_name=_("source"), related_name="recordings")
    title = models.CharField(_("title"), max_length=500)
    state = models.CharField(_("state"), max_length=16, choices=State, default=State.PUBLISHED, db_index=True)
    embargo_ends = models.DateTimeField(
        _("embargo ends"),
        null=True,
        blank=True,
        help_text=_("If empty, an embargo lasts until it is lifted."),
    )
    aired = models.CharField(
        _("aired"),
        max_length=40,
        blank=True,
        help_text=_("As much as is known: 1998, 1998-04, 1998-04-28 or 1998-04-28 20:00."),
    )
    aired_at = models.DateTimeField(null=True, editable=False, db_index=True)  # follows `aired`, for ordering
    added_at = models.DateTimeField(_("added"), auto_now_add=True)
    changed_at = models.DateTimeField(default=timezone.now, editable=False, db_index=True)  # for harvesters
    doubtful_date = models.CharField(_("doubtful date"), max_length=200, blank=True)  # as it was written
    # The catalogue's other columns, as [name, value] pairs: PostgreSQL would reorder an object's keys.
    details = models.JSONField(_("details"), default=list, blank=True, encoder=UnescapedJSON)
    priority = models.SmallIntegerField(_("priority"), choices=Priority, default=Priority.NORMAL)

    language = models.CharField(
        _("language"),
        max_length=35,
        blank=True,
        help_text=_("One language for the whole recording. If empty, it is detected for each turn."),
    )
    model = models.CharField(_("speech model"), max_length=500, blank=True)

    # The original: in the media store, or where it lies.
    file_name = models.CharField(_("file name"), max_length=500)
    sha256 = models.CharField("SHA-256", max_length=64, unique=True)
    size = models.BigIntegerField(_("size"), default=0)
    original = models.FileField(max_length=200, blank=True)
    outside_path = models.BinaryField(default=b"")  # bytes, as a file's name need not be valid text
    original_expired_at = models.DateTimeField(null=True, editable=False)
    checked_at = models.DateTimeField(null=True, editable=False)  # when it was last compared with `sha256`
    restored_at = models.DateTimeField(null=True, editable=False)  # when expired media were last put back

    # What the prepare stage derives from it.
    proxy = models.FileField(max_length=200, blank=True)
    proxy_size = models.BigIntegerField(default=0)  # bytes
    proxy_sha256 = models.CharField(max_length=64, blank=True, editable=False, db_index=True)
    proxy_expired_at = models.DateTimeField(null=True, editable=False)
    speech_audio = models.FileField(max_length=200, blank=True)
    has_video = models.BooleanField(default=False)
    width = models.PositiveIntegerField(default=0)  # of the proxy's picture as it is shown, in pixels
    height = models.PositiveIntegerField(default=0)
    # What is transcribed and played: a transport stream's service, the track's first stream among the
    # service's audio streams, and its first channel in that stream. Both count from 0.
    service = models.CharField(_("service"), max_length=200, blank=True)  # its number
    audio_stream = models.PositiveSmallIntegerField(_("audio track"), null=True, blank=True)
    audio_channel = models.PositiveSmallIntegerField(null=True, blank=True)
    duration = models.FloatField(_("duration"), null=True, blank=True)  # seconds
    # The original's frames: their rate, such as 30000/1001, and the first one's time code and player time.
    frame_rate = models.CharField(max_length=20, blank=True, editable=False)
    first_time_code = models.CharField(max_length=20, blank=True, editable=False)
    first_frame_at = models.FloatField(default=0.0, editable=False)
    error_rate = models.FloatField(_("estimated error rate"), null=True, editable=False)  # 0 to 1
    # From a capture's first seconds until its transcript is whole, which is a while after it is off the air.
    is_live = models.BooleanField(default=False, db_default=False, editable=False)

    objects = RecordingQuerySet.as_manager()

    class Meta:
        indexes = [models.Index(fields=["id"], condition=models.Q(is_live=True), name="live_recordings")]
        verbose_name = _("recording")
        verbose_name_plural = _("recordings")

    def __str__(self) -> str:
        return self.title

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.aired_at = self.air_date.earliest if self.air_date else None
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("recording", args=[self.pk])

    @property
    def original_name(self) -> str:
        """As it is downloaded."""
        return re.sub(r"[/\\\0-\x1f]|^\.*$", "_", self.file_name)

    @property
    def original_url(self) -> str:
        """Empty once it has expired."""
        is_held = self.original or bytes(self.outside_path)
        return reverse("original", args=[self.pk, self.original_name]) if is_held else ""

    @property
    def air_date(self) -> AirDate | None:
        return AirDate(self.aired) if self.aired else None

    @property
    def time_code(self) -> TimeCode | None:
        """None until it has been read from the original."""
        return TimeCode.starting(self.first_time_code, Fraction(self.frame_rate)) if self.frame_rate else None

    @property
    def is_prepared(self) -> bool:
        """Whether it has had a proxy, even if that has expired since."""
        return bool(self.proxy or self.proxy_expired_at)

    @property
    def is_on_air(self) -> bool:
        return self.is_live and not self.original

    @property
    def is_playable(self) -> bool:
        return bool(self.proxy) or self.is_live

    @property
    def proxy_type(self) -> str:
        return "video/mp4" if self.has_video else "audio/mp4"


class DeletedRecording(models.Model):
    """What is left of a recording, so that its links can say that it is gone."""

    id = models.BigIntegerField(primary_key=True)
    source = models.ForeignKey(Source, models.SET_NULL, null=True, related_name="+")
    deleted_at = models.DateTimeField(auto_now_add=True)
    is_purged = models.BooleanField(default=False)  # its words have left the database's free pages and log

    def __str__(self) -> str:
        return f"deleted recording {self.pk}"


class DeletedContent(models.Model):
    """The checksum of a deleted recording's original, so that folders do not bring it back."""

    sha256 = models.CharField(max_length=64, primary_key=True)
    size = models.BigIntegerField()

    def __str__(self) -> str:
        return self.sha256
