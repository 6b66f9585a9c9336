"""Captures around the clock: one connection goes on from programme to programme, and is cut in a pause."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from archive.errors import ArchiveError
from archive.ingest.captures.streams import Connection
from archive.live.pieces import as_floats
from archive.media.cutting import SPEECH_RATE_HZ
from archive.media.ffmpeg import address, opened, run_ffmpeg
from archive.media.probe import main_track, probe, run_ffprobe
from archive.mpegts.packets import blocks_in
from archive.mpegts.services import TableReader

_HELD_S = 8.0  # of the stream after a programme's end, in which the pause is sought
_EDGE_S = 1.0  # of those, at each end, where no cut is made
_AROUND_S = (0.1, 0.3)  # a good place to cut is quiet for so long on both sides
_HELD = ".held"
_TABLE_PIDS = {0x00, 0x11}  # the list of services, and their names


@dataclass(frozen=True, slots=True)
class Handover:
    """An open connection, for the next part."""

    connection: Connection
    opening: bytes = b""  # what has come since the cut
    played: float = 0.0  # by the connection's clock, at the cut


@dataclass(frozen=True, slots=True, kw_only=True)
class SoundPacket:
    time: float  # after the first
    byte: int | None  # None if it shares its place in the stream with the one before
    digest: str


def copy_programme(
    handed: Handover, target: Path, is_due: Callable[[float], bool], languages: Sequence[str]
) -> Handover | None:
    """Until a pause after it `is_due`, which is told the seconds copied. None if the stream breaks off."""
    connection, held = handed.connection, target.with_suffix(_HELD)
    with target.open("wb", buffering=0) as file:
        file.write(handed.opening)
        while not is_due(connection.played - handed.played):
            if (packets := connection.read()) is None:
                return None
            file.write(packets)
    since, began = connection.played, time.monotonic()
    with held.open("wb", buffering=0) as file:
        while connection.played - since < _HELD_S and (
            connection.played or time.monotonic() - began < _HELD_S
        ):
            if (packets := connection.read()) is None:
                restore_held(target.parent)
                return None
            file.write(packets)
    content, byte, seconds = held.read_bytes(), held.stat().st_size, connection.played - since
    with suppress(ArchiveError):  # with no sound, any place will do
        byte, seconds = _best_cut(held, languages) or (byte, seconds)
    with target.open("ab") as file:
        file.write(content[:byte])
    held.unlink()
    return Handover(connection, tables_in(content[:byte]) + content[byte:], since + seconds)


def restore_held(folder: Path) -> None:
    """Gives a part what was held back from it, if no cut was made."""
    for held in folder.glob(f"*{_HELD}"):
        with held.with_suffix(".ts").open("ab") as file:
            file.write(held.read_bytes())
        held.unlink()


def sound_packets(path: Path, track: str, span: range | None = None) -> list[SoundPacket]:
    shown = ("-show_data_hash", "md5", "-show_entries", "packet=pos,pts_time,data_hash")
    listed = run_ffprobe(path, span, "-select_streams", track, *shown)
    packets = [each for each in listed.get("packets", ()) if "pts_time" in each]
    return [
        SoundPacket(
            time=float(each["pts_time"]) - float(packets[0]["pts_time"]),
            byte=int(each["pos"]) if "pos" in each else None,
            digest=each["data_hash"],
        )
        for each in packets
    ]


def main_track_of(path: Path, languages: Sequence[str]) -> str:
    """As ffmpeg names it, by its PID."""
    if not (media := probe(path)).tracks:
        raise ArchiveError("The stream has no audio.")
    return f"i:{main_track(media, languages)['id']}"


def _best_cut(path: Path, languages: Sequence[str]) -> tuple[int, float] | None:
    """The byte and the time of the quietest moment at which the stream can be cut."""
    track = main_track_of(path, languages)
    sound = path.with_suffix(".sound")
    run_ffmpeg(opened(path)[track].output(address(sound), f="s16le", ac=1, ar=SPEECH_RATE_HZ))
    power = as_floats(np.fromfile(sound, "<i2")) ** 2
    sound.unlink()

    def loudness(time: float) -> float:
        spans = ([round((time + side * reach) * SPEECH_RATE_HZ) for side in (-1, 1)] for reach in _AROUND_S)
        return sum(np.log(power[first:last].mean() + 1e-9) for first, last in spans)

    starts = [(each.byte, each.time) for each in sound_packets(path, track) if each.byte is not None]
    inside = [start for start in starts if _EDGE_S <= start[1] <= len(power) / SPEECH_RATE_HZ - _EDGE_S]
    return min(inside, key=lambda start: loudness(start[1]), default=None)


def tables_in(content: bytes) -> bytes:
    """A part must begin with these, or its first packets would belong to no service."""
    tables, blocks = TableReader(), list(blocks_in([content]))
    for block in blocks:
        list(tables.split(block))
    pids = set(_TABLE_PIDS)
    for layout in tables.layouts.values():
        pids |= layout.pids - {layout.clock_pid, *(stream[0] for stream in layout.streams)}
    return b"".join(block.packets[block.rows_of(pids)].tobytes() for block in blocks)
