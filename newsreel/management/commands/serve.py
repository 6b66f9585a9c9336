from argparse import ArgumentParser
from typing import Any

from django.conf import settings

from newsreel.management.base import NewsreelCommand, whole_number
from newsreel.operations.serving.supervisor import serve


class Command(NewsreelCommand):
    help = "Runs the web server, the workers and the scheduler, until Ctrl-C or SIGTERM."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "--port", type=whole_number, default=settings.NEWSREEL_PORT, help="0 takes any free port"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        serve(options["port"])
