"""Stories, with their topics, events and edits."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext, gettext_noop
from django.utils.translation import gettext_lazy as _

from archive.models import Recording

# The standard topics' names are repeated here for `makemessages`, which does not read their TOML files.
STANDARD_NAMES = (
    gettext_noop("Arts, culture, entertainment and media"),
    gettext_noop("Crime, law and justice"),
    gettext_noop("Disaster, accident and emergency incident"),
    gettext_noop("Economy, business and finance"),
    gettext_noop("Education"),
    gettext_noop("Environment"),
    gettext_noop("Health"),
    gettext_noop("Human interest"),
    gettext_noop("Labour"),
    gettext_noop("Lifestyle and leisure"),
    gettext_noop("Politics and government"),
    gettext_noop("Religion"),
    gettext_noop("Science and technology"),
    gettext_noop("Society"),
    gettext_noop("Sport"),
    gettext_noop("Conflict, war and peace"),
    gettext_noop("Weather"),
)

IPTC_PREFIX = "medtop:"


class Topic(models.Model):
    """One of the 17 top-level IPTC Media Topics, or one that editors added."""

    code = models.CharField(_("code"), max_length=100, unique=True, editable=False)  # never changes
    name = models.CharField(_("name"), max_length=100, unique=True)
    description = models.TextField(
        _("description"),
        max_length=2000,
        blank=True,
        help_text=_("What stories of this topic are about, in any language."),
    )
    examples = models.TextField(
        _("examples"),
        max_length=50_000,
        blank=True,
        help_text=_("Sentences as they might be said in such a story, one on each line, in any language."),
    )

    class Meta:
        ordering = ["name"]
        verbose_name = _("topic")
        verbose_name_plural = _("topics")

    def __str__(self) -> str:
        return gettext(self.name) if self.is_standard else self.name

    @property
    def is_standard(self) -> bool:
        return self.code.startswith(IPTC_PREFIX)

    @property
    def uri(self) -> str:
        """Empty for the editors' own."""
        number = self.code.removeprefix(IPTC_PREFIX)
        return f"http://cv.iptc.org/newscodes/mediatopic/{number}" if self.is_standard else ""


class Event(models.Model):
    """Ties together stories about one happening. It has no text of its own, which could leak a story's."""

    related = models.ManyToManyField("self")
    # An event that was merged keeps its row, so that links to it lead on.
    merged_into = models.ForeignKey("self", models.CASCADE, null=True, related_name="merged")

    def __str__(self) -> str:
        return f"event {self.pk}"


class Story(models.Model):
    """A stretch of a recording about one thing.

    All of it is derived from the transcript and the `StoryEdit`s. A row keeps its id for as long as its start
    stands, but only the recording and a time make a lasting link.
    """

    class Kind(models.TextChoices):
        REPORT = "report", _("Report")
        HEADLINES = "headlines", _("Headlines")
        ADVERT = "advert", _("Advert")
        OTHER = "other", _("Other")

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="stories")
    start = models.FloatField(_("start"))
    end = models.FloatField(_("end"))
    kind = models.CharField(max_length=16, choices=Kind, default=Kind.REPORT)
    language = models.CharField(_("language"), max_length=35, blank=True)
    title = models.CharField(_("title"), max_length=300)
    summary = models.TextField(_("summary"), blank=True)
    keywords = models.JSONField(_("key words"), default=list)
    names = models.JSONField(_("names"), default=list)
    picture = models.CharField(max_length=200, blank=True)  # a JPEG's name in the media store
    topics = models.ManyToManyField(Topic, through="StoryTopic", related_name="stories")
    event = models.ForeignKey(Event, models.SET_NULL, null=True, blank=True, related_name="stories")
    event_is_fixed = models.BooleanField(default=False)  # by an editor, also if it is None
    edit = models.ForeignKey("StoryEdit", models.SET_NULL, null=True, blank=True, related_name="stories")

    class Meta:
        ordering = ["recording_id", "start"]
        verbose_name = _("story")
        verbose_name_plural = _("stories")

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return f"{self.recording.get_absolute_url()}?t={self.start:.2f}"

    @property
    def edited(self) -> bool:
        return self.edit_id is not None

    @property
    def duration(self) -> float:
        return self.end - self.start

    @property
    def topic_list(self) -> list[Topic]:
        """The best first. `stories.reading.with_details` fetches them for many stories at once."""
        return [label.topic for label in self.labels.all()]


class StoryTopic(models.Model):
    story = models.ForeignKey(Story, models.CASCADE, related_name="labels")
    topic = models.ForeignKey(Topic, models.CASCADE, related_name="labels")
    rank = models.PositiveSmallIntegerField(default=0)

    class Meta:
        ordering = ["rank"]
        constraints = [models.UniqueConstraint(fields=["story", "topic"], name="one_label")]

    def __str__(self) -> str:
        return f"topic {self.topic_id} of story {self.story_id}"


class StoryEdit(models.Model):
    """An editor's decision that a stretch of time is one story. It outlives new text and new cuts.

    A recording's edits never overlap. What an edit leaves empty is made by machine.
    """

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="story_edits")
    start = models.FloatField()
    end = models.FloatField()
    kind = models.CharField(max_length=16, choices=Story.Kind, default=Story.Kind.REPORT)
    title = models.CharField(max_length=300, blank=True)
    summary = models.TextField(blank=True)
    relabelled = models.BooleanField(default=False)  # so `topics` holds, even if it is empty
    topics = models.ManyToManyField(Topic, related_name="edits")
    imported = models.BooleanField(default=False)  # with a transcript, whose topics a machine may have chosen
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    changed_at = models.DateTimeField(auto_now=True)

    class Meta:
        ordering = ["recording_id", "start"]

    def __str__(self) -> str:
        return f"edit of recording {self.recording_id} from {self.start:.1f} s"
