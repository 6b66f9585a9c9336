from typing import Any

from rich.console import Console
from rich.progress import Progress

from newsreel.management.base import NewsreelCommand
from search.public import reindex


class Command(NewsreelCommand):
    help = "Rebuilds the search index from the database. Search stays up meanwhile."

    def handle(self, *args: Any, **options: Any) -> None:
        console = Console(stderr=True)
        with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
            bar = progress.add_task("Indexing", total=None)
            count = reindex(lambda done, total: progress.update(bar, completed=done, total=total))
        self.stdout.write(f"Indexed {count} recording{'' if count == 1 else 's'}.")
