"""What a secret address opens, with no sign-in: the feed, and the end of the mails."""

from uuid import NAMESPACE_URL, uuid5

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.feedgenerator import Atom1Feed
from django.utils.html import format_html_join
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_safe

from newsreel.web.requests import site_of
from search.models import Subscription
from search.public import entries_of, notices_of, one_line, start_afresh

_STORIES_A_FEED = 100


@require_safe
def alert_feed(request: HttpRequest, key: str) -> HttpResponse:
    alert = get_object_or_404(Subscription.objects.select_related("user"), feed_key=key, user__is_active=True)
    feed = Atom1Feed(
        title=one_line(alert.name),
        link=site_of(request) + alert.get_absolute_url(),
        description="",
        author_name="Newsreel",
        feed_url=site_of(request) + request.path,
        feed_guid=_identity(alert, ""),
    )
    for entry in entries_of(notices_of(alert).order_by("-found_at", "-recording", "start")[:_STORIES_A_FEED]):
        paragraphs = filter(None, [entry.reason, entry.summary, entry.quote and f"“{entry.quote}”"])
        feed.add_item(
            title=entry.title,
            link=site_of(request) + entry.path,
            description=format_html_join("", "<p>{}</p>", zip(paragraphs)),
            author_name=one_line(entry.recording.source.name),
            unique_id=_identity(alert, entry.notice.pk),
            pubdate=entry.aired.moment if entry.aired else None,
            updateddate=entry.notice.found_at,
            categories=[one_line(str(topic)) for topic in entry.story.topic_list] if entry.story else (),
        )
    return HttpResponse(feed.writeString("utf-8"), feed.content_type, headers={"X-Robots-Tag": "noindex"})


@csrf_exempt  # a mail program posts here with no cookie (RFC 8058); the key is the proof
@require_http_methods(["GET", "HEAD", "POST"])
def unsubscribe(request: HttpRequest, key: str) -> HttpResponse:
    """A GET only asks, as mail scanners open every link."""
    alert = Subscription.objects.filter(unsubscribe_key=key).first()
    is_mailed = alert is not None and alert.delivery in (alert.Delivery.MAIL, alert.Delivery.DIGEST)
    if alert and is_mailed and request.method == "POST":
        alert.delivery, is_mailed = alert.Delivery.FEED, False
        alert.save(update_fields=["delivery"])
        start_afresh(alert)
    return render(request, "alerts/unsubscribe.html", {"alert": alert, "is_mailed": is_mailed})


def _identity(alert: Subscription, part: object) -> str:
    """It lasts when the site or the feed gets a new address."""
    return uuid5(NAMESPACE_URL, f"{alert.unsubscribe_key} {part}").urn
