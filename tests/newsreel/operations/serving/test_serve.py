"""`newsreel serve`, with its real web server and Celery workers."""

import http.client
import json
import os
import signal
import socket
from contextlib import closing, contextmanager
from urllib.parse import urlsplit

import pytest

from archive.jobs.heartbeats import holder_name, is_known_dead
from archive.jobs.pipeline import queue_names
from tests.support.installation import Installation, eventually
from tests.support.media import SAMPLE, beep, make, transcript_file


@pytest.fixture(scope="module")
def newsreel(tmp_path_factory):
    newsreel = Installation(tmp_path_factory.mktemp("serve"))
    with newsreel.serving() as newsreel.server:
        yield newsreel


def request(server, method, path, **headers):
    connection = http.client.HTTPConnection(urlsplit(server.url).netloc)
    connection.request(
        method, path, headers={name.replace("_", "-"): value for name, value in headers.items()}
    )
    response = connection.getresponse()
    return response.status, response.read()


def workers(newsreel):
    return [
        int(holder.rpartition(":")[2])
        for (holder,) in newsreel.query("select holder from archive_workerheartbeat")
    ]


def is_gone(pid):
    return is_known_dead(holder_name(pid))


@contextmanager
def held_at(newsreel, stage):
    """The pid of the worker, once it is at this stage, and the write lock, which keeps it there."""
    sql = "select holder from archive_job where stage = ? and status = 'running'"

    def holder():
        database.execute("begin immediate")
        if not (row := database.execute(sql, [stage]).fetchone()):
            database.rollback()
        return row

    with closing(newsreel.database()) as database, database:
        yield int(eventually(holder)[0].rpartition(":")[2]), database


def test_it_serves_loopback_with_its_own_secret_and_no_debug_pages(newsreel):
    server = newsreel.server
    assert server.url.startswith("http://127.0.0.1:")
    assert (newsreel.home / "secret-key").stat().st_mode & 0o077 == 0
    status, page = request(server, "GET", "/nowhere")
    assert (status, b"Not found" in page, b"DEBUG" in page) == (404, True, False)
    assert [
        request(server, "GET", f"/static/{name}")[0] for name in ("newsreel/base.css", "admin/css/base.css")
    ] == [200, 200]
    assert request(server, "POST", "/admin/archive/recording/add/", Content_Length=str(10**9))[0] == 413


def test_a_second_server_on_the_folder_or_the_port_is_refused(newsreel, tmp_path):
    assert "Another `newsreel serve`" in newsreel.run("serve", "--port", 0, status=1).stderr
    taken = urlsplit(newsreel.server.url).port
    assert "already in use" in Installation(tmp_path).run("serve", "--port", taken, status=1).stderr


def test_ingest_waits_for_the_servers_workers_and_media_comes_in_ranges(newsreel, tmp_path):
    audio, given = make(tmp_path / "a.wav", beep()), transcript_file(tmp_path / "a.json", "Harbour news.")
    # This setting would fail the job, if the command did it and not the server.
    (entry,) = newsreel.json("ingest", audio, "--transcript", given, "--wait", NEWSREEL_MAX_HOURS="0")
    assert [hit["recording"] for hit in newsreel.json("find", "harbour")] == [entry["id"]]
    media = f"/recordings/{entry['id']}/media.mp4"
    assert request(newsreel.server, "GET", media)[0] == 302
    newsreel.query("update archive_source set audience = 'public'")
    _, whole = request(newsreel.server, "GET", media)
    assert request(newsreel.server, "GET", media, Range="bytes=4-7") == (206, b"ftyp")
    assert request(newsreel.server, "GET", media, Range="bytes=-500") == (206, whole[-500:])


def test_a_killed_worker_and_a_hung_one_cost_only_time(newsreel):
    # With --wait, the command would stand in for the killed worker.
    ingest = newsreel.start("ingest", SAMPLE, "--language", "en")
    with held_at(newsreel, "partition") as (killed, _):
        os.kill(killed, signal.SIGKILL)
    with held_at(newsreel, "recognize") as (hung, database):
        database.execute("update archive_job set changed_at = '2000-01-01' where stage = 'recognize'")
        os.killpg(hung, signal.SIGSTOP)
    ingest.communicate()
    # The server must finish alone, as ingesting again would retry what had failed.
    statuses = "select distinct status from archive_job where recording_id is not null"
    eventually(lambda: not {("queued",), ("running",)} & set(newsreel.query(statuses)))
    assert (ingest.returncode, newsreel.query(statuses)) == (0, [("done",)])
    (entry,) = newsreel.json("ingest", SAMPLE, "--wait")
    assert entry["status"] == "done"
    assert [hit["recording"] for hit in newsreel.json("find", "umbrella", "--every")] == [entry["id"]]
    assert is_gone(killed) and is_gone(hung)


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL])
def test_stopping_in_the_middle_of_a_job_leaves_no_process_and_loses_nothing(tmp_path, stop):
    newsreel = Installation(tmp_path)
    with newsreel.serving() as server:
        started = workers(newsreel)
        ingest = newsreel.start("ingest", make(tmp_path / "a.wav", beep()), "--wait", "--json")
        with held_at(newsreel, "partition") as (worker, _):
            assert worker in started and not is_gone(worker)
            server.process.send_signal(stop)
        assert server.process.wait() == (0 if stop == signal.SIGTERM else -stop)
    assert len(started) == len(queue_names())
    eventually(lambda: all(map(is_gone, started)))
    eventually(lambda: socket.socket().connect_ex(("127.0.0.1", urlsplit(server.url).port)))
    assert json.loads(ingest.communicate()[0])[0]["status"] == "done"
