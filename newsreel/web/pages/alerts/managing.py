"""The pages of a signed-in user's own alerts."""

from typing import cast
from urllib.parse import urlencode

from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.contrib.auth.models import User
from django.db.models import Count, Max, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from newsreel.web.pages.accounts.addresses import change_address
from newsreel.web.pages.alerts.form import AlertForm
from newsreel.web.pages.search.filter_links import filter_labels
from newsreel.web.pages.search.form import LISTED_FILTERS, SearchForm
from newsreel.web.requests import page_of, posted, site_of
from search.models import Subscription
from search.public import (
    KEPT_FILTERS,
    could_be_name,
    entries_of,
    is_name,
    new_key,
    notices_of,
    released_to,
    start_afresh,
)

_STORIES_PER_PAGE = 30


@require_safe
@login_required
def alerts_page(request: HttpRequest) -> HttpResponse:
    user = cast(User, request.user)
    seen = Q(notices__recording__in=released_to(user))
    alerts = user.subscriptions.select_related("webhook").order_by("name", "pk")
    counted = alerts.annotate(
        count=Count("notices", filter=seen), latest=Max("notices__found_at", filter=seen)
    )
    return render(request, "alerts/list.html", {"alerts": counted})


@require_http_methods(["GET", "HEAD", "POST"])
@login_required
def new_alert(request: HttpRequest) -> HttpResponse:
    """Takes the parameters of a search."""
    user = cast(User, request.user)
    subscription = Subscription(user=user, delivery="mail" if settings.NEWSREEL_SENDS_MAIL else "feed")
    if (search := SearchForm(request.GET)).is_valid():
        asked = search.to_request(1)
        # Nothing tells "pearl buck" from "climate change", so the user must ask for its meaning.
        may_be_name = asked.mode == "both" and could_be_name(asked.text)
        subscription.query = asked.text
        subscription.by_meaning = bool(asked.text) and asked.mode != "words" and not may_be_name
        subscription.filters = {name: list(getattr(asked.filters, name)) for name in KEPT_FILTERS}
    return _edit(request, subscription)


@require_http_methods(["GET", "HEAD", "POST"])
@login_required
def change_alert(request: HttpRequest, pk: int) -> HttpResponse:
    return _edit(request, _own(request, pk))


@require_safe
@login_required
def alert_page(request: HttpRequest, pk: int) -> HttpResponse:
    alert = _own(request, pk)
    notices = notices_of(alert).order_by("-found_at", "-recording", "start")
    page = page_of(request, notices, _STORIES_PER_PAGE)
    chosen = [
        (name, value) for name, field in LISTED_FILTERS.items() for value in alert.filters.get(field, ())
    ]
    label = filter_labels(
        request.user, people={value for name, value in chosen if name in ("said_by", "mentions")}
    )
    search = [("q", alert.query), ("mode", alert.request.mode), *chosen]
    context = {
        "alert": alert,
        "is_for_a_name": is_name(alert.query),
        "page": page,
        "entries": entries_of(page.object_list),
        "filters": [label[name](value) for name, value in chosen],
        "search_url": f"{reverse('search')}?{urlencode(search)}",
        "feed_url": site_of(request) + reverse("alert-feed", args=[alert.feed_key]),
    }
    return render(request, "alerts/page.html", context)


@require_POST
@login_required
def renew_feed(request: HttpRequest, pk: int) -> HttpResponse:
    alert = _own(request, pk)
    alert.feed_key = new_key()
    alert.save(update_fields=["feed_key"])
    messages.success(request, _("The feed has a new address. The old one no longer works."))
    return redirect(alert)


@require_POST
@login_required
def delete_alert(request: HttpRequest, pk: int) -> HttpResponse:
    alert = _own(request, pk)
    start_afresh(alert)
    alert.delete()
    messages.success(request, _("The alert “%(name)s” is deleted.") % {"name": alert.name})
    return redirect("alerts")


def _own(request: HttpRequest, pk: int) -> Subscription:
    return get_object_or_404(cast(User, request.user).subscriptions, pk=pk)


def _edit(request: HttpRequest, subscription: Subscription) -> HttpResponse:
    form = AlertForm(posted(request), subscription, subscription.user)
    if form.is_valid():
        messages.success(request, _("The alert is saved. It reports stories that arrive from now on."))
        saved = form.save()
        if "email" in form.changed_data and form.cleaned_data["email"]:
            change_address(request, subscription.user, form.cleaned_data["email"])
        return redirect(saved)
    context = {"form": form, "alert": subscription, "sends_mail": settings.NEWSREEL_SENDS_MAIL}
    return render(request, "alerts/form.html", context)
