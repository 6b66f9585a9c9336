"""The two ways in which recordings arrive with nobody there: watch folders and scheduled captures."""

from datetime import datetime, timedelta

from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from archive.models.recording import Recording
from archive.models.source import Source


class WatchFolder(models.Model):
    source = models.ForeignKey(Source, models.CASCADE, related_name="watch_folders")
    path = models.CharField(
        _("folder"),
        max_length=1000,
        unique=True,
        help_text=_("On the server. Its files, at any depth, are taken and are never changed or removed."),
    )
    settle_s = models.PositiveIntegerField(
        _("wait (seconds)"), default=60, help_text=_("A file is taken once it has not changed for so long.")
    )
    enabled = models.BooleanField(_("enabled"), default=True)
    scanned_at = models.DateTimeField(_("last scan"), null=True, editable=False)
    error = models.TextField(_("error"), blank=True, editable=False)

    class Meta:
        verbose_name = _("watch folder")
        verbose_name_plural = _("watch folders")

    def __str__(self) -> str:
        return self.path


class WatchedFile(models.Model):
    """What became of a file, so that it is read only once."""

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        TAKEN = "taken", _("Taken")
        REFUSED = "refused", _("Refused")
        ELSEWHERE = "elsewhere", _("Already in another source")
        DELETED = "deleted", _("Its recording was deleted")
        NO_MEDIA = "no_media", _("Waiting for its media file")

    folder = models.ForeignKey(WatchFolder, models.CASCADE, verbose_name=_("folder"), related_name="files")
    key = models.CharField(max_length=64)  # SHA-256 of its path in the folder, which need not be text
    name = models.TextField(_("file"))
    stamp = models.CharField(max_length=64)  # size and time of change
    sha256 = models.CharField(max_length=64, blank=True)  # of the media that it held when it was last read
    seen_at = models.DateTimeField(_("last change"))  # when it was first seen with this stamp
    status = models.CharField(_("status"), max_length=16, choices=Status, default=Status.WAITING)
    error = models.TextField(_("error"), blank=True)
    recording = models.ForeignKey(
        Recording, models.SET_NULL, verbose_name=_("recording"), null=True, related_name="+"
    )

    class Meta:
        verbose_name = _("watched file")
        verbose_name_plural = _("watched files")
        constraints = [models.UniqueConstraint(fields=["folder", "key"], name="one_watched_file")]
        indexes = [models.Index(fields=["folder", "status"], name="watched_files_by_status")]

    def __str__(self) -> str:
        return self.name


class Schedule(models.Model):
    """A programme that is recorded from a stream every week."""

    source = models.ForeignKey(Source, models.CASCADE, related_name="schedules")
    title = models.CharField(
        _("programme"),
        max_length=200,
        blank=True,
        help_text=_("If empty, the title in the stream's programme guide."),
    )
    address = models.CharField(
        _("stream address"), max_length=2000, help_text=_("HTTP, HLS, RTSP, RTMP, SRT, UDP or RTP.")
    )
    service = models.CharField(
        _("service"),
        max_length=200,
        blank=True,
        help_text=_("If the stream is a multiplex: the name or number of the channel."),
    )
    days = models.CharField(_("days"), max_length=7, default="1234567")  # ISO numbers: Monday is 1
    starts = models.TimeField(_("starts"), help_text=_("In the source's time zone."))
    minutes = models.PositiveIntegerField(_("length (minutes)"), default=30)
    around_the_clock = models.BooleanField(
        _("around the clock"),
        default=False,
        help_text=_("Records without a break on every day, in programmes of this length."),
    )
    enabled = models.BooleanField(_("enabled"), default=True)
    changed_at = models.DateTimeField(auto_now=True)  # no programme before this counts as missed

    class Meta:
        ordering = ["starts", "pk"]
        verbose_name = _("scheduled programme")
        verbose_name_plural = _("scheduled programmes")

    def __str__(self) -> str:
        return self.title or self.service or self.source.name


class Capture(models.Model):
    """One airing of a scheduled programme, or a stream that someone has asked to record at once."""

    class Status(models.TextChoices):
        RECORDING = "recording", pgettext_lazy("a capture is under way", "Recording")
        COMPLETE = "complete", _("Complete")
        FLAWED = "flawed", _("Has gaps or dead air")
        FAILED = "failed", _("Nothing recorded")

    source = models.ForeignKey(Source, models.CASCADE, verbose_name=_("source"), related_name="captures")
    schedule = models.ForeignKey(Schedule, models.SET_NULL, null=True, related_name="captures")
    title = models.CharField(_("programme"), max_length=200)
    # Only one that has no schedule has these of its own.
    address = models.CharField(max_length=2000, blank=True)
    service = models.CharField(max_length=200, blank=True)
    language = models.CharField(max_length=35, blank=True)
    is_stopped = models.BooleanField(default=False)
    starts_at = models.DateTimeField(_("starts"))
    ends_at = models.DateTimeField(_("ends"))
    status = models.CharField(_("status"), max_length=16, choices=Status, default=Status.RECORDING)
    gaps = models.JSONField(default=list)  # [start, end] in seconds after `starts_at`
    dead_air = models.JSONField(default=list)  # likewise
    report = models.TextField(_("report"), blank=True)
    recording = models.ForeignKey(
        Recording, models.SET_NULL, verbose_name=_("recording"), null=True, related_name="+"
    )
    live_recordings = models.JSONField(default=dict)  # their ids, by the name of each one's first part
    holder = models.CharField(max_length=300, blank=True)  # host:pid
    seen_at = models.DateTimeField(null=True)  # the holder's last sign of life

    class Meta:
        verbose_name = _("capture")
        verbose_name_plural = _("captures")
        constraints = [models.UniqueConstraint(fields=["schedule", "starts_at"], name="one_capture")]
        indexes = [models.Index(fields=["status"], name="captures_by_status")]

    def __str__(self) -> str:
        return f"{self.title or self.source}, {self.starts_at.astimezone(self.source.zone):%Y-%m-%d %H:%M}"

    @property
    def seconds(self) -> float:
        return (self.ends_at - self.starts_at).total_seconds()

    @property
    def is_continuous(self) -> bool:
        return bool(self.schedule and self.schedule.around_the_clock)

    @property
    def languages(self) -> tuple[str, ...]:
        return (self.language,) if self.language else self.source.language_tags

    def moment(self, seconds: float) -> datetime:
        """So long after its start, in the source's time zone."""
        return (self.starts_at + timedelta(seconds=round(seconds))).astimezone(self.source.zone)
