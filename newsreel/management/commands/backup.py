from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from archive.errors import ArchiveError
from archive.models import Recording
from newsreel.management.base import NewsreelCommand
from newsreel.operations.backups.folder import BackupFolder
from newsreel.operations.backups.making import back_up


class Command(NewsreelCommand):
    help = "Copies the archive to a folder, also while it runs. The next time, only new media are copied."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", metavar="PATH", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        outcome = back_up(BackupFolder(options["path"]))
        for fault in outcome.faults():
            self.note(fault)
        if outside := Recording.objects.exclude(outside_path=b"").count():
            self.note(f"{outside} originals are left where they lie, and are not in the backup.")
        self.stdout.write(f"Backed up the database and {outcome}.")
        if outcome.lost:
            raise ArchiveError(f"The backup has no sound copy of {len(outcome.lost)} files.")
