"""Runs ffmpeg so that it reads only the file that it is given, and can neither block nor hang."""

import os
import re
import select
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any

import ffmpeg

from archive.errors import ArchiveError
from asr_engine.public import usable_cores

# ffmpeg may open only formats that are whole in one file: a playlist could name any other file or address.
CONTAINERS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dts,dv,eac3,flac,flv,gxf,h264,hevc,ircam,loas,lxf,m4v,matroska,mov,"
    "mp3,mpc,mpc8,mpeg,mpegts,mpegvideo,mxf,nistsphere,nsv,nut,nuv,ogg,pva,rm,truehd,tta,voc,w64,wav,wtv,wv"
)
_OPTIONS = {
    "protocol_whitelist": "file",
    "format_whitelist": CONTAINERS,
    # Far enough to find sound that starts well after the picture.
    "analyzeduration": 60_000_000,
    "probesize": 100_000_000,
}
_MOST_THREADS = 16  # ffmpeg's own limit
STALL_LIMIT_S = 300
_ARGUMENTS = (
    *("-nostdin", "-y", "-v", "error", "-progress", "pipe:1"),
    *("-filter_threads", "1", "-filter_complex_threads", "1"),  # our filters are too light to share out
)
_READ_BYTES = 2**18  # of the log
# What ffmpeg says of an undamaged file that begins between two key frames, or changes its sample rate.
_HARMLESS = re.compile(
    "non-existing [PS]PS|PPS id out of range|no frame!|decode_slice_header error|Invalid frame dimensions 0x0"
    "|mmco: unref short|reference picture missing|Missing reference picture|co located POCs"
    "|number of reference frames|increasing dts to muxer|Last message repeated"
)
_POSITION = re.compile(rb"out_time_us=(\d+)\n")


def opened(path: Path, span: range | None = None, **options: Any) -> Any:
    """The file, or a `span` of its bytes, as an input of ffmpeg-python."""
    name = address(path)
    if span:
        name = b"subfile,,start,%d,end,%d,,:%s" % (span.start, span.stop, name)
        options["protocol_whitelist"] = "file,subfile"
    return ffmpeg.input(name, **{"threads": codec_threads(), **_OPTIONS, **options})


def address(path: Path) -> bytes:
    """Keeps ffmpeg from reading a name like `-i.ts` or `news 20:00.ts` as an option or a protocol."""
    return b"file:" + os.fsencode(path.absolute())  # as text, ffmpeg-python fails on a name that is not UTF-8


def codec_threads() -> int:
    """By itself, ffmpeg counts the machine's cores, whatever a container's quota or the settings allow."""
    return min(usable_cores(), _MOST_THREADS)


def parts_of_ffmpeg(kind: str) -> set[str]:
    """The names of this ffmpeg's "encoders", "decoders", "filters" or "protocols"."""
    command = ["ffmpeg", "-hide_banner", f"-{kind}"]
    listing = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True).stdout
    return set(re.findall(r"(?m)^ +(?:[A-Z.|]{2,6} +)?(\w+)", listing.decode(errors="replace")))


class ConversionFailed(ArchiveError):
    """ffmpeg gave up. Another way of converting may yet work."""


def run_ffmpeg(
    outputs: Any,
    on_progress: Callable[[float], None] = lambda seconds: None,
    folder: Path | None = None,
    *,
    skipped_s: float = 0.0,
) -> list[str]:
    """Runs ffmpeg-python's `outputs`, reporting the seconds written. Returns the first signs of damage.

    `skipped_s` of the input are decoded before anything is written.
    """
    command = outputs.global_args(*_ARGUMENTS).compile()
    try:
        return _run(command, on_progress, folder, skipped_s)
    except ConversionFailed as error:
        if "option 'fps_mode'" not in str(error):
            raise
    # Before version 5.1, the option had a name that version 9 no longer knows.
    return _run(
        ["-vsync" if each == "-fps_mode" else each for each in command], on_progress, folder, skipped_s
    )


def _run(
    command: list[str], on_progress: Callable[[float], None], folder: Path | None, skipped_s: float
) -> list[str]:
    # A damaged stream yields megabytes of complaints, which would fill a pipe and block.
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log, cwd=folder
        ) as process,
    ):
        assert process.stdout is not None
        try:
            _follow(process.stdout.fileno(), on_progress, skipped_s)
        except BaseException:
            process.kill()
            raise
        status = process.wait()
        log.seek(0)
        lines = re.sub(r" @ 0x\w+", "", log.read(_READ_BYTES).decode(errors="replace")).splitlines()
        log.seek(max(0, log.seek(0, os.SEEK_END) - 4096))
        ending = log.read()
    complaints = [line.strip()[:300] for line in lines if line.strip() and not _HARMLESS.search(line)]
    if b"No space left on device" in ending:  # some versions then exit with 0
        raise ArchiveError("The disk is full.")
    if status < 0 or status == 255:
        raise ArchiveError("ffmpeg was stopped before the end of the file.")
    if status:
        _require_encoders(command)
        raise ConversionFailed(f"ffmpeg cannot convert the file: {next(iter(complaints or lines), '')}")
    return complaints


def _require_encoders(command: list[str]) -> None:
    """ffmpeg itself would complain of one of the missing encoder's options."""
    asked = {value for option, value in pairwise(command) if option in ("-c:v", "-c:a") and value != "copy"}
    if asked and (missing := asked - parts_of_ffmpeg("encoders")):
        raise ArchiveError(
            f"This ffmpeg lacks the encoder {', '.join(sorted(missing))}. Install a full build of ffmpeg, "
            "and try again."
        )


def _follow(pipe: int, on_progress: Callable[[float], None], skipped_s: float) -> None:
    position, moved_at = 0.0, time.monotonic() + skipped_s
    while time.monotonic() - moved_at < STALL_LIMIT_S:
        if not select.select([pipe], [], [], 1)[0]:
            continue
        if not (report := os.read(pipe, 65536)):
            return
        latest = max((int(found) / 1e6 for found in _POSITION.findall(report)), default=0.0)
        if latest > position:
            on_progress(latest)  # it may take long, while a more urgent recording passes
            position, moved_at = latest, time.monotonic()
    raise ArchiveError(f"ffmpeg made no progress for {STALL_LIMIT_S} seconds.")


def packets_in(listing: Path) -> Iterator[tuple[float, int]]:
    """The time and size of each packet that ffmpeg has listed as `framecrc`."""
    unit = 1.0
    with listing.open(encoding="ascii", errors="replace") as lines:
        for line in lines:
            if line.startswith("#tb"):
                unit = float(Fraction(line.partition(":")[2]))
            elif not line.startswith("#"):
                _, decoded, shown, _, size, *_ = line.split(",")
                yield (int(shown) if int(shown) > -(2**62) else int(decoded)) * unit, int(size)
