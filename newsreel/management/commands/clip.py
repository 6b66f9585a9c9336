import re
import tempfile
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from archive.checksums import sha256_of
from archive.errors import ArchiveError
from archive.media.cutting import PROXY_ENDINGS
from archive.media.frames import frames_between, time_at, time_code_of
from archive.media.masters import MASTER_ENDINGS
from archive.models import Recording
from newsreel.management.base import NewsreelCommand, recording_numbered, whole_number
from transcription.clips.stages import write_clip, write_master
from transcription.models import Clip

_SECONDS = re.compile(r"\d{1,7}(?:\.\d*)?|\.\d+", re.ASCII)


class Command(NewsreelCommand):
    help = "Cuts a stretch of a recording into a file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("id", metavar="ID", type=whole_number)
        parser.add_argument("start", metavar="START", help="seconds, or a time code such as 10:02:03:12")
        parser.add_argument("end", metavar="END", help="likewise; the frame at the end is not included")
        parser.add_argument(
            "--master",
            action="store_true",
            help="cut from the original: full size, all sound tracks and its time code",
        )
        parser.add_argument(
            "--handles", metavar="S", type=_seconds, default=0.0, help="more seconds at each end"
        )
        parser.add_argument(
            "--output",
            metavar="FILE",
            required=True,
            help=f"ends in {_listed(PROXY_ENDINGS)}; with --master, in {_listed(MASTER_ENDINGS)}",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        recording, target, is_master = (
            recording_numbered(options["id"]),
            Path(options["output"]),
            options["master"],
        )
        if target.suffix[1:].lower() not in (endings := MASTER_ENDINGS if is_master else PROXY_ENDINGS):
            raise ArchiveError(f"The output's name must end in {_listed(endings)}.")
        if not target.absolute().parent.is_dir():
            raise ArchiveError(f"There is no folder {target.parent}.")
        if not (recording.is_prepared if is_master else recording.is_playable) or not recording.duration:
            raise ArchiveError(
                f"Recording {recording.pk} has no playable copy: it is not prepared, or has expired."
            )
        if _is_original(target, recording):
            raise ArchiveError("The output is the recording's original, which is never changed.")
        start, end = _time(recording, options["start"]), _time(recording, options["end"])
        if start >= min(end, recording.duration):
            raise ArchiveError(f"The start must come before the end, and before {recording.duration:.2f} s.")
        if round(end, 2) > round(recording.duration, 2):
            self.note(f"The recording ends at {recording.duration:.2f} s, and so does the clip.")
        start, end = max(start - options["handles"], 0), min(end + options["handles"], recording.duration)
        # A file of that name stays whole until the new one is.
        with tempfile.TemporaryDirectory(prefix=".clip-", dir=target.absolute().parent) as folder:
            draft = Path(folder, f"clip{target.suffix.lower()}")
            if is_master:
                write_master(recording, start, end, draft, lambda seconds: None)
            else:
                write_clip(Clip(recording=recording, start=start, end=end), draft)
            draft.replace(target)
        if is_master:
            frames, time_code = frames_between(recording, start, end), time_code_of(recording)
            self.note(f"{time_code.label(frames.start)}–{time_code.label(frames.stop)}, {len(frames)} frames")


def _seconds(text: str) -> float:
    if not _SECONDS.fullmatch(text):
        raise ArgumentTypeError(f"{text!r} is not a number of seconds")
    return float(text)


def _time(recording: Recording, text: str) -> float:
    if (time := float(text) if _SECONDS.fullmatch(text) else time_at(recording, text)) is None:
        raise ArchiveError(
            f"“{text}” is neither seconds nor a time code such as {time_code_of(recording).label()}."
        )
    return time


def _is_original(target: Path, recording: Recording) -> bool:
    return (
        target.is_file() and target.stat().st_size == recording.size and sha256_of(target) == recording.sha256
    )


def _listed(endings: tuple[str, ...]) -> str:
    return ", ".join(f".{each}" for each in endings[:-1]) + f" or .{endings[-1]}"
