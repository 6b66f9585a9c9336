import json
import os
import sys
from argparse import ArgumentParser
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import track

from archive.describing.descriptions import Description
from archive.errors import ArchiveError
from archive.ingest.files import Arrival, examine
from archive.ingest.folders import dvd_parts, media_in
from archive.ingest.intake import Intake, examined_ahead
from archive.jobs.heartbeats import live_queues
from archive.jobs.status import status_of
from archive.manifests.matching import match
from archive.manifests.reading import Row, read_manifest
from archive.media.sidecars import media_name
from archive.models import Job, Recording, Source
from archive.models.source import DEFAULT_SOURCE, Priority
from archive.safe_text import as_text
from newsreel.management.base import NewsreelCommand
from newsreel.operations.waiting import wait_for

_INTAKE_OPTIONS = ("source", "language", "aired", "model", "transcript", "priority", "date_order", "service")
_LISTED = 5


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
        parser.add_argument("--service", metavar="S", help="of a multiplex: a channel's name or number")
        parser.add_argument("--aired", metavar="WHEN", help="1998, 1998-04, 1998-04-28 or '1998-04-28 20:00'")
        parser.add_argument("--model", metavar="M", help="a Whisper checkpoint, by hub name or folder")
        parser.add_argument("--transcript", metavar="FILE", help="taken in place of recognition")
        parser.add_argument(
            "--manifest", metavar="FILE", help="CSV or XLSX with the columns file, title and date"
        )
        parser.add_argument(
            "--date-order",
            choices=Source.DateOrder.values,
            help="how to read 03/04/98 (default: the source's)",
        )
        parser.add_argument(
            "--preview", action="store_true", help="show how the manifest is read, and add nothing"
        )
        parser.add_argument(
            "--priority", choices=[name.lower() for name in Priority.names], help="(default: the source's)"
        )
        parser.add_argument("--wait", action="store_true", help="run every stage before returning")
        parser.add_argument("--json", action="store_true", help="print a list of {id, path, status, error}")

    def handle(self, *args: Any, **options: Any) -> None:
        found = [media_in(given) for given in options["paths"]]
        paths = [path for each in found for path in each.paths]
        self._note_skipped([path for each in found for path in each.skipped], options["manifest"])
        named = {media_name(Path(given)) for given in options["paths"]}
        if manifest := options["manifest"]:
            itself = os.path.realpath(manifest)
            paths = [path for path in paths if os.path.realpath(path) != itself]
        if options["transcript"] and len(paths) > 1:
            raise ArchiveError(f"--transcript belongs to one media file, and {len(paths)} were given.")
        if options["preview"] and not manifest:
            raise ArchiveError("--preview shows how a manifest is read. Give one with --manifest.")
        intake = Intake.from_options(
            **{name: options[name] for name in _INTAKE_OPTIONS}, name=Path(paths[0]).name if paths else ""
        )
        rows = self._match(Path(manifest), paths, intake) if manifest else {}
        if options["preview"]:
            self._preview({path: intake.describe(row) for path, row in rows.items()}, options["json"])
            return
        shown = (
            track(paths, "Adding", console=Console(stderr=True), transient=True)
            if sys.stderr.isatty()
            else paths
        )
        entries = [
            entry
            for path, arrival in zip(shown, examined_ahead(paths), strict=True)
            if (entry := self._take(intake, path, rows.get(path), arrival, named))
        ]
        if options["wait"]:
            wait_for([entry.id for entry in entries if entry.id])
        for entry in entries:
            self._bring_up_to_date(entry)
        self._report(entries, options["json"])
        if any(entry.error for entry in entries):
            self.stdout.flush()
            sys.exit(1)

    def _note_skipped(self, paths: list[str], manifest: str | None) -> None:
        if paths := [path for path in paths if not manifest or Path(path).name != Path(manifest).name]:
            some = ", ".join(as_text(Path(path).name) for path in paths[:_LISTED])
            more = f" and {len(paths) - _LISTED} more" if len(paths) > _LISTED else ""
            self.note(f"Skipped as hidden, temporary or not media: {some}{more}.")

    def _match(self, manifest: Path, paths: list[str], intake: Intake) -> dict[str, Row]:
        language = intake.asked.language or intake.source.main_language
        rows = read_manifest(manifest, language)
        places = {path: str(media_name(Path(path)).absolute()) for path in paths}
        matching = match(rows, places, str(manifest.absolute().parent))
        for remark in (
            *matching.conflicts,
            *(f"{row.place} has no file: “{row.file}”." for row in matching.rows_without_file),
            *(f"{path}: The manifest has no row for it." for path in matching.files_without_row),
        ):
            self.note(as_text(remark))
        return {path: matching.rows[path] for path in paths if path in matching.rows}

    def _preview(self, descriptions: dict[str, Description], as_json: bool) -> None:
        entries = [
            {
                "path": as_text(path),
                "title": said.title,
                "aired": said.aired or None,
                "doubtful_date": said.doubtful_date or None,
                "details": {name: value for name, value in said.details if value},
            }
            for path, said in descriptions.items()
        ]
        if as_json:
            self.stdout.write(json.dumps(entries, ensure_ascii=False, indent=1))
            return
        for entry in entries:
            aired = entry["aired"] or (
                f"doubtful: {entry['doubtful_date']}" if entry["doubtful_date"] else "-"
            )
            self.stdout.write(f"{entry['path']}\t{aired}\t{entry['title']}")

    def _take(
        self, intake: Intake, path: str, row: Row | None, arrival: Arrival | None, named: set[Path]
    ) -> Entry | None:
        """A file whose recording was deleted comes back only if it is named, and not with its folder."""
        try:
            if Path(path).is_dir() and not dvd_parts(Path(path)):
                raise ArchiveError("The folder holds no media files.")
            arrival = arrival or examine(Path(path).absolute())
            if arrival.was_deleted:
                if media_name(Path(path)) not in named:
                    self.note(f"{as_text(path)}: Its recording was deleted. To add it again, name the file.")
                    return None
                self.note(f"{as_text(path)}: Its recording was deleted, and it is added as a new one.")
            recording, notes = intake.take(Path(path), row, arrival)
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
        recording = Recording.objects.filter(pk=entry.id).first()
        if recording is None:
            entry.status, entry.error = Job.Status.FAILED, "The recording was deleted meanwhile."
        remarks = [entry.error, *status.warnings]
        if recording:
            remarks += map(str, recording.findings.all())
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
