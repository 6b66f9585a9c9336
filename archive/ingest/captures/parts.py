"""The files of a capture, one for each connection, and how they become one on the programme's clock."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import ffmpeg

from archive.errors import ArchiveError
from archive.media.ffmpeg import address, opened, run_ffmpeg
from archive.media.probe import CAPTURE_MARK, Media, describes, language_of, language_rank, probe
from asr_engine.records import Span

_LEAST_GAP_S = 2.0  # to connect takes a moment
_LONGEST_HELD_GAP_S = 300.0  # after a longer one, the rest is a recording of its own
_DEAD_AIR = {"noise": "-55dB", "duration": 10}  # seconds


@dataclass(frozen=True, slots=True)
class Part:
    path: Path
    start: float
    end: float
    media: Media


def part_path(folder: Path, start: float) -> Path:
    return folder / f"{round(start * 1000):09}.ts"


def read_part(path: Path) -> Part | None:
    """None for what a connection left that gave no sound."""
    try:
        media = probe(path)
    except ArchiveError:
        return None
    start = int(path.stem) / 1000
    return Part(path, start, start + media.duration, media) if media.duration and media.tracks else None


def parts_in(folder: Path) -> list[Part]:
    return [part for path in sorted(folder.glob("[0-9]*.ts")) if (part := read_part(path))]


def gaps_between(parts: Sequence[Part], length: float) -> list[Span]:
    ends, starts = [0.0, *(part.end for part in parts)], [*(part.start for part in parts), length]
    return [(end, start) for end, start in zip(ends, starts, strict=True) if start - end >= _LEAST_GAP_S]


def runs_of(parts: Sequence[Part]) -> list[list[Part]]:
    runs: list[list[Part]] = []
    for part in parts:
        if not runs or part.start - runs[-1][-1].end > _LONGEST_HELD_GAP_S:
            runs.append([])
        runs[-1].append(part)
    return runs


def dead_air_in(part: Part, languages: tuple[str, ...]) -> Iterator[Span]:
    track = min(
        part.media.tracks, key=lambda each: (describes(each), language_rank(language_of(each), languages))
    )
    sound = opened(part.path)[str(track["index"])]
    # Lost packets count as silence.
    heard = sound.filter("aresample", **{"async": 1}).filter("silencedetect", **_DEAD_AIR)
    listing = part.path.with_suffix(".silence")
    noted = heard.filter("ametadata", mode="print", file=listing.name)
    run_ffmpeg(noted.output("-", f="null"), folder=listing.parent)
    times = [
        part.start + float(time) for time in re.findall(r"silence_(?:start|end)=(\S+)", listing.read_text())
    ]
    return zip(times[::2], [*times[1::2], part.end], strict=False)


def join(run: Sequence[Part], target: Path) -> None:
    """Each part keeps its place in time, so that a word's clock time is true after a gap."""
    lines = ["ffconcat version 1.0"]
    for part, following in zip(run, [*run[1:], None], strict=True):
        end = max(part.end, following.start) if following else part.end
        lines += [f"file {part.path.name}", f"duration {end - part.start:.3f}"]
    listing = run[0].path.with_suffix(".ffconcat")
    listing.write_text("\n".join(lines) + "\n")
    parts = ffmpeg.input(listing.name, f="concat", protocol_whitelist="file")
    copied = parts.output(
        address(target), map=0, c="copy", f="mpegts", metadata=f"service_provider={CAPTURE_MARK}"
    )
    run_ffmpeg(copied, folder=listing.parent)
