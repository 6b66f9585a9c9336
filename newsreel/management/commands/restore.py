from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from archive.errors import ArchiveError
from newsreel.management.base import NewsreelCommand
from newsreel.operations.backups.restoring import restore


class Command(NewsreelCommand):
    help = "Fills an empty data folder from a backup's newest snapshot, or from the snapshot that PATH names."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("path", metavar="PATH", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        restored = restore(options["path"])
        for remark in restored.remarks:
            self.note(remark)
        self.stdout.write(f"Restored {restored.recordings} recordings from {restored.snapshot}.")
        if restored.damaged:
            names = "".join(f"\n  {name}" for name in restored.damaged)
            raise ArchiveError(f"These files are damaged or missing in the backup. All else is back.{names}")
