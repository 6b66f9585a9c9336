"""Takes files through the archive's stages in this process, so that each stage's CPU time can be told apart.

It needs Django to be set up on an empty data folder.
"""

from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings
from django.db import connection

from archive.ingest.files import add_file
from archive.jobs.runner import run_next
from archive.models import Job, Recording, Source
from benchmarks.operations.starts import cpu_seconds
from transcription.recognizers import recognizer_for

_STORES = {"Proxies and pictures": "media/**/*", "Database": "newsreel.sqlite3", "Index": "index/shards/**/*"}


def process(path: Path, only: Collection[str] = ()) -> tuple[Recording, Counter]:
    """With CPU seconds for each stage. A source of its own keeps it from learning from earlier files."""
    spent = Counter()
    with _metered(spent, "ingest"):
        recording = add_file(path, Source(name=path.name)).recording
    jobs = recording.jobs.filter(stage__in=only or settings.NEWSREEL_STAGES)
    while job := jobs.pending().order_by("-priority", "pk").first():
        with _metered(spent, job.stage):
            assert run_next(jobs.filter(pk=job.pk)), f"{job} cannot start"
    for job in jobs.filter(status=Job.Status.FAILED):
        raise RuntimeError(f"{job}: {job.error}")
    recording.refresh_from_db()
    return recording, spent


def recognition_alone(path: Path) -> float:
    """CPU seconds from the file to its words, with the models that the stages have loaded."""
    spent = Counter()
    with _metered(spent, "alone"):
        assert recognizer_for(Recording(source=Source())).transcribe(path).segments
    return spent["alone"]


def stored_bytes() -> Counter:
    connection.cursor().execute("PRAGMA wal_checkpoint(TRUNCATE)")
    sizes = Counter()
    for name, pattern in _STORES.items():
        for path in settings.NEWSREEL_HOME.glob(pattern):
            if path.is_file():
                sizes["Originals" if path.stem == "original" else name] += path.stat().st_size
    return sizes


@contextmanager
def _metered(spent: Counter, name: str) -> Iterator[None]:
    before = cpu_seconds()
    yield
    spent[name] += cpu_seconds() - before
