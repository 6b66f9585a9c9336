import json
import sys
from argparse import ArgumentParser
from collections.abc import Iterable
from functools import cache
from typing import Any, get_args

from archive.errors import ArchiveError
from archive.models import Recording
from newsreel.management.base import NewsreelCommand, whole_number
from newsreel.web.display import clock
from search.public import Mode, Moment, Occurrences, QueryError, Request, Results, find, find_every, printable

# Each moment comes with its score, and whether it is only a possible match.
ScoredMoments = Iterable[tuple[Moment, float, bool]]


class Command(NewsreelCommand):
    help = "Searches the whole archive, and lists the hits, best first."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("query", metavar="QUERY", nargs="+")
        parser.add_argument("--language", metavar="L", help="of the query; without it, all are tried")
        parser.add_argument("--mode", choices=get_args(Mode), default="both")
        parser.add_argument("--limit", metavar="N", type=whole_number, default=20)
        parser.add_argument(
            "--every", action="store_true", help="each occurrence of the words, with no limit"
        )
        parser.add_argument("--json", action="store_true")

    def handle(self, *args: Any, **options: Any) -> None:
        text = " ".join(options["query"]).encode(errors="replace").decode()
        request = Request(
            text=text, language=options["language"], mode=options["mode"], limit=options["limit"]
        )
        try:
            results, found = _search(request, options["every"])
        except QueryError as error:
            raise ArchiveError(str(error)) from None
        if options["json"]:
            self._print_json(found)
        else:
            self._print_lines(found)
        self._print_notes(results)

    def _print_json(self, found: ScoredMoments) -> None:
        self.stdout.write("[", ending="")
        for number, (moment, score, is_possible) in enumerate(found):
            hit = {
                "recording": moment.recording,
                "kind": moment.kind,
                "start": moment.start,
                "end": moment.end,
                "language": moment.language,
                "snippet": moment.snippet.text,
                "score": score,
                "speaker": moment.speaker,
                "possible": is_possible,
            }
            self.stdout.write((",\n " if number else "") + json.dumps(hit, ensure_ascii=False), ending="")
        self.stdout.write("]")

    def _print_lines(self, found: ScoredMoments) -> None:
        title = cache(
            lambda pk: Recording.objects.filter(pk=pk).values_list("title", flat=True).first() or ""
        )
        marking = "\x1b[1;33m{}\x1b[0m" if sys.stdout.isatty() else "{}"
        for moment, _, is_possible in found:
            pieces = (
                (marking if marked else "{}").format(printable(text))
                for text, marked in moment.snippet.pieces()
            )
            columns = str(moment.recording), clock(moment.start), printable(title(moment.recording))
            remarks = ["(on screen)"] * (moment.kind == "on_screen") + ["(possible match)"] * is_possible
            self.stdout.write("\t".join([*columns, "".join(pieces), *remarks]))

    def _print_notes(self, results: Results | Occurrences) -> None:
        for notice in results.notices:
            self.note(notice)
        if isinstance(results, Results) and results.adverts:
            self.note(
                f"Adverts with these words were left out: {results.adverts}. Add kind:advert to find them."
            )
        if results.suggestion:
            self.note(f"Did you mean: {printable(results.suggestion)}")
        if hours := results.coverage.unsearchable_hours:
            self.note(f"{hours:.2f} hours are not searchable yet.")
        if results.coverage.partial:
            self.note("The search is incomplete: a part of the search cluster did not answer.")
        if results.coverage.incomplete:
            self.note(
                "The search is incomplete: a part of the index is damaged. `newsreel reindex` rebuilds it."
            )


def _search(request: Request, every: bool) -> tuple[Results | Occurrences, ScoredMoments]:
    if every:
        occurrences = find_every(request, Recording.objects.all())
        return occurrences, ((moment, 1.0, False) for moment in occurrences.moments)
    results = find(request, Recording.objects.all())
    return results, ((hit.moment, float(hit.score), hit.is_possible) for hit in results.hits)
