from argparse import ArgumentParser
from typing import Any

from archive.errors import ArchiveError
from archive.models import DeletedRecording, Recording
from newsreel.exchange.transcripts import CONTENT_TYPES, export_transcript
from newsreel.management.base import NewsreelCommand, whole_number


class Command(NewsreelCommand):
    help = "Prints a recording's transcript."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("id", metavar="ID", type=whole_number)
        parser.add_argument("--format", type=str.lower, choices=CONTENT_TYPES, default="json")

    def handle(self, *args: Any, **options: Any) -> None:
        if recording := Recording.objects.filter(pk=options["id"]).first():
            self.stdout.write(export_transcript(recording, options["format"]), ending="")
        elif DeletedRecording.objects.filter(pk=options["id"]).exists():
            raise ArchiveError(f"Recording {options['id']} was deleted.")
        else:
            raise ArchiveError(f"There is no recording {options['id']}.")
