"""A seeded run of faults, whose outcome must equal a calm run's. It mounts a small disk, so it needs root."""

import random
import re
import signal
import sqlite3
import subprocess
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory

import psycopg

from benchmarks.operations.material import QUICK, long_recording, short_recordings
from benchmarks.operations.site import PENDING, Site, kill
from tests.support.installation import eventually
from tests.support.services import OpenSearch, Services

MANY = ["web,index", "index", "media", "recognition", "recognition"]
_LONGEST_RUN_S = 3600
_BATCH = 20
_JOBS_BETWEEN_FAULTS = (10, 50)

_SUBSCRIBE = """
user = User.objects.create(username="reader", is_superuser=True)
hook = Webhook.objects.create(name="Desk", url="{address}")
Subscription.objects.create(user=user, name="Rain", query="umbrella", delivery="webhook", webhook=hook)
"""
_OUTCOME = """
from search.indexing import disagreements
from transcription.store import load_segments
texts = {each.file_name: repr(load_segments(each.pk)) for each in Recording.objects.all()}
unfinished = Job.objects.exclude(status="done").exclude(recording=None)
answer = {
    "texts": texts,
    "names": dict(Recording.objects.values_list("pk", "file_name")),
    "unfinished": [f"{job}: {job.error}" for job in unfinished],
    "astray": disagreements(),
}
"""
_SEND_TWICE = """
from archive.jobs.queueing import wake_worker
for queue in ["media", "recognition", "index"] * 5:
    wake_worker(queue)
"""


@contextmanager
def webhook() -> Iterator[tuple[str, list[int]]]:
    """Its address, and the recording of each alert that has reached it."""
    received: list[int] = []

    class Receiver(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            body = self.rfile.read(int(self.headers["Content-Length"]))
            received.extend(map(int, re.findall(rb"/recordings/(\d+)/", body)[:1]))
            self.send_response(204)
            self.end_headers()

        def log_message(self, *_: object) -> None:
            pass

    with HTTPServer(("127.0.0.1", 0), Receiver) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/", received
        server.shutdown()


class Faults:
    def __init__(
        self, site: Site, services: Services | None, search: OpenSearch | None, disk: Path, seed: int
    ) -> None:
        self.site, self.services, self.search, self.disk = site, services, search, disk
        self.random, self.done = random.Random(seed), Counter[str]()
        self._deck: list[str] = []

    def strike(self) -> None:
        """Drawn from a deck, so that every kind comes up."""
        if not self._deck:
            self._deck = ["worker"] * 3 + ["child", "server", "broker", "database", "twice", "disk"]
            self._deck += ["index"] if self.search else []
            self.random.shuffle(self._deck)
        kind = self._deck.pop()
        getattr(self, f"_{kind}")()
        self.done[kind] += 1

    def _worker(self) -> None:
        busy = query(self.site, "select holder from archive_job where status = 'running' order by id")
        kill(int(self.random.choice(busy)[0].rpartition(":")[2])) if busy else self._child()

    def _child(self) -> None:
        if children := [pid for machine in self.site.machines for pid in machine.children()]:
            kill(self.random.choice(children))

    def _server(self) -> None:
        self.random.choice(self.site.machines).stop(signal.SIGKILL)

    def _broker(self) -> None:
        if self.services:
            self.services.redis.crash()
            self.services.redis.start()
            return
        folder = self.site.front.home / "broker"
        for message in folder.glob("*.msg"):
            message.unlink(missing_ok=True)
        with suppress(FileNotFoundError):
            (folder / "1_torn.recognition.msg").touch()

    def _database(self) -> None:
        if self.services:
            self.services.postgres.crash()
            self.services.postgres.start()
            return
        with closing(self.site.front.database()) as database:  # SQLite has no server, but it can be held up
            database.execute("begin immediate")
            time.sleep(5)

    def _index(self) -> None:
        self.search.crash()
        self.search.start()

    def _twice(self) -> None:
        self.site.front.start("shell", "--command", _SEND_TWICE).communicate()

    def _disk(self) -> None:
        filler, until = self.disk / "filler", time.monotonic() + 8
        with filler.open("wb", buffering=0) as file:
            while time.monotonic() < until:
                try:
                    file.write(bytes(2**20))
                except OSError:
                    time.sleep(0.01)
        filler.unlink()


def query(site: Site, sql: str) -> list[tuple]:
    def rows() -> tuple[list[tuple]] | None:
        with suppress(sqlite3.OperationalError, psycopg.OperationalError):
            return (site.front.query(sql),)
        return None

    return eventually(rows)[0]


@contextmanager
def small_disk() -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=300m", "none", folder], check=True)
        try:
            yield Path(folder)
        finally:
            subprocess.run(["umount", "--lazy", folder], check=True)


def run(count: int, logs: Path, services: Services | None = None, seed: int | None = None) -> dict:
    """With no seed, the run is calm."""
    settings = {**QUICK, "NEWSREEL_BACKUP": "none"}
    if services:
        settings |= {**services.new_archive(), "NEWSREEL_BROKER_VISIBILITY_S": "1"}
    logs.mkdir(parents=True, exist_ok=True)
    cluster = OpenSearch() if services else nullcontext()
    with small_disk() as disk, webhook() as (address, received), cluster as search:
        settings |= {"SEARCH_URL": f"http://127.0.0.1:{search.port}/faults"} if search else {}
        site = Site.of(disk, logs, MANY if services else [""], **settings)
        site.front.python(_SUBSCRIBE.format(address=address))
        faults = None if seed is None else Faults(site, services, search, disk, seed)
        with site:
            resumed = _long_recording(site, interrupt=bool(faults))
            _short_recordings(site, count, faults)
            eventually(lambda: not query(site, "select 1 from search_notice where waiting"))
            outcome = site.ask(_OUTCOME)
    alerts = Counter(outcome["names"][str(pk)] for pk in received)
    return {**outcome, "alerts": alerts, "resumed": resumed, "faults": faults.done if faults else {}}


def _ingest(site: Site, files: list[Path]) -> subprocess.Popen:
    return site.front.start("ingest", *files, "--language", "en", "--aired", time.strftime("%Y-%m-%d"))


def _long_recording(site: Site, *, interrupt: bool) -> bool:
    """Whether the sentences saved before its worker was killed were kept."""
    _ingest(site, [long_recording(12)]).communicate()
    saved = eventually(lambda: query(site, "select id from transcription_segment"))
    busy = query(site, "select holder from archive_job where stage = 'recognize' and status = 'running'")
    if interrupt and busy:
        kill(int(busy[0][0].rpartition(":")[2]))
    eventually(lambda: not query(site, PENDING))
    return bool(busy) and set(saved) < set(query(site, "select id from transcription_segment"))


def _short_recordings(site: Site, count: int, faults: Faults | None) -> None:
    """An `ingest` that a fault has hit is run again, as its user would."""
    files = short_recordings(count)
    batches = [files[first : first + _BATCH] for first in range(0, count, _BATCH)]
    ingest, deadline = _ingest(site, batches[0]), time.monotonic() + _LONGEST_RUN_S
    next_fault = 0
    while batches or query(site, PENDING):
        assert time.monotonic() < deadline, "the archive is stuck"
        time.sleep(1)
        finished = len(query(site, "select 1 from archive_job where status = 'done'"))
        if faults and finished >= next_fault:  # by work done, so that a slow machine gets no more of them
            faults.strike()
            next_fault = finished + faults.random.randint(*_JOBS_BETWEEN_FAULTS)
        site.keep_up()
        if batches and ingest.poll() is not None:
            batches = batches[ingest.returncode == 0 :]
            ingest.communicate()
            ingest = _ingest(site, batches[0]) if batches else ingest


def row(name: str, outcome: dict, calm: dict) -> list[object]:
    same = sum(text == calm["texts"].get(file) for file, text in outcome["texts"].items())
    sent = sum((outcome["alerts"] & calm["alerts"]).values())
    return [
        name,
        ", ".join(f"{kind} {times}" for kind, times in sorted(outcome["faults"].items())),
        f"{len(outcome['names'])} of {len(calm['names'])}",
        "; ".join(outcome["unfinished"]) or 0,
        same,
        f"{sent} of {calm['alerts'].total()}, {(outcome['alerts'] - calm['alerts']).total()} twice",
        "; ".join(outcome["astray"]) or "agrees",
        "yes" if outcome["resumed"] else "NO",
    ]


HEADER = [
    "Set-up",
    "Faults",
    "Recordings",
    "Unfinished jobs",
    "Same transcript",
    "Alerts",
    "Index",
    "Resumed",
]
