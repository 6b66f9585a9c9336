from argparse import ArgumentParser
from typing import Any

from archive.errors import ArchiveError
from newsreel.management.base import NewsreelCommand
from newsreel.operations.doctor import examine


class Command(NewsreelCommand):
    help = "Checks ffmpeg, models, disk, workers, index and checksums, and says what to do."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--thorough", action="store_true", help="read all originals and all text")

    def handle(self, *args: Any, **options: Any) -> None:
        broken = []
        for subject, result in examine(thorough=options["thorough"]):
            self.stdout.write(f"{result.level:8}{subject:13}{result.text}")
            if result.advice:
                self.stdout.write(f"{'':21}→ {result.advice}")
            if result.level == "broken":
                broken.append(subject)
        if broken:
            raise ArchiveError(f"These need repair: {', '.join(dict.fromkeys(broken))}.")
