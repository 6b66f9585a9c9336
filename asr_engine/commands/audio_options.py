"""What the commands that read audio share: their options and their progress bar."""

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from asr_engine import DEFAULT_MODEL
from asr_engine.records import Progress


def add_audio_options(parser: argparse.ArgumentParser) -> None:
    language = parser.add_mutually_exclusive_group()
    language.add_argument(
        "--language", metavar="L", help="of all the speech, such as de or zh-TW (default: detect)"
    )
    language.add_argument(
        "--languages",
        metavar="L,L",
        type=lambda tags: tags.replace(",", " ").split(),
        default=[],
        help="detect each turn's language among these only",
    )
    parser.add_argument("--model", metavar="M", help=f"hub name or folder (default: {DEFAULT_MODEL})")
    parser.add_argument(
        "--speaker-model", metavar="M", help="a speaker-embedding ONNX model, by hub name or file"
    )


@contextmanager
def progress_bar(path: Path) -> Iterator[Callable[[Progress], None]]:
    """On standard error, and only if that is a terminal."""
    if not sys.stderr.isatty():
        yield lambda progress: None
        return
    from rich import progress as bars
    from rich.console import Console

    name = bars.TextColumn("{task.description}", markup=False)
    columns = (
        name,
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        bars.TimeRemainingColumn(),
    )
    with bars.Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(path.name.encode(errors="replace").decode(), total=None)
        yield lambda progress: bar.update(task, completed=progress.done, total=progress.duration)
