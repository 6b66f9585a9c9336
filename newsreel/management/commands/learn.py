from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from archive.catalogue import source_named
from archive.errors import ArchiveError
from archive.models import Source
from asr_engine.public import text_files
from asr_engine.records import EngineError
from newsreel.management.base import NewsreelCommand
from transcription.learning.feeds import read_feeds
from transcription.learning.material import all_scopes, is_outdated
from transcription.learning.renewal import renew
from transcription.learning.scopes import Scope
from transcription.learning.texts import add_file
from transcription.models import ModelVersion


class Command(NewsreelCommand):
    help = "Adds news text, and builds and promotes its language's model now. With no TEXT, reads the feeds."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("texts", metavar="TEXT", nargs="*", type=Path, help="files or folders")
        parser.add_argument("--language", metavar="L", default="", help="by default it is told from the text")
        parser.add_argument("--source", metavar="NAME", help="for this source alone, such as its own scripts")

    def handle(self, *args: Any, **options: Any) -> None:
        codes = {Scope.of(options["language"]).code} if options["language"] else set()
        files = text_files(options["texts"])
        if options["texts"] and not files:
            raise ArchiveError(f"{options['texts'][0]} holds no files.")
        source = source_named(name) if (name := (options["source"] or "").strip()) else None
        if source and source.pk is None:
            source.save()
        failures = 0
        for path in files:
            try:
                codes.add(add_file(path, options["language"], source)[0].code)
            except (ArchiveError, EngineError, OSError) as error:
                self.note(str(error))
                failures += 1
        if not files:
            read_feeds()
        if not files or failures < len(files):
            self._renew(codes, source)
        if failures:
            raise ArchiveError(f"{failures} of {len(files)} files could not be read.")

    def _renew(self, codes: set[str], source: Source | None) -> None:
        scopes = [
            scope
            for scope in all_scopes()
            if (scope.code in codes or not codes) and (source is None or scope.source_id == source.pk)
        ]
        if not scopes:
            self.note("There is no text to learn from.")
        for scope in scopes:
            version = scope.own(ModelVersion).order_by("pk").last()
            if is_outdated(scope) or not (version and version.in_use):
                version = renew(scope, asked=True)
            if version:
                self.stdout.write(
                    f"{version} is in use for {version.source or 'all sources'}: "
                    f"{version.words} words of text, {len(version.names)} rare names."
                )
