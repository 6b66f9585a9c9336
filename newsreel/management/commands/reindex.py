import re
from argparse import ArgumentParser, ArgumentTypeError
from typing import Any

from rich.console import Console
from rich.progress import Progress

from newsreel.management.base import NewsreelCommand
from search.public import reindex


class Command(NewsreelCommand):
    help = "Rebuilds the search index from the database. Search stays up meanwhile."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--part", metavar="K/N", type=_part, default=(0, 1), help="so that N processes can share the work"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        console = Console(stderr=True)
        with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
            bar = progress.add_task("Indexing", total=None)
            count = reindex(
                lambda done, total: progress.update(bar, completed=done, total=total), *options["part"]
            )
        self.stdout.write(f"Indexed {count} recording{'' if count == 1 else 's'}.")


def _part(text: str) -> tuple[int, int]:
    match = re.fullmatch("([0-9]{1,4})/([0-9]{1,4})", text)
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise ArgumentTypeError(f"{text!r} is not a part such as 1/4 or 4/4")
    return int(match[1]) - 1, int(match[2])
