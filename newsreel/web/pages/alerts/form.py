"""Makes or changes an alert."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth.models import User
from django.db import transaction
from django.utils import timezone, translation
from django.utils.text import Truncator
from django.utils.translation import gettext_lazy as _

from archive.access import visible_sources
from newsreel.web.conflicts import MergingForm
from newsreel.web.pages.search.filter_links import LANGUAGES, filter_labels
from newsreel.web.pages.search.form import LISTED_FILTERS
from search.models import Subscription, Webhook
from search.public import MAX_CHARACTERS, QueryError, one_line, parse, start_afresh
from stories.models import Topic
from stories.vectors import encoder_name

MOST_ALERTS = 100  # for each user
_FILTERS = {
    "said_by": _("Said by"),
    "speaker": _("Said by"),
    "mentions": _("Mentions"),
    "topic": _("Topics"),
    "source": _("Sources"),
    "language": _("Languages"),
}
_BY_ID = ("source", "said_by", "mentions")
_Delivery = Subscription.Delivery
_MAILED = (_Delivery.MAIL, _Delivery.DIGEST)


class AlertForm(MergingForm, forms.Form):
    query = forms.CharField(
        label=_("Words"),
        required=False,
        max_length=MAX_CHARACTERS,
        help_text=_("As in the search box. Leave it empty to follow topics, sources or people."),
    )
    by_meaning = forms.BooleanField(
        label=_("Also stories that mean the same, in any language"), required=False
    )
    delivery = forms.ChoiceField(label=_("Send new stories"), widget=forms.RadioSelect)
    email = forms.EmailField(
        label=_("Your e-mail address"), required=False, max_length=254, help_text=_("For all your alerts.")
    )
    name = forms.CharField(
        label=_("Name"),
        required=False,
        max_length=200,
        help_text=_("If empty, it is named after what it follows."),
    )

    def __init__(self, data: Any, subscription: Subscription, user: User) -> None:
        self._subscription, self._user = subscription, user
        chosen = {name: subscription.filters.get(LISTED_FILTERS[name], []) for name in _FILTERS}
        own = {name: getattr(subscription, name) for name in ("name", "query", "by_meaning")}
        delivery = subscription.webhook_id or subscription.delivery
        super().__init__(
            data, initial={**own, **chosen, "delivery": delivery, "email": user.email}, label_suffix=""
        )
        self._labels = filter_labels(user, people={*chosen["said_by"], *chosen["mentions"]})
        offered: dict[str, Iterable[Any]] = {
            "topic": (topic.code for topic in sorted(Topic.objects.all(), key=str)),
            "source": visible_sources(user).values_list("pk", flat=True),
            "language": LANGUAGES,
        }
        for name, label in _FILTERS.items():
            if values := dict.fromkeys([*offered.get(name, ()), *chosen[name]]):
                self.fields[name] = forms.TypedMultipleChoiceField(
                    label=label,
                    required=False,
                    coerce=int if name in _BY_ID else str,
                    choices=[(value, self._labels[name](value)) for value in values],
                    widget=forms.CheckboxSelectMultiple,
                )
        self.fields["delivery"].choices = self._deliveries()  # type: ignore[attr-defined]
        if not settings.NEWSREEL_SENDS_MAIL:
            del self.fields["email"]
        if not encoder_name():
            del self.fields["by_meaning"]

    @property
    def filter_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in _FILTERS if name in self.fields]

    def clean_query(self) -> str:
        query = self.cleaned_data["query"]
        try:
            # A search would say so beside its hits, but an alert has none yet.
            if problem := parse(query).problem:
                raise QueryError(
                    _("These words cannot be followed, because %(problem)s.") % {"problem": problem}
                )
        except QueryError as error:
            raise forms.ValidationError(str(error)) from None
        return query

    def clean(self) -> None:
        asked = self.cleaned_data
        if not self.errors and not any(asked.get(name) for name in ("query", *_FILTERS)):
            self.add_error("query", _("Type some words, or choose a topic or a source."))
        if asked.get("delivery") in _MAILED and asked.get("email") == "":
            self.add_error("email", _("Give the address to send the stories to."))
        if not self._subscription.pk and self._user.subscriptions.count() >= MOST_ALERTS:
            self.add_error(None, _("You have %(count)d alerts, which is the limit.") % {"count": MOST_ALERTS})

    @transaction.atomic
    def save(self) -> Subscription:
        asked, subscription = self.cleaned_data, self._subscription
        before = subscription.request
        subscription.query, subscription.by_meaning = asked["query"], asked.get("by_meaning", False)
        subscription.filters = {LISTED_FILTERS[name]: asked[name] for name in _FILTERS if asked.get(name)}
        if subscription.request != before:  # or last week's stories would all be new to it
            subscription.since = timezone.now()
        subscription.name = one_line(asked["name"]) or self._own_name()
        subscription.webhook_id = int(asked["delivery"]) if asked["delivery"].isdigit() else None
        subscription.delivery = _Delivery.WEBHOOK if subscription.webhook_id else asked["delivery"]
        subscription.interface_language = translation.get_language() or settings.LANGUAGE_CODE
        if not subscription.pk and (twin := self._twin()):
            return twin
        subscription.lost = []
        changed = [
            "lost",
            "name",
            "query",
            "by_meaning",
            "filters",
            "since",
            "delivery",
            "webhook",
            "interface_language",
        ]
        subscription.save(update_fields=changed if subscription.pk else None)  # a sender may hold the others
        start_afresh(subscription)
        return subscription

    def _twin(self) -> Subscription | None:
        """The same alert, as a double click or a resent form would make it. The lock orders the two."""
        list(User.objects.select_for_update().filter(pk=self._user.pk).values("pk"))
        new = self._subscription
        alike = self._user.subscriptions.filter(name=new.name, delivery=new.delivery, webhook=new.webhook_id)
        return next((each for each in alike if each.request == new.request), None)

    def _deliveries(self) -> list[tuple[Any, Any]]:
        ways = [*(_MAILED if settings.NEWSREEL_SENDS_MAIL else ()), _Delivery.FEED]
        webhooks = Webhook.objects.open_to(self._user)
        return [
            *((way.value, way.label) for way in ways),
            *((each.pk, _("To the webhook “%(name)s”") % {"name": each.name}) for each in webhooks),
        ]

    def _own_name(self) -> str:
        asked = self.cleaned_data
        values = (self._labels[name](value) for name in _FILTERS for value in asked.get(name, ()))
        return Truncator(one_line(asked["query"]) or ", ".join(values)).chars(80)
