import base64
import secrets

from django.conf import settings
from django.contrib.auth.models import Group, User
from django.core.validators import URLValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from archive.models import Recording
from search.records import Filters, Request

KEPT_FILTERS = ("sources", "languages", "topics", "speakers", "said_by", "mentions")


def new_key() -> str:
    return secrets.token_hex(20)


def new_webhook_secret() -> str:
    return "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()


class WebhookQuerySet(models.QuerySet["Webhook"]):
    def open_to(self, user: User) -> "WebhookQuerySet":
        return self if user.is_superuser else self.filter(pk__in=user.groups.values("webhooks"))


class Webhook(models.Model):
    """An address that an admin trusts. Users choose among them, and can name none of their own."""

    name = models.CharField(_("name"), max_length=100, unique=True)
    url = models.CharField(_("address"), max_length=2000, validators=[URLValidator(["http", "https"])])
    secret = models.CharField(_("signing secret"), max_length=100, default=new_webhook_secret, editable=False)
    groups = models.ManyToManyField(
        Group,
        verbose_name=_("groups"),
        blank=True,
        related_name="webhooks",
        help_text=_(
            "Their members may send alerts here, with the stories that they may see. Admins always may."
        ),
    )

    objects = WebhookQuerySet.as_manager()

    class Meta:
        ordering = ["name"]
        verbose_name = _("webhook")
        verbose_name_plural = _("webhooks")

    def __str__(self) -> str:
        return self.name


class Subscription(models.Model):
    """A saved search, or topics that a user follows. People know it as an alert."""

    FILTERS_VERSION = 1

    class Delivery(models.TextChoices):
        MAIL = "mail", _("By e-mail, at once")
        DIGEST = "digest", _("By e-mail, once a day")
        FEED = "feed", _("Only here and in the feed")
        WEBHOOK = "webhook", _("To a webhook")

    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.CASCADE, related_name="subscriptions", verbose_name=_("user")
    )
    name = models.CharField(_("name"), max_length=200)
    query = models.TextField(_("query"), blank=True)
    by_meaning = models.BooleanField(default=False)
    vector = models.BinaryField(default=b"")  # int8, for matching by meaning
    vector_of = models.TextField(blank=True)  # the encoder's name and the text that it was made from
    filters = models.JSONField(default=dict)  # lists, under the names in KEPT_FILTERS
    filters_version = models.PositiveSmallIntegerField(default=FILTERS_VERSION)
    lost = models.JSONField(default=list)  # the names of deleted people and topics that it followed
    since = models.DateTimeField(default=timezone.now)  # only recordings released later are news to it

    delivery = models.CharField(_("delivery"), max_length=16, choices=Delivery, default=Delivery.FEED)
    webhook = models.ForeignKey(Webhook, models.SET_NULL, null=True, blank=True, related_name="subscriptions")
    interface_language = models.CharField(max_length=16, default="en")
    # Two keys, so that a mail that is passed on does not open the feed.
    feed_key = models.CharField(max_length=40, unique=True, default=new_key)
    unsubscribe_key = models.CharField(max_length=40, unique=True, default=new_key)

    digest_due = models.BooleanField(default=False)
    next_try_at = models.DateTimeField(default=timezone.now)  # a sender claims the row by moving this on
    failures = models.PositiveIntegerField(_("failures in a row"), default=0)

    class Meta:
        ordering = ["name", "pk"]
        verbose_name = _("alert")
        verbose_name_plural = _("alerts")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("alert", args=[self.pk])

    @property
    def request(self) -> Request:
        filters = Filters(**{name: tuple(self.filters.get(name, ())) for name in KEPT_FILTERS})  # type: ignore[arg-type]
        return Request(
            text=self.query, mode="both" if self.by_meaning else "words", filters=filters, sure_only=True
        )


class Release(models.Model):
    """When a recording of current news was first both searchable and published. An old one gets no row."""

    recording = models.OneToOneField(Recording, models.CASCADE, primary_key=True, related_name="release")
    at = models.DateTimeField(null=True, db_index=True)  # None if it came with a whole collection

    def __str__(self) -> str:
        return f"release of recording {self.pk}"


class Notice(models.Model):
    """A story that a subscription matched: the outbox, and the feed. Tied to time, it outlives new cuts.

    It holds no text, so corrections and editors' titles reach the feed too.
    """

    class Reason(models.TextChoices):
        """Why a story matched in which the alert's words were not said."""

        MEANING = "meaning", _("Close in meaning")
        TRANSLATION = "translation", _("The words in translation")
        NAME = "name", _("A name that sounds the same")
        ON_SCREEN = "on_screen", _("Shown on screen")
        SPEAKER = "speaker", _("A speaker’s name")
        TITLE = "title", _("In the story’s title")

    subscription = models.ForeignKey(Subscription, models.CASCADE, related_name="notices", db_index=False)
    recording = models.ForeignKey(Recording, models.CASCADE, related_name="notices")
    start = models.FloatField()  # of the story, as it was cut then
    end = models.FloatField()
    at = models.FloatField(null=True)  # of the matched words; None if the story matched as a whole
    reason = models.CharField(max_length=16, choices=Reason, blank=True)
    found_at = models.DateTimeField(default=timezone.now)
    waiting = models.BooleanField(default=False)
    sent_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["subscription", "recording", "start"], name="one_notice")
        ]
        indexes = [models.Index(fields=["subscription"], condition=models.Q(waiting=True), name="outbox")]

    def __str__(self) -> str:
        return f"notice of recording {self.recording_id} from {self.start:.1f} s"

    @property
    def anchor(self) -> float:
        """A time inside the story, by which it is found again after its cuts have moved."""
        return (self.start + self.end) / 2 if self.at is None else self.at

    def is_same_story(self, other: "Notice") -> bool:
        return self.recording_id == other.recording_id and (
            self.start == other.start
            or self.start <= other.anchor < self.end
            or other.start <= self.anchor < other.end
        )
