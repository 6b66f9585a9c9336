"""How ffmpeg is pointed at a file, so that it reads that file and nothing else."""

import os
from pathlib import Path
from typing import Any

import ffmpeg

from asr_engine.hardware import usable_cores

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


def opened(path: Path, **options: Any) -> Any:
    """The file as an input of ffmpeg-python."""
    return ffmpeg.input(address(path), **{"threads": codec_threads(), **_OPTIONS, **options})


def address(path: Path) -> bytes:
    """Keeps ffmpeg from reading a name like `-i.ts` or `news 20:00.ts` as an option or a protocol."""
    return b"file:" + os.fsencode(path.absolute())  # as text, ffmpeg-python fails on a name that is not UTF-8


def codec_threads() -> int:
    """By itself, ffmpeg counts the machine's cores, whatever a container's quota or the settings allow."""
    return min(usable_cores(), _MOST_THREADS)
