"""An address for every route in the URL configuration, and a bulletin that has a row behind each of them.

All that belongs to one bulletin has the same id, so a new route with an id is walked without further ado.
"""

import re
import uuid
from urllib.parse import urlencode

from django.contrib.auth.models import Group
from django.contrib.contenttypes.models import ContentType
from django.urls import get_resolver
from django.utils import timezone

from archive.media.store import keep, scratch_folder
from archive.models import (
    AuditEntry,
    CaptionTrack,
    Capture,
    Job,
    LivePiece,
    Preview,
    Recording,
    Source,
    WatchedFile,
    WatchFolder,
)
from search.indexing import index_recording
from search.models import ApiToken, Notice, Subscription, Webhook
from stories.models import Event, Story, Storyboard, Topic
from tests.support.holdings.dialogues import ANCHOR, dialogue
from transcription.editing.speakers import name_speaker
from transcription.models import Clip, Collection, Person, Publication, Revision, SavedClip
from transcription.store import save_transcript

MEDIA_BYTES = b"bytes of sound or picture"
EXCERPT_BYTES = b"bytes of a published excerpt"
TOPIC = "weather"
_PARAMETER = re.compile(r"<(?:(\w+):)?(\w+)>")


def addresses(pk, word, *, thorough=False):
    """For each route, addresses that ask after one bulletin and its word; if thorough, by filters too."""
    moment = {"t": 0, "end": 4, "old": word, "name": word[:3], "term": word[:3]}
    asked = urlencode({"q": f"storm OR {word}", **moment})
    for route in dict.fromkeys(_routes(get_resolver().url_patterns)):
        paths = [f"/{route}"]
        for kind, name in _PARAMETER.findall(route):
            values = _values(kind, name, route, pk)
            paths = [_PARAMETER.sub(str(value), path, count=1) for path in paths for value in values]
        # The admin takes an unknown parameter for a filter.
        queries = [
            "" if route.startswith("admin/") else asked,
            *map(urlencode, _more_queries(route, pk, word, thorough)),
        ]
        yield route, [f"{path}?{query}" for path in paths for query in queries]


def _routes(patterns, prefix=""):
    for pattern in patterns:
        route = prefix + str(pattern.pattern)
        if hasattr(pattern, "url_patterns"):
            yield from _routes(pattern.url_patterns, route)
        elif "(?P<app_label>" in route:
            yield from (f"{prefix}{label}/" for label in re.search(r">(.*)\)", route)[1].split("|"))
        elif route != "admin/(?P<url>.*)$":  # the admin's "not found"
            assert "(?P<" not in route, f"the walk cannot fill in {route}"
            yield route


def _values(kind, name, route, pk):
    formats = ["vtt"] if "excerpt" in route else ["json", "vtt"]
    by_name = {
        "number": [0],
        "code": [TOPIC],
        "format": formats,
        "format_name": ["csv", "xlsx"],
        "action": ["reset" if "stories" in route else "undo"],
        "token": ["none"],
        "file_name": ["original"],
        "ending": ["otio"],
        "key": [uuid.UUID(int=pk) if kind == "uuid" else f"key{pk}"],
        "content_type_id": [
            ContentType.objects.get_for_model(model).pk for model in (Recording, Person, Story)
        ],
    }
    is_id = kind == "int" or name.endswith(("id", "pk"))
    assert name in by_name or is_id, f"say in {__file__} what <{name}> is in {route}"
    return by_name.get(name, [pk])


def _more_queries(route, pk, word, thorough):
    if thorough and re.fullmatch(r"search/|trends/|alerts/new/|api/v1/search", route):
        yield from ({"q": word[:-1] + "x"}, {"q": word[:3] + "*", "by_source": "on"})
        yield from ({name: pk} | {"q": "storm"} for name in ("recording", "said_by", "mentions"))
    if thorough and re.match(
        r"search/$|trends/|alerts/new/|stories\.|calendar|to-check|api/v1/recordings$", route
    ):
        yield {"source": pk, "q": "storm"}
    if route.endswith("/speakers/"):
        yield {"speaker": "S1", "person": pk}
    if route == "oembed":
        yield {"url": f"http://testserver/published/{uuid.UUID(int=pk)}/"}
    if route == "oai":
        yield {"verb": "Identify"}
        yield {"verb": "ListSets"}
        yield {"verb": "ListRecords", "metadataPrefix": "oai_dc"}
        yield {"verb": "GetRecord", "metadataPrefix": "oai_dc", "identifier": f"oai:testserver:{pk}"}
    if route == "admin/autocomplete/":
        yield {"app_label": "archive", "model_name": "recording", "field_name": "source"}


def add_source(pk, word, **fields):
    source = Source.objects.create(pk=pk, name=f"{word} channel", **fields)
    source.groups.add(Group.objects.create(pk=pk, name=f"Group {pk}"))
    return source


def add_bulletin(pk, word, source, user, *, event=None, person=None, sentences=2, **fields):
    """A recording with the word in every text, which the user has named, clipped and been alerted to."""
    now, said = timezone.now(), f"The storm hit the {word} today"
    described = {"title": f"{word} news", "file_name": f"{word}.mpg", "details": [["Reel", word]], **fields}
    recording = Recording.objects.create(
        pk=pk, source=source, sha256=f"{pk:064}", has_video=True, **described
    )
    transcript = dialogue(*(f"S{each + 1}: {said}" for each in range(sentences)), voices={"S1": ANCHOR})
    save_transcript(pk, transcript)
    proxy, picture = _stored(pk, "proxy.mp4"), _stored(pk, "picture.jpg")
    recording.duration, recording.proxy, recording.original = transcript.duration, proxy, proxy
    recording.save()
    own = {"pk": pk, "recording": recording}
    stretch = {**own, "start": 0, "end": 6}

    Preview.objects.create(recording=recording, step=1, poster=picture, sheets=[picture])
    CaptionTrack.objects.create(
        kind="text", name=word, vtt=f"WEBVTT\n\n00:00.000 --> 00:02.000\n{said}\n", **own
    )
    Storyboard.objects.create(recording=recording, starts=[0], sheets=[picture], width=16, height=9)
    shown = f"{word} on screen"
    recording.screen_texts.create(pk=pk, start=0, end=6, text=shown, as_read=shown, frame=picture)
    Job.objects.create(
        stage="embed", queue="media", status="failed", error=f"No {word}", changed_at=now, **own
    )
    folder = WatchFolder.objects.create(pk=pk, source=source, path=f"/{word}/{pk}")
    WatchedFile.objects.create(folder=folder, name=word, seen_at=now, status="refused", error=word, **own)
    aired = {"address": "udp://127.0.0.1:9", "starts_at": now, "ends_at": now}
    Capture.objects.create(source=source, title=word, status="flawed", **aired, **own)
    recording.translations.create(language="en", digest=word, text=said)
    LivePiece.objects.create(kind="media", start=0, end=2, file=proxy, **own)
    Revision.objects.create(author=user, before=word, after=said, **own)
    story = Story.objects.create(title=said, summary=said, keywords=[word], picture=picture, **stretch)
    story.event = event or Event.objects.create(pk=pk)
    story.save()
    story.topics.add(Topic.objects.get_or_create(code=TOPIC, defaults={"pk": pk, "name": "Storms"})[0])
    name_speaker(pk, "S1", person or Person.objects.create(pk=pk, name=f"{word} presenter"), user)

    subtitles = f"1\n00:00:00,000 --> 00:00:02,000\n{said}\n"
    asked = {"asked_at": now, "wanted_at": now, "subtitles": "track", "subtitle_text": subtitles}
    clip = Clip.objects.create(key=uuid.UUID(int=pk), format="mp4", file=proxy, **asked, **stretch)
    SavedClip.objects.create(collection=user.collections.earliest("pk"), clip=clip, note=said, **stretch)
    files = {
        "with_clip": True,
        "clip": _stored(pk, "excerpt.mp4", EXCERPT_BYTES),
        "picture": _stored(pk, "card.jpg", EXCERPT_BYTES),
    }
    Publication.objects.create(key=uuid.UUID(int=pk), start=0, end=3, published_by=user, **files, **own)
    AuditEntry.objects.create(pk=pk, action="downloaded", subject=f"{word} news", recording_id=pk)
    Notice.objects.create(subscription=user.subscriptions.earliest("pk"), at=1, **stretch)
    index_recording(pk)
    return recording


def add_belongings(pk, user):
    """What a user keeps, also after losing the right to the recordings in it."""
    Collection.objects.create(pk=pk, owner=user, name=f"Collection {pk}")
    keys = {"feed_key": f"key{pk}", "unsubscribe_key": f"key{pk}"}
    Subscription.objects.create(pk=pk, user=user, name=f"Alert {pk}", query="storm", delivery="mail", **keys)
    Webhook.objects.create(pk=pk, name=f"Hook {pk}", url="https://hook.invalid/")
    ApiToken.objects.create(pk=pk, user=user, name=f"Token {pk}", digest=pk)


def _stored(pk, name, content=MEDIA_BYTES):
    with scratch_folder() as folder:
        (folder / name).write_bytes(content)
        return keep(folder / name, pk, name)
