"""Decodes any media file through ffmpeg, into a temporary file of samples."""

import os
import select
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import ffmpeg
import numpy as np

from asr_engine.audio.downmix import downmix
from asr_engine.audio.samples import SAMPLE_RATE, Audio
from asr_engine.files.paths import FilePath
from asr_engine.records import AudioError

MAX_HOURS = 48
_STALL_SECONDS = 300
_BLOCK_BYTES = SAMPLE_RATE * 2 * 4  # one second of float32 stereo
_SPOOL_TYPE = np.dtype(np.float16)  # as small as 16-bit integers, but very quiet audio keeps its detail
_SPOOL_GAIN = 1024.0  # lifts quiet audio clear of float16's subnormal range
_PLAYLISTS = {"hls", "concat", "dash", "imf", "sdp"}
_ART_AND_TEXT = {"tty", "bin", "xbin", "adf", "idf"}  # ffmpeg takes these for video


@contextmanager
def open_audio(path: FilePath) -> Iterator[Audio]:
    """The file's main audio track, on the clock of its playback."""
    path = Path(path)
    command = _decoding_command(path, _probe(path))
    with tempfile.TemporaryFile() as spool:
        length = 0
        for block in downmix(_stereo_blocks(path, command)):
            spool.write((block * _SPOOL_GAIN).astype(_SPOOL_TYPE).tobytes())
            length += len(block)
        spool.flush()

        def fetch(first: int, last: int) -> np.ndarray:
            size = _SPOOL_TYPE.itemsize
            data = os.pread(spool.fileno(), (last - first) * size, first * size)
            return np.frombuffer(data, _SPOOL_TYPE).astype(np.float32) / _SPOOL_GAIN

        yield Audio(length, fetch)


def _address(path: Path) -> bytes:
    """Keeps ffmpeg from reading a name like `-i.ts` or `20:00.ts` as an option or a protocol.

    In bytes, because ffmpeg-python trips over a name that is not UTF-8.
    """
    return b"file:" + os.fsencode(path.absolute())


def _probe(path: Path) -> dict[str, Any]:
    if not path.exists():
        raise AudioError(f"{path}: no such file.")
    if not path.is_file():
        raise AudioError(f"{path}: not a regular file.")
    if not os.access(path, os.R_OK):
        raise AudioError(f"{path}: no permission to read it.")
    if path.stat().st_size == 0:
        raise AudioError(f"{path}: the file is empty.")
    if not (shutil.which("ffmpeg") and shutil.which("ffprobe")):
        raise AudioError("ffmpeg is not installed. Install it with the system's package manager.")
    try:
        report = ffmpeg.probe(_address(path), protocol_whitelist="file", v="error")
    except ffmpeg.Error:
        raise AudioError(f"{path}: not a media file that ffmpeg can read.") from None
    container = report["format"]["format_name"]
    if container in _PLAYLISTS:
        raise AudioError(f"{path}: a playlist, not a media file.")
    if container in _ART_AND_TEXT or not report["streams"]:
        raise AudioError(f"{path}: not a media file that ffmpeg can read.")
    return report


def _decoding_command(path: Path, report: dict[str, Any]) -> list[str]:
    streams = report["streams"]
    tracks = [stream for stream in streams if stream.get("codec_type") == "audio" and stream.get("channels")]
    if not tracks:
        raise AudioError(f"{path}: the file has no audio.")
    track = min(tracks, key=lambda stream: stream.get("disposition", {}).get("visual_impaired", 0))
    source = ffmpeg.input(_address(path), protocol_whitelist="file")
    late = float(track.get("start_time", 0)) - float(report["format"].get("start_time", 0))
    outputs = [
        source[str(track["index"])].output("pipe:", af=_clock_filter(late), ac=2, ar=SAMPLE_RATE, f="f32le")
    ]
    # Unless the picture is read as well, ffmpeg starts the clock at the first sound.
    pictures = [stream for stream in streams if stream.get("codec_type") == "video" and stream.get("width")]
    outputs += [source[str(stream["index"])].output("-", c="copy", f="null") for stream in pictures[:1]]
    return ffmpeg.merge_outputs(*outputs).global_args("-nostdin", "-v", "error").compile()


def _clock_filter(late: float) -> str:
    """Fills lost packets with silence, and a late start too, as a gap after the first frame.

    `first_pts=0` would pad again whenever a change of channel layout makes ffmpeg rebuild its filters.
    """
    resampler = "aresample=async=1:min_hard_comp=0.05"
    return f"asetpts='if(eq(N,0)*lt(T,{late + 0.5}),0,PTS)',{resampler}" if late > 0.05 else resampler


def _stereo_blocks(path: Path, command: list[str]) -> Iterator[np.ndarray]:
    # A damaged stream yields megabytes of complaints, which would block a pipe.
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, bufsize=0) as process,
    ):
        assert process.stdout is not None
        seconds = 0
        try:
            while data := _read_block(path, process.stdout):
                seconds += 1
                if seconds > MAX_HOURS * 3600:
                    raise AudioError(f"{path}: longer than the limit of {MAX_HOURS} hours.")
                block = np.frombuffer(data, np.float32, len(data) // 8 * 2).reshape(-1, 2)
                yield np.clip(np.nan_to_num(block), -16, 16)
        except BaseException:
            process.kill()
            raise
        status = process.wait()
        if status < 0 or status == 255:
            raise AudioError(f"{path}: ffmpeg was stopped before the end of the file.")
        if status and not seconds:
            log.seek(0)
            cause = log.readline(300).decode(errors="replace").strip()
            raise AudioError(f"{path}: its audio cannot be decoded ({cause}).")


def _read_block(path: Path, pipe: IO[bytes]) -> bytes:
    data = b""
    while len(data) < _BLOCK_BYTES:
        if not select.select([pipe], [], [], _STALL_SECONDS)[0]:
            raise AudioError(f"{path}: ffmpeg made no progress for {_STALL_SECONDS} seconds.")
        if not (more := pipe.read(_BLOCK_BYTES - len(data))):
            break
        data += more
    return data
