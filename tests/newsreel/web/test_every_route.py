"""What must hold for every route, including those that are yet to be written."""

import copy
import io
import re
import zipfile
from difflib import unified_diff

import pytest
from django.contrib.auth.models import Group, User
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from archive.catalogue import set_state
from archive.models import Capture, Recording, Source
from archive.roles import Role, set_role
from search.indexing import index_recording
from search.models import ApiToken
from stories.models import Event, Story
from tests.support.holdings.routes import (
    EXCERPT_BYTES,
    MEDIA_BYTES,
    add_belongings,
    add_bulletin,
    add_source,
    addresses,
)
from transcription.editing.speakers import name_speaker
from transcription.models import Collection, Naming, Person, Revision

# Ids lie beyond any that the database gives out by itself.
ID, WORD = 700_000, "zebra"  # of the bulletin that the walk asks after
OPEN, DRAFT, SECOND, THIRD, ON_AIR = 500_000, 600_000, 800_000, 900_000, 950_000
# No bulletin lies behind these.
NOT_REACHED = re.compile("upload/|welcome/|password/<|^account/|^sign-in/|nightlyreport|api/v1/$")


@pytest.fixture
def user(home, settings):
    settings.NEWSREEL_TEXT_ENCODER = "none"
    user = User.objects.create_user("walker", "walker@example.org", "secret", pk=ID)
    add_belongings(ID, user)
    user.token = ApiToken.issue(user, "Walking")
    return user


def client_as(user, role):
    """With no role, a stranger. The keys in addresses are then a viewer's."""
    set_role(user, role or Role.VIEWER)
    client = Client(headers={"Authorization": f"Bearer {user.token}"} if role else {})
    if role:
        client.force_login(user)
    return client


def walk(client, *, thorough=True):
    """Each route's answers. Those that take an id are also posted to, and whatever that did is taken back."""
    for route, urls in addresses(ID, WORD, thorough=thorough):
        for url in urls:
            yield route, f"GET {url}", (answer := seen(client.get(url)))
        if answer.startswith("405") or (thorough and "<" in route):
            cookies = copy.deepcopy(client.cookies)
            with transaction.atomic():
                answer = seen(client.post(urls[0]))
                transaction.set_rollback(True)
            client.cookies = cookies
            yield route, f"POST {urls[0]}", answer


def seen(response):
    """All of an answer that does not change from one moment to the next."""
    body = response.getvalue()
    if body.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(body)) as parts:
            body = b"".join(parts.read(name) for name in parts.namelist() if "docProps" not in name)
    headers = [response.get(name, "") for name in ("Content-Type", "Content-Disposition", "Location")]
    text = "\n".join([str(response.status_code), *headers, body.decode(errors="replace")])
    fleeting = [
        r'(?<=")[a-zA-Z0-9]{64}(?=")',  # a CSRF token
        rf"{timezone.now().year}-\d\d-\d\d[T ][\d:.]+",
        r"[\d.]+\s[GT]B",  # free space
        r'"score": [\d.e-]+',  # ranking weighs words by the whole archive
    ]
    return re.sub("|".join(fleeting), "", text)


def differences(before, after):
    found = []
    for (_route, request, one), (_route, _request, other) in zip(before, after, strict=True):
        lines = [line[:200] for line in unified_diff(one.splitlines(), other.splitlines(), n=0)]
        found += ["\n".join([request, *lines[2:8]])] if lines else []
    return found


def erase(pk):
    """As if it had never been there."""
    Recording.objects.filter(pk=pk).delete()
    index_recording(pk)
    Person.objects.filter(namings=None).delete()
    Event.objects.filter(stories=None).delete()
    Source.objects.filter(recordings=None).delete()


def test_without_rights_every_route_answers_as_if_the_closed_source_did_not_exist(user):
    opened, closed = add_source(OPEN, "open", audience="public"), add_source(ID, WORD, audience="groups")
    first = add_bulletin(OPEN, "harbour", opened, user, aired="2001-02-03 20:00")
    Naming.objects.all().delete()  # so that the closed source's presenter would be suggested here
    index_recording(OPEN)
    shared = {"event": first.stories.get().event, "person": Person.objects.get()}
    add_bulletin(DRAFT, "draft", opened, user, aired="2001-02-04", state="draft", **shared)
    Naming.objects.update(voice=b"")
    only_closed = add_bulletin(ID, WORD, closed, user, aired="1999-05-06 20:00").stories.get().event
    add_bulletin(THIRD, WORD, closed, user, aired="1999-05-07", event=only_closed)
    add_bulletin(SECOND, WORD, closed, user, aired="2001-02-03 21:00", **shared)
    add_bulletin(ON_AIR, WORD, closed, user, aired="2001-02-03 22:00", is_live=True)
    Recording.objects.filter(pk=ON_AIR).update(original="", proxy="")
    Capture.objects.filter(pk=ON_AIR).update(status="recording")

    Source.objects.update(allows_publishing=True)
    by_admin = list(walk(client_as(user, Role.ADMIN), thorough=False))
    closed.save()  # its excerpts may no longer be published
    reached = {route for route, _request, answer in by_admin if not answer.startswith(("404", "405"))}
    missed = {route for route, _, _ in by_admin if route not in reached and not NOT_REACHED.search(route)}
    assert not missed, f"give these routes something to find, in tests/support/routes.py: {missed}"
    telling = {
        route for route, _request, answer in by_admin if re.search(f"{WORD} (news|today|pres)", answer)
    }
    assert {"", "search/", "people/", "oai", "recordings/<int:pk>/", "admin/archive/recording/"} <= telling
    assert "on-air/" in telling
    user.groups.add(ID)
    member = client_as(user, Role.VIEWER)
    assert f"{WORD} news" in seen(member.get("/search/?q=storm"))
    assert MEDIA_BYTES.decode() in seen(member.get(f"/recordings/{ID}/media.mp4"))
    (piece,) = member.get(f"/recordings/{ID}/live.json?t=0").json()["pieces"]
    assert MEDIA_BYTES.decode() in seen(member.get(piece["url"]))
    desk = Group.objects.create(name="Desk")
    user.groups.set([desk])
    Collection.objects.update(owner=User.objects.create_user("colleague"), group=desk)
    shared_clips = seen(member.get(f"/collections/{ID}/"))
    assert "harbour today" in shared_clips and "1 clip" in shared_clips

    before = {role: list(walk(client_as(user, role))) for role in (None, Role.VIEWER, Role.EDITOR)}
    assert any("harbour news" in answer for _route, _request, answer in before[None])
    for pk in (ID, SECOND, THIRD, ON_AIR):
        erase(pk)
    leaks = differences(before.pop(Role.EDITOR), walk(client_as(user, Role.EDITOR)))
    erase(DRAFT)
    for role, answers in before.items():
        leaks += differences(answers, walk(client_as(user, role)))
    assert not leaks, "\n\n".join(leaks)


def test_a_published_excerpt_gives_a_stranger_itself_and_nothing_else_until_the_withdrawal(user):
    source = add_source(ID, WORD, audience="groups")
    add_bulletin(ID, WORD, source, user)
    stranger = client_as(user, None)
    closed = list(walk(stranger, thorough=False))
    Source.objects.update(allows_publishing=True)
    changed = [now for now, then in zip(walk(stranger, thorough=False), closed, strict=True) if now != then]
    endings = {route.removeprefix("published/<uuid:key>/") for route, _request, _answer in changed}
    assert endings == {"", "embed/", "clip.mp4", "picture.jpg", "subtitles.vtt", "oembed"}
    everything = "".join(answer for _route, _request, answer in changed)
    assert "The storm hit" in everything and EXCERPT_BYTES.decode() in everything
    assert not re.findall(f"today|/recordings/|on screen|Reel|{MEDIA_BYTES.decode()}", everything)

    for state in ("withdrawn", "published"):
        set_state(Recording.objects.all(), state)
        for _route, request, _answer in changed:
            assert stranger.get(request.removeprefix("GET ")).status_code == 404, request


def test_withheld_media_come_from_no_route_while_their_text_does(user):
    add_bulletin(
        ID, WORD, add_source(ID, WORD, audience="public", withholds_media=True, allows_publishing=True), user
    )

    def routes_with(role):
        answers = list(walk(client_as(user, role), thorough=False))
        media = re.compile(rf"{MEDIA_BYTES.decode()}|\A\d+\n(image|audio|video)/")
        text = {route for route, _request, answer in answers if f"{WORD} today" in answer}
        return {route for route, _request, answer in answers if media.search(answer)}, text

    media, text = routes_with(Role.EDITOR)
    assert {"recordings/<int:pk>/media.mp4", "recordings/<int:pk>/poster.jpg"} <= media
    assert any("/live/" in route for route in media)
    for role in (None, Role.VIEWER):
        media, text = routes_with(role)
        assert (media, {"", "search/"} <= text) == (set(), True)


def test_no_pages_query_count_grows_with_its_rows(user):
    source = add_source(ID, WORD, audience="public")
    first = add_bulletin(ID, WORD, source, user, aired="2001-02-03", sentences=4)
    shared = {"event": Event.objects.get(), "person": Person.objects.get()}
    client = client_as(user, Role.ADMIN)

    def grow(pk):
        """One more of everything, both in the archive and in what the walk asks after."""
        add_bulletin(pk, WORD, source, user, aired="2001-02-03", **shared)
        add_bulletin(pk + 100, WORD, add_source(pk, f"{WORD}{pk}"), user, aired="2001-02-03")
        add_belongings(pk, user)
        author = User.objects.create_user(f"user{pk}")
        author.groups.add(pk)
        Revision.objects.create(recording=first, author=author)
        first.captions.create(kind="text", name=pk)
        start = 6.0 * first.stories.count()
        story = Story.objects.create(recording=first, start=start, end=start + 6, event=shared["event"])
        story.topics.create(code=pk, name=pk)
        speaker = f"S{first.stories.count()}"
        name_speaker(ID, speaker, Person.objects.create(name=f"{WORD} {pk}"), user)
        index_recording(ID)

    def counts():
        for _route, urls in addresses(ID, WORD):
            for url in urls:
                with CaptureQueriesContext(connection) as queries:
                    client.get(url).getvalue()
                yield url, len(queries)

    grow(ID + 2000)
    few = dict(counts())
    grow(ID + 3000)
    grow(ID + 4000)
    assert {url: (few[url], count) for url, count in counts() if count > few[url]} == {}
    assert max(few.values()) > 10
