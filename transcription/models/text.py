from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from archive.models import Recording
from asr_engine import records
from transcription.models.packed_words import pack_words, unpack_words


class Transcript(models.Model):
    """How far a recording's text has come, and what made it."""

    recording = models.OneToOneField(Recording, models.CASCADE, primary_key=True, related_name="transcript")
    duration = models.FloatField()  # seconds
    done = models.FloatField(default=0.0)  # seconds; all before is final
    complete = models.BooleanField(default=False)
    imported = models.BooleanField(default=False)
    model = models.CharField(max_length=500, blank=True)
    partitioned = models.BooleanField(default=False)
    voice_model = models.CharField(max_length=500, blank=True)
    sounds = models.JSONField(default=list)  # [start, end, kind] for each stretch without speech
    language_models = models.JSONField(default=list)  # the fields of each records.LanguageModelUse
    # Who spoke when before a new recognition: see transcription.editing.anchors.
    anchors = models.JSONField(default=list)
    heard_live = models.JSONField(default=list)  # [start, end] for what was recognized before it was whole

    def __str__(self) -> str:
        return f"transcript of recording {self.pk}"


class Revision(models.Model):
    """One change by an editor. It keeps what it replaced, so it can be undone."""

    class Kind(models.TextChoices):
        TEXT = "text", _("Corrected the text")
        REPLACE = "replace", _("Replaced throughout")
        SPLIT = "split", _("Split a sentence")
        NAME = "name", _("Named a speaker")
        CONFIRM = "confirm", _("Confirmed or took out turns")
        REFUSE = "refuse", _("Turned down a suggestion")
        MERGE = "merge", _("Merged speakers")
        REASSIGN = "reassign", _("Changed the speaker")
        CHECK = "check", _("Marked as checked")
        UNCHECK = "uncheck", _("Marked as not checked")
        STORY = "story", _("Edited a story")
        STORY_SPLIT = "story_split", _("Split a story")
        STORY_MERGE = "story_merge", _("Merged two stories")
        STORY_RESET = "story_reset", _("Undid all edits of a story")
        UNDO = "undo", _("Undid a change")

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="revisions")
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    made_at = models.DateTimeField(auto_now_add=True)
    kind = models.CharField(max_length=16, choices=Kind, default=Kind.TEXT)
    # For the history page: where, how many sentences, and what stood there before and after.
    start = models.FloatField(null=True)
    count = models.PositiveIntegerField(default=0)
    before = models.TextField(blank=True)
    after = models.TextField(blank=True)
    effect = models.JSONField(default=dict)  # what undoing reverses: see transcription.editing.revisions
    undoes = models.OneToOneField("self", models.CASCADE, null=True, related_name="undone_by")

    def __str__(self) -> str:
        return f"revision {self.pk}"

    @property
    def is_of_stories(self) -> bool:
        """Such a revision is undone by `stories.editing.undo`."""
        return "stories" in self.effect


class SegmentQuerySet(models.QuerySet["Segment"]):
    def current(self) -> "SegmentQuerySet":
        """The text as it stands, in order of time."""
        return self.filter(retired_by=None).order_by("recording_id", "start", "position")


class Segment(models.Model):
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="segments", db_index=False)
    # Orders segments that start together. A correction keeps it.
    position = models.PositiveIntegerField(default=0)
    start = models.FloatField(_("start"))
    end = models.FloatField(_("end"))
    text = models.TextField(_("text"), blank=True)
    language = models.CharField(_("language"), max_length=35, blank=True)
    speaker = models.TextField(_("speaker"), blank=True)
    speaker_is_set = models.BooleanField(default=False)  # by an editor, so that it outranks the partitioner
    doubts = models.CharField(max_length=200, blank=True)  # records.Doubt values, with spaces between
    packed_words = models.BinaryField()
    added_by = models.ForeignKey(Revision, models.CASCADE, null=True, related_name="added", db_index=False)
    retired_by = models.ForeignKey(
        Revision, models.CASCADE, null=True, related_name="retired", db_index=False
    )
    checked_by = models.ForeignKey(Revision, models.SET_NULL, null=True, related_name="+", db_index=False)

    objects = SegmentQuerySet.as_manager()

    class Meta:
        verbose_name = _("segment")
        verbose_name_plural = _("segments")
        indexes = [
            models.Index(fields=["recording", "start", "position"], name="segments_in_order"),
            # Few segments are ever corrected, so these leave out all the others.
            models.Index(fields=["added_by"], condition=models.Q(added_by__isnull=False), name="added"),
            models.Index(fields=["retired_by"], condition=models.Q(retired_by__isnull=False), name="retired"),
            models.Index(fields=["checked_by"], condition=models.Q(checked_by__isnull=False), name="checked"),
        ]

    def __str__(self) -> str:
        return self.text

    @property
    def is_checked(self) -> bool:
        """An editor has listened to it, and vouches for its text."""
        return self.checked_by_id is not None

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2

    @classmethod
    def from_record(cls, recording_id: int, segment: records.Segment, position: int = 0) -> "Segment":
        return cls(
            recording_id=recording_id,
            position=position,
            start=segment.start,
            end=segment.end,
            text=segment.text,
            language=segment.language or "",
            speaker=segment.speaker or "",
            doubts=" ".join(segment.doubts),
            packed_words=pack_words(segment),
        )

    def to_record(self) -> records.Segment:
        return records.Segment(
            start=self.start,
            end=self.end,
            text=self.text,
            language=self.language or None,
            speaker=self.speaker or None,
            words=unpack_words(bytes(self.packed_words), self.text),
            doubts=tuple(self.doubts.split()),  # type: ignore[arg-type]
        )


class TextChange(models.Model):
    """A stretch of a long recording whose text has changed, until a stage has worked on it."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="+")
    stage = models.CharField(max_length=40)
    start = models.FloatField()
    end = models.FloatField()

    def __str__(self) -> str:
        return f"change from {self.start:.1f} s, for {self.stage}"


class Speaker(models.Model):
    """A voice within one recording."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="speakers")
    label = models.TextField()
    voice = models.JSONField(default=list)  # unit length, in the space of the transcript's `voice_model`

    def __str__(self) -> str:
        return self.label


class Turn(models.Model):
    """One speaker's unbroken stretch of speech. A label is empty where it is not known."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="turns")
    start = models.FloatField()
    end = models.FloatField()
    speaker = models.TextField()
    gender = models.CharField(max_length=16, blank=True)  # an estimate from the voice
    bandwidth = models.CharField(max_length=16, blank=True)
    background = models.CharField(max_length=16, blank=True)
    language = models.CharField(max_length=35, blank=True)

    def __str__(self) -> str:
        return f"{self.speaker} from {self.start:.1f} s"
