import json
import sys
from argparse import ArgumentParser
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from archive.errors import ArchiveError
from archive.ingestion import as_text
from archive.jobs.pulse import live_queues
from archive.jobs.status import status_of
from archive.models import Job, Recording
from archive.models.source import DEFAULT_SOURCE
from newsreel.management.base import NewsreelCommand
from newsreel.operations.intake import Intake, files_in
from newsreel.operations.waiting import wait_for
from transcription.store import speechless


@dataclass
class Entry:
    """One file's line in the result."""

    id: int | None
    path: str
    status: str
    error: str | None = None


class Command(NewsreelCommand):
    help = "Adds media files to the archive. Run again on the same file, it finishes what is unfinished."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("paths", metavar="PATH", nargs="+", help="a media file, or a folder of them")
        parser.add_argument("--source", metavar="NAME", help=f"made if it is new (default: {DEFAULT_SOURCE})")
        parser.add_argument(
            "--language", metavar="L", help="such as de or zh-TW; it also picks the audio track"
        )
        parser.add_argument("--aired", metavar="WHEN", help="1998, 1998-04, 1998-04-28 or '1998-04-28 20:00'")
        parser.add_argument("--model", metavar="M", help="a Whisper checkpoint, by hub name or folder")
        parser.add_argument("--transcript", metavar="FILE", help="JSON, taken in place of recognition")
        parser.add_argument("--wait", action="store_true", help="run every stage before returning")
        parser.add_argument("--json", action="store_true", help="print a list of {id, path, status, error}")

    def handle(self, *args: Any, **options: Any) -> None:
        paths = [path for given in options["paths"] for path in files_in(given)]
        if options["transcript"] and len(paths) > 1:
            raise ArchiveError(f"--transcript belongs to one media file, and {len(paths)} were given.")
        intake = Intake.from_options(
            **{name: options[name] for name in ("source", "language", "aired", "model", "transcript")}
        )
        entries = [self._take(intake, path) for path in paths]
        if options["wait"]:
            wait_for([entry.id for entry in entries if entry.id])
        for entry in entries:
            self._bring_up_to_date(entry)
        self._report(entries, options["json"])
        if any(entry.error for entry in entries):
            self.stdout.flush()
            sys.exit(1)

    def _take(self, intake: Intake, path: str) -> Entry:
        try:
            if Path(path).is_dir():
                raise ArchiveError("The folder holds no files, or cannot be read.")
            recording, notes = intake.take(Path(path))
        except (ArchiveError, OSError) as error:
            reason = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
            self.note(f"{as_text(path)}: {reason}")
            return Entry(None, path, Job.Status.FAILED, reason)
        for note in notes:
            self.note(f"{as_text(path)}: {note}")
        return Entry(recording.pk, path, Job.Status.QUEUED)

    def _bring_up_to_date(self, entry: Entry) -> None:
        if entry.id is None:
            return
        status = status_of(Job.objects.filter(recording=entry.id))
        entry.status, entry.error = status.state, status.error
        recording = Recording.objects.annotate(is_speechless=speechless()).filter(pk=entry.id).first()
        if recording is None:
            entry.status, entry.error = Job.Status.FAILED, "The recording was deleted meanwhile."
        remarks = [entry.error, *status.warnings]
        if recording:
            remarks += [recording.warning, "No speech found." if recording.is_speechless else None]
        for remark in filter(None, remarks):
            self.note(f"{as_text(entry.path)}: {remark}")

    def _report(self, entries: list[Entry], as_json: bool) -> None:
        if as_json:
            self.stdout.write(json.dumps([vars(entry) for entry in entries], ensure_ascii=False, indent=1))
        else:
            for entry in entries:
                self.stdout.write(f"{entry.id or '-'}\t{entry.status}\t{as_text(entry.path)}")
        if any(entry.status == Job.Status.QUEUED for entry in entries) and not live_queues():
            self.note("No worker is running. Start `newsreel serve`, or ingest again with --wait.")
