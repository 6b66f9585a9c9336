"""The files of a capture, one for each connection, and how they become one on the programme's clock."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from archive.errors import ArchiveError
from archive.media.ffmpeg import opened, run_ffmpeg
from archive.media.probe import main_track
from archive.mpegts import joining
from archive.mpegts.joining import Piece, pieces_of
from archive.mpegts.services import services_in
from archive.preparing.sound import listing_silence, silences_in
from asr_engine.records import Span

_LEAST_GAP_S = 2.0  # to connect takes a moment
_LONGEST_HELD_GAP_S = 300.0  # after a longer one, the rest is a recording of its own
_CLOCK_TOLERANCE_S = 3.0


@dataclass(frozen=True, slots=True)
class Part:
    path: Path
    start: float
    end: float
    pieces: tuple[Piece, ...]  # more than one if the service changed its streams


def part_path(folder: Path, start: float) -> Path:
    return folder / f"{round(start * 1000):09}.ts"


def start_of(path: Path) -> float:
    return int(path.stem) / 1000


def part_paths(folder: Path) -> list[Path]:
    return sorted(folder.glob("[0-9]*.ts"))


def mark_ended(path: Path) -> None:
    """Tells the relay that the part grows no more."""
    path.with_suffix(".ended").touch()


def has_ended(path: Path) -> bool:
    return path.with_suffix(".ended").exists()


def read_part(path: Path) -> Part | None:
    """None for what a connection left that gave no sound."""
    try:
        service = next(iter(services_in(path)), None)
    except (ArchiveError, FileNotFoundError):
        return None
    pieces = pieces_of(path, service) if service else []
    seconds = sum(piece.media.duration or 0 for piece in pieces)
    if not (service and seconds and any(piece.media.tracks for piece in pieces)):
        return None
    if service.seconds and abs(seconds - service.seconds) > _CLOCK_TOLERANCE_S:
        seconds = service.seconds  # ffprobe is misled by a splice
    start = start_of(path)
    return Part(path, start, start + seconds, tuple(pieces))


def parts_in(folder: Path) -> list[Part]:
    return [part for path in part_paths(folder) if (part := read_part(path))]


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
    start = part.start
    for piece in part.pieces:
        end = min(start + (piece.media.duration or 0), part.end)
        if piece.media.tracks:
            listed = silences_in(_list_silence(piece, languages), end - start)
            yield from ((start + since, start + until) for since, until in listed)
        start = end


def _list_silence(piece: Piece, languages: tuple[str, ...]) -> Path:
    track = main_track(piece.media, languages)
    sound = opened(piece.path, piece.span)[str(track["index"])]
    listing = piece.path.with_suffix(".silence")
    heard = listing_silence(
        sound.filter("aresample", **{"async": 1}), listing
    )  # lost packets count as silence
    run_ffmpeg(heard.output("-", f="null"), folder=listing.parent)
    return listing


def join(run: Sequence[Part], target: Path, length: float | None) -> None:
    """Each part keeps its place in time, so that a word's clock time is true after a gap."""
    zero = run[0].start
    pieces = [replace(piece, not_before=part.start - zero) for part in run for piece in part.pieces]
    joining.join(pieces, target, is_capture=True, seconds=length and length - zero)
