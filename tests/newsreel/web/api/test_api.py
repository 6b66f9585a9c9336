import re

import pytest
import schemathesis
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.wsgi import get_wsgi_application
from django.test import Client
from django.urls import reverse
from hypothesis import HealthCheck, given, settings
from schemathesis.specs.openapi import checks

from archive.models import Job, Recording, Source
from search.indexing import reindex
from search.models import ApiToken
from tests.support.holdings.recordings import cut
from tests.support.media import beep, make

SUBTITLES = "1\n00:00:01,000 --> 00:00:02,000\nDie Fähre fällt aus.\n".encode("cp1252")


def bearer(user, **rights):
    return Client(
        enforce_csrf_checks=True,
        headers={"Authorization": f"Bearer {ApiToken.issue(user, 'Script', **rights)}"},
    )


@pytest.fixture
def archive(add_recording, settings):
    settings.NEWSREEL_TEXT_ENCODER = "none"
    public = add_recording(
        "Good evening.", "The harbour is closed.", aired="2024-03", details=[["Shelf", "7"]]
    )
    closed = add_recording("The harbour hides boats.", source="Closed", audience="signed_in")
    reindex()
    return cut(public, (0, "Welcome"), (2, "Port shut", "economy")), closed


def test_a_hit_has_its_story_its_moment_and_its_marks(archive, client):
    found = client.get("/api/v1/search", {"q": "harbours", "topic": "economy"}).json()

    (hit,) = found["hits"]
    assert (found["total"], hit["start"], hit["snippet"], hit["marks"]) == (
        1,
        3,
        "The harbour is closed.",
        [[4, 11]],
    )
    assert hit["story"] == {
        "start": 2,
        "end": 6,
        "title": "Port shut",
        "summary": "All about Port shut.",
        "topics": ["economy"],
    }
    assert hit["recording"] == client.get(f"/api/v1/recordings/{archive[0].pk}").json()
    assert (hit["recording"]["aired"], hit["recording"]["details"]) == ("2024-03", [["Shelf", "7"]])
    assert client.get(hit["link"]).status_code == 200


def test_a_token_sees_what_its_user_sees_and_a_cookie_counts_for_nothing(archive, client, make_user):
    user, closed = make_user(), f"/api/v1/recordings/{archive[1].pk}"
    client.force_login(user)
    for caller, count, status in [(client, 1, 404), (bearer(user), 2, 200)]:
        for path in ("search?q=harbour", "occurrences?q=harbour", "recordings"):
            assert caller.get(f"/api/v1/{path}").json()["total"] == count
        assert len(caller.get("/api/v1/sources").json()) == count
        assert [caller.get(closed + part).status_code for part in ("", "/transcript", "/status")] == [
            status
        ] * 3


def test_requests_are_limited_for_each_asker_once_a_limit_is_set(
    home, client, make_user, settings, monkeypatch
):
    def statuses(asker, count):
        return [asker.get("/api/v1/sources").status_code for _ in range(count)]

    monkeypatch.setattr("newsreel.web.api.auth.time", lambda: 615)
    assert statuses(client, 3) == [200] * 3
    settings.NEWSREEL_API_REQUESTS_PER_MINUTE = 2
    assert statuses(client, 3) == statuses(bearer(make_user()), 3) == [200, 200, 429]
    refusal = client.get("/api/v1/search?q=harbour")
    assert (refusal["Retry-After"], refusal.json()) == ("45", {"detail": "The limit is 2 requests a minute."})
    monkeypatch.setattr("newsreel.web.api.auth.time", lambda: 660)
    assert statuses(client, 1) == [200]


def test_lists_come_in_pages(archive, make_user):
    caller = bearer(make_user())

    (first,) = caller.get("/api/v1/recordings?limit=1").json()["recordings"]
    (second,) = caller.get(f"/api/v1/recordings?after={first['id']}").json()["recordings"]
    (last,) = caller.get("/api/v1/occurrences?q=harbour&offset=1").json()["occurrences"]

    assert [first["id"], second["id"], last["recording"]["id"]] == [
        archive[0].pk,
        archive[1].pk,
        archive[1].pk,
    ]


def test_a_token_is_shown_once_and_ends_when_it_is_revoked_or_its_user_is(home, client, make_user):
    user = make_user()
    client.force_login(user)
    page = client.post(reverse("api-tokens"), {"name": "Script", "may_add": "on"}).text
    secret, token = re.search(r"nr1_[\w-]+", page)[0], ApiToken.objects.get()
    caller, other = Client(headers={"Authorization": f"Bearer {secret}"}), bearer(user)
    assert (caller.get("/api/v1/sources").status_code, token.may_add) == (200, False)
    assert secret not in client.get(reverse("api-tokens")).text + str(list(ApiToken.objects.values()))

    client.post(reverse("api-token-revoke", args=[token.pk]))
    assert (caller.get("/api/v1/sources").status_code, other.get("/api/v1/sources").status_code) == (401, 200)
    user.is_active = False
    user.save()
    assert other.get("/api/v1/sources").status_code == 401


@pytest.fixture
def upload(home, tmp_path, make_user):
    source, editor = (
        Source.objects.create(name="Radio", time_zone="Europe/Berlin"),
        make_user("add", "change"),
    )
    sound = make(tmp_path / "beep.wav", beep()).read_bytes()

    def post(caller=None, content=sound, **fields):
        fields = {"source": source.pk, "file": SimpleUploadedFile("Übung.wav", content), **fields}
        return (caller or bearer(editor, may_add=True)).post("/api/v1/recordings", fields)

    return post


def test_an_upload_goes_through_its_jobs_and_is_found(upload, run_jobs, make_user):
    response = upload(
        aired="28.4.1998 20:00", language="de", transcript=SimpleUploadedFile("a.srt", SUBTITLES)
    )
    added, caller = response.json(), bearer(make_user())
    url = f"/api/v1/recordings/{added['id']}"
    assert (response.status_code, added["title"], added["aired"]) == (
        201,
        "Übung",
        "1998-04-28T20:00:00+02:00",
    )
    assert caller.get(f"{url}/status").json()["status"] == "queued"

    run_jobs()

    assert caller.get(f"{url}/status").json()["status"] == "done"
    assert caller.get("/api/v1/search?q=Fähre").json()["hits"][0]["recording"]["id"] == added["id"]
    assert "Die Fähre fällt aus." in caller.get(f"{url}/transcript?format=vtt").text
    assert (upload().status_code, Recording.objects.count()) == (200, 1)


def test_a_bad_upload_is_refused_with_its_cause(upload, make_user, settings):
    closed = Source.objects.create(name="Closed", audience="groups")
    refusals = [
        (upload(Client()), 401, "valid token"),
        (upload(bearer(make_user("add"))), 403, "may not add"),
        (upload(bearer(make_user(), may_add=True)), 403, "may not add"),
        (upload(source=closed.pk), 422, "no source"),
        (upload(source="Radio"), 422, "source: "),
        (upload(aired="3/4/1998"), 422, "ambiguous"),
        (upload(content=b"Dear editor"), 422, ""),
        (upload(transcript=SimpleUploadedFile("a.srt", b"{")), 422, "JSON"),
    ]
    settings.NEWSREEL_MIN_FREE_GB = 10**6
    refusals.append((upload(), 507, "paused"))
    settings.NEWSREEL_MAX_UPLOAD_BYTES = 100
    refusals.append((upload(), 413, "limit"))

    for response, status, cause in refusals:
        assert (response.status_code, cause in response.json()["detail"]) == (status, True), response.json()
    assert not Recording.objects.exists()


def test_a_hidden_duplicate_is_not_described_and_only_editors_read_errors(upload, make_user):
    url = f"/api/v1/recordings/{upload().json()['id']}"
    Job.objects.update(status="failed", error="Cannot read /media/1")
    viewer, editor = bearer(make_user()), bearer(make_user("change"))
    assert [each.get(f"{url}/status").json()["jobs"][0]["error"] for each in (viewer, editor)] == [
        None,
        "Cannot read /media/1",
    ]
    assert viewer.get(f"{url}/transcript").status_code == 409

    Recording.objects.update(source=Source.objects.create(name="Closed", audience="groups"))

    assert upload().json() == {"detail": "This file is in the archive already."}


@pytest.mark.django_db(transaction=True)
def test_schemathesis_finds_no_server_error_and_no_answer_off_the_document(archive, admin_user):
    schema = schemathesis.openapi.from_wsgi("/api/v1/openapi.json", get_wsgi_application())
    headers = {"Authorization": f"Bearer {ApiToken.issue(admin_user, 'Test', may_add=True)}"}
    wanted = [
        schemathesis.checks.not_a_server_error,
        checks.status_code_conformance,
        checks.response_schema_conformance,
    ]
    statuses = set()

    few = settings(max_examples=15, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))

    def call(case):
        statuses.add(case.call_and_validate(headers=headers, checks=wanted).status_code)

    operations = [each.ok() for each in schema.get_all_operations()]
    for operation in operations:
        valid, invalid = (operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode)
        few(given(valid | invalid)(call))()

    assert len(operations) == 8
    assert {200, 404, 422} <= statuses
