"""Posts one story as JSON, signed as the Standard Webhooks specification has it."""

import base64
import hashlib
import hmac
import json
import time
from typing import Any
from urllib.parse import unquote

import urllib3

from search.alerts.entries import Entry
from search.models import Subscription, Webhook

_FORMAT_VERSION = 1
_TIMEOUT_S = 10


def post_story(subscription: Subscription, entry: Entry) -> None:
    """Raises `OSError` unless the receiver takes it."""
    webhook = Webhook.objects.open_to(subscription.user).filter(pk=subscription.webhook_id or 0).first()
    if webhook is None:
        raise OSError("The webhook is gone, or the user may no longer use it.")
    recording = entry.recording
    story = {
        "title": entry.title,
        "summary": entry.summary,
        "quote": entry.quote,
        "reason": entry.notice.reason or None,
        "link": entry.link,
        "recording": recording.pk,
        "recording_title": recording.title,
        "source": recording.source.name,
        "start": entry.start,
        "aired": entry.aired and entry.aired.iso,
        "language": entry.language or None,
        "topics": [topic.code for topic in entry.story.topic_list] if entry.story else [],
    }
    alert = {"id": subscription.pk, "name": subscription.name}
    identity = hashlib.sha256(f"{subscription.unsubscribe_key} {entry.notice.pk}".encode()).hexdigest()[:32]
    _post(webhook, identity, {"type": "story", "alert": alert, "story": story})


def post_test(webhook: Webhook) -> None:
    _post(webhook, f"test-{time.time_ns()}", {"type": "test"})


def _post(webhook: Webhook, identity: str, content: dict[str, Any]) -> None:
    """No redirect is followed: stories go only where the admin has said."""
    body = json.dumps({"version": _FORMAT_VERSION, **content}).encode()
    now, key = str(int(time.time())), base64.b64decode(webhook.secret.removeprefix("whsec_"))
    signature = hmac.digest(key, f"{identity}.{now}.".encode() + body, "sha256")
    headers = {
        "Content-Type": "application/json",
        "User-Agent": "Newsreel",
        "Webhook-Id": identity,
        "Webhook-Timestamp": now,
        "Webhook-Signature": "v1," + base64.b64encode(signature).decode(),
    }
    try:
        if login := urllib3.util.parse_url(webhook.url).auth:
            login = unquote(login if ":" in login else f"{login}:")
            headers |= urllib3.make_headers(basic_auth=login, basic_auth_encoding="utf-8")
        with (
            urllib3.PoolManager(timeout=_TIMEOUT_S, retries=False) as client,
            client.request(
                "POST", webhook.url, body=body, headers=headers, redirect=False, preload_content=False
            ) as answer,
        ):
            status = answer.status
    except (urllib3.exceptions.HTTPError, ValueError) as error:
        raise OSError(f"The webhook gave no proper answer: {error.__cause__ or error}") from error
    if not 200 <= status < 300:
        raise OSError(f"The webhook answered with status {status}.")
