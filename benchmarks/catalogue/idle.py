"""What the size of an archive costs its pages and an idle watch folder.

    python -m benchmarks.catalogue.idle [RECORDINGS]

Each recording has ten stories and no words, and each event has five stories. The folder has a file for each.
"""

import statistics
import sys
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import machine, open_archive, print_table

_STORIES, _STORIES_AN_EVENT, _FILES_A_FOLDER = 10, 5, 500
_REPEATS = 20


def add_recordings(count: int) -> None:
    from archive.models import Recording, Source
    from stories.models import Event, Story

    source, first = Source.objects.create(name="Channel", audience="public"), datetime(2020, 1, 1, tzinfo=UTC)
    Recording.objects.bulk_create(
        Recording(pk=n, source=source, sha256=str(n), duration=600, aired_at=first + timedelta(hours=n))
        for n in range(1, count + 1)
    )
    Event.objects.bulk_create(Event(pk=n + 1) for n in range((count // _STORIES_AN_EVENT + 1) * _STORIES))
    Story.objects.bulk_create(
        Story(recording_id=n, start=60 * k, end=60 * k + 60, title="News", event_id=events + k + 1)
        for n in range(1, count + 1)
        for events in [n // _STORIES_AN_EVENT * _STORIES]
        for k in range(_STORIES)
    )


def add_watched_files(folder: Path, count: int) -> None:
    from archive.ingest.watch_folders import scan_all
    from archive.models import Source, WatchedFile, WatchFolder

    for n in range(count):
        (own := folder / str(n // _FILES_A_FOLDER)).mkdir(parents=True, exist_ok=True)
        (own / f"{n}.ts").write_text(str(n))
    WatchFolder.objects.create(source=Source.objects.get(), path=str(folder))
    scan_all()
    assert WatchedFile.objects.update(status=WatchedFile.Status.TAKEN) == count


def cpu_ms(action: Callable[[], object]) -> list[str]:
    """The median and the mean."""
    seconds = []
    for _ in range(1 + _REPEATS):
        start = time.process_time()
        action()
        seconds.append(time.process_time() - start)
    return [f"{1000 * average(seconds[1:]):.0f}" for average in (statistics.median, statistics.fmean)]


def main() -> None:
    count = int(sys.argv[1]) if sys.argv[1:] else 20_000
    with TemporaryDirectory() as folder:
        open_archive(Path(folder, "home"))
        from django.test import Client

        from archive.ingest.watch_folders import scan_all

        add_recordings(count)
        add_watched_files(Path(folder, "watched"), count)
        client = Client(headers={"host": "localhost"})

        def page(path: str) -> Callable[[], None]:
            def ask() -> None:
                assert b"News" in client.get(path).content

            return ask

        actions = {"The events page": page("/events/"), "The front page": page("/"), "A scan": scan_all}
        rows = [[name, *cpu_ms(action)] for name, action in actions.items()]
    print(f"{count:,} recordings on {machine()}\n")
    print_table(["CPU ms", "Median", "Mean"], rows)


if __name__ == "__main__":
    main()
