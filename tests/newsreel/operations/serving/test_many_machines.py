"""An archive moves to PostgreSQL, Redis, S3 and OpenSearch, and works on with machines that share no disk."""

import os
import urllib.request
import uuid
from contextlib import ExitStack

import pytest

from tests.support.installation import Installation, eventually
from tests.support.media import SAMPLE, beep, make, transcript_file
from tests.support.services import missing_programs, running_services


@pytest.fixture(scope="module")
def services():
    if (missing := missing_programs()) and not os.environ.get("CI"):
        pytest.skip(f"needs {', '.join(missing)}")
    with running_services() as services:
        yield services


@pytest.fixture(scope="module")
def moved(services, opensearch, tmp_path_factory):
    """The machine with the web server. Recording 1 came with a backup, and 2 was deleted."""
    folder = tmp_path_factory.mktemp("moved")
    old = Installation(folder / "old")
    given = transcript_file(folder / "a.json", "Harbour news.")
    old.run("ingest", make(folder / "a.wav", beep()), "--transcript", given, "--wait")
    old.run("ingest", make(folder / "b.wav", beep(hz=500)))
    old.python("""
        from archive.catalogue import delete_recording
        delete_recording(Recording.objects.get(pk=2))
        Source.objects.update(audience="public")
        Recording.objects.update(title="Nul\\0here")
    """)
    old.run("backup", folder / "backup")
    shared = {**services.new_archive(), "NEWSREEL_BROKER_VISIBILITY_S": "1"}  # which recognition outlasts
    shared["SEARCH_URL"] = f"http://{opensearch}/moved-{uuid.uuid4().hex}"
    new = Installation(folder / "new", **shared, NEWSREEL_ROLES="web")
    new.run("restore", folder / "backup")
    new.shared, new.old = shared, old
    return new


def fetch(url, **headers):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(urllib.request.Request(url, headers=headers)) as response:
        return response.status, response.read()


def test_an_archive_moves_over_with_backup_and_restore(moved):
    assert moved.json("find", "harbour") == moved.old.json("find", "harbour") != []
    assert moved.query("select title from archive_recording") == [("Nul\ufffdhere",)]
    assert not (moved.home / "newsreel.sqlite3").exists() and not (moved.home / "index").exists()
    assert [path for path in (moved.home / "media").rglob("*") if path.is_file()] == []


def test_workers_with_no_shared_disk_outlast_crashes_of_every_server(moved, services, tmp_path):
    roles = {"encoder": "media", "first": "recognition,index", "second": "recognition,index"}
    with moved.serving() as server, ExitStack() as stack:
        for name, role in roles.items():
            stack.enter_context(Installation(tmp_path / name, **moved.shared, NEWSREEL_ROLES=role).working())
        eventually(lambda: len(moved.query("select 1 from archive_workerheartbeat")) == 5)
        files = [make(tmp_path / f"{n}.mp2", f"-ss {32 + n} -i {SAMPLE} -vn") for n in range(2)]
        ids = [entry["id"] for entry in moved.json("ingest", *files, "--language", "en")]
        for service in (services.redis, services.postgres, services.s3):
            service.crash()
            service.start()
        pending = (
            "select 1 from archive_job where status in ('queued', 'running') and recording_id is not null"
        )
        eventually(lambda: not moved.query(pending))

        assert moved.query("select stage, error from archive_job where status = 'failed'") == []
        assert min(ids) == 3, "a deleted recording's link must not lead to a new one"
        assert sorted(hit["recording"] for hit in moved.json("find", "umbrella", "--every")) == ids
        media = f"{server.url}recordings/3/media.mp4"
        (_, whole), part = fetch(media), fetch(media, Range="bytes=4-7")
        assert (whole[4:8], part) == (b"ftyp", (206, b"ftyp"))
        assert b"umbrella" in fetch(f"{server.url}search/?q=umbrellas")[1]

    moved.run("backup", tmp_path / "backup")
    back = Installation(tmp_path / "back")
    back.run("restore", tmp_path / "backup")
    assert back.json("find", "umbrella", "--every") == moved.json("find", "umbrella", "--every")
    assert "those of 3 recordings match" in back.run("doctor").stdout
