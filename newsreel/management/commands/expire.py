from argparse import ArgumentParser
from typing import Any

from archive import retention
from archive.catalogue import source_named
from archive.errors import ArchiveError
from archive.models import Source
from newsreel.management.base import NewsreelCommand


class Command(NewsreelCommand):
    help = "Lists the files that the sources' retention rules would remove. Removes nothing without --apply."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--source", metavar="NAME", help="only this source")
        parser.add_argument("--apply", action="store_true", help="remove them, now and every night")

    def handle(self, *args: Any, **options: Any) -> None:
        sources = [source_named(name)] if (name := options["source"]) else list(Source.objects.all())
        if sources and sources[0].pk is None:
            raise ArchiveError(f"There is no source named {sources[0]}.")
        expiries = []
        for source in filter(retention.rules_of, sources):
            due = retention.dry_run(source)
            if options["apply"]:
                retention.start(source)
                due = retention.expire(due)
            expiries += due
        for each in expiries:
            title = " ".join(each.recording.title.split())
            self.stdout.write(f"{each.recording.pk}\t{each.kind}\t{each.size}\t{each.reason}\t{title}")
        outcome = "were removed" if options["apply"] else "would be removed. This was a dry run"
        self.note(f"{retention.summary(expiries)} {outcome}.")
