from typing import Any

from django.core.management.base import CommandParser

from archive.catalogue import source_named
from archive.errors import ArchiveError
from archive.ingest.captures.requests import record_now
from archive.jobs.heartbeats import live_queues
from newsreel.management.base import NewsreelCommand, whole_number


class Command(NewsreelCommand):
    help = "Records a live stream, starting now. It returns at once, and `newsreel serve` does the work."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("url", metavar="URL", help="HTTP, HLS, RTSP, RTMP, SRT, UDP or RTP")
        parser.add_argument("--source", metavar="NAME", required=True, help="made if it is new")
        parser.add_argument("--seconds", metavar="N", type=whole_number, required=True, help="up to 24 hours")
        parser.add_argument("--language", metavar="L", default="", help="such as de or zh-TW")
        parser.add_argument(
            "--title", default="", help="by default, that of the stream's guide, or the source"
        )
        parser.add_argument("--service", default="", help="of a multiplex: the channel's name or number")

    def handle(self, *args: Any, **options: Any) -> None:
        if not (source := source_named(options["source"])).name:
            raise ArchiveError("The source needs a name.")
        details = {name: options[name] for name in ("title", "language", "service")}
        capture = record_now(source, options["url"], options["seconds"], **details)
        self.note(f"Recording {options['seconds']} s for {capture.source}. Follow it on the On air page.")
        if not live_queues():
            self.note("No server seems to be running. Start `newsreel serve` now, or nothing is recorded.")
