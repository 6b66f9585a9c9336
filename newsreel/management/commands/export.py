from argparse import ArgumentParser
from typing import Any

from archive.errors import ArchiveError
from newsreel.exchange.transcripts import FORMATS, export_transcript
from newsreel.management.base import NewsreelCommand, recording_numbered, whole_number


class Command(NewsreelCommand):
    help = "Prints a recording's transcript."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("id", metavar="ID", type=whole_number)
        parser.add_argument("--format", type=str.lower, choices=FORMATS, default="json")

    def handle(self, *args: Any, **options: Any) -> None:
        recording, format = recording_numbered(options["id"]), options["format"]
        if format == "docx" and self.stdout.isatty():
            raise ArchiveError("A Word document cannot be shown in a terminal. Add “> transcript.docx”.")
        content = export_transcript(recording, format)
        if binary := getattr(self.stdout, "buffer", None):
            binary.write(content)
        else:
            self.stdout.write(content.decode(), ending="")
