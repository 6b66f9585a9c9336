from argparse import ArgumentTypeError
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from archive.errors import ArchiveError
from archive.models import DeletedRecording, Recording

_DJANGO_OPTIONS = "--version --verbosity --settings --pythonpath --traceback --no-color --force-color"


class NewsreelCommand(BaseCommand):
    requires_system_checks: list[str] = []
    suppressed_base_arguments = set(_DJANGO_OPTIONS.split())

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        # An abbreviation that works today would break with the next option.
        return super().create_parser(prog_name, subcommand, allow_abbrev=False, **kwargs)

    def note(self, message: str) -> None:
        """For the person at the terminal; standard output holds only the result."""
        self.stderr.write(message, style_func=str)


def whole_number(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 16):
        raise ArgumentTypeError(f"{text!r} is not a whole number")
    return int(text)


def recording_numbered(pk: int) -> Recording:
    if recording := Recording.objects.filter(pk=pk).first():
        return recording
    if DeletedRecording.objects.filter(pk=pk).exists():
        raise ArchiveError(f"Recording {pk} was deleted.")
    raise ArchiveError(f"There is no recording {pk}.")
