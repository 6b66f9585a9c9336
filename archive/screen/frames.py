"""Decodes two frames of each second of a video, at as little cost as its coding allows."""

import os
import select
import subprocess
import tempfile
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import IO, Any

import cv2
import ffmpeg
import numpy as np

from archive.errors import ArchiveError
from archive.media.ffmpeg import STALL_LIMIT_S, ConversionFailed, address, opened, packets_in, run_ffmpeg
from archive.media.probe import Media, probe, shown_size

FRAMES_PER_SECOND = 2
_MOST_PIXELS = 960 * 540  # small print in HD is still legible at this size
_SD_LINES = 608
_PROBED_S = 12
_KEY_FRAMES_SUFFICE_S = 1.05  # apart; broadcasts have one about every half second
_NEARLY_ALL_KEY_FRAMES_S = 0.15
# Keeps a packet only if it is a key frame, 0.45 s or more after the last that was kept.
_THINNING = r"noise=drop=if(key*(not(n)+gte(abs(pts*tb-ld(0))\,0.45))\,0*st(0\,pts*tb)\,1)"


@dataclass(frozen=True, slots=True)
class Video:
    path: Path
    media: Media
    key_frame_step: float  # the longest in its first seconds

    @classmethod
    def at(cls, path: Path, service: str = "") -> "Video":
        """`service` is the number of one in a transport stream."""
        media = probe(path)
        if service.isdecimal() and media.programmes:
            media = media.of_service(int(service))
        if not media.picture:
            raise ConversionFailed("The file has no picture.")
        with tempfile.TemporaryDirectory() as folder:
            listing = Path(folder, "key frames")
            source = opened(path, skip_frame="nokey", t=_PROBED_S, threads=1)[str(media.picture["index"])]
            run_ffmpeg(source.output(address(listing), f="framecrc", vframes=2 * _PROBED_S))
            times = [seconds for seconds, _ in packets_in(listing)]
        if len(times) < 2 * _PROBED_S:
            times.append(min(media.duration or _PROBED_S, _PROBED_S))
        return cls(path, media, max((b - a for a, b in pairwise(times)), default=_PROBED_S))

    @property
    def size(self) -> tuple[int, int]:
        """Of the frames that it gives, which have square pixels."""
        assert self.media.picture
        width, height = shown_size(self.media.picture)
        scale = min(_MOST_PIXELS / (width * height), 1) ** 0.5
        return max(2 * round(width * scale / 2), 2), max(2 * round(height * scale / 2), 2)

    @property
    def seconds(self) -> float:
        """The picture's length, as the file states it. The sound may run on."""
        assert self.media.picture
        picture = self.media.picture
        if "duration" not in picture:
            return self.media.duration or 0.0
        return (
            float(picture.get("start_time", self.media.start)) - self.media.start + float(picture["duration"])
        )

    @property
    def is_cheap(self) -> bool:
        """False for HD of which every frame has to be decoded."""
        assert self.media.picture
        return self.key_frame_step <= _KEY_FRAMES_SUFFICE_S or self.media.picture["height"] <= _SD_LINES

    def frames(self) -> Generator[np.ndarray, None, None]:
        """In BGR. Frame n is the latest at n / FRAMES_PER_SECOND seconds."""
        width, height = self.size
        with ExitStack() as processes:
            pipe = None
            for command in self._commands():
                pipe = processes.enter_context(_running(command, pipe))
            assert pipe
            while planes := _read(pipe, width * height * 3 // 2):
                yield cv2.cvtColor(np.frombuffer(planes, np.uint8).reshape(-1, width), cv2.COLOR_YUV2BGR_I420)

    def _commands(self) -> list[Any]:
        assert self.media.picture
        skipping: dict[str, Any] = {
            "skip_frame": "nokey" if self.key_frame_step <= _KEY_FRAMES_SUFFICE_S else "noref"
        }
        if self.media.picture["height"] > _SD_LINES:  # blocks do not show once a frame is scaled down
            skipping["skip_loop_filter"] = "all"
        source = opened(self.path, **self.media.input_options, **skipping, threads=1)
        picture = source[str(self.media.picture["index"])]
        # ffmpeg sets its clock by the streams in use, and the proxy was made with the sound.
        sound = [
            source[str(track["index"])].output("-", f="null", c="copy") for track in self.media.tracks[:1]
        ]
        scale = "scale={}:{}:flags=area".format(*self.size)
        raw = {"vf": f"fps={FRAMES_PER_SECOND}:start_time=0:round=up,{scale}", "pix_fmt": "yuv420p"}
        if self.key_frame_step > _NEARLY_ALL_KEY_FRAMES_S or "side_data_list" in self.media.picture:
            return [ffmpeg.merge_outputs(picture.output("pipe:1", f="rawvideo", **raw), *sound)]
        # In a master, such as FFV1 or ProRes, each frame is a key frame. Most are dropped before decoding.
        thinned = picture.output("pipe:1", f="nut", c="copy", **{"bsf:v": _THINNING})
        decoded = ffmpeg.input("pipe:0", f="nut", threads=1).output("pipe:1", f="rawvideo", **raw)
        return [ffmpeg.merge_outputs(thinned, *sound), decoded.global_args("-copyts")]


@contextmanager
def _running(command: Any, source: IO[bytes] | None) -> Iterator[IO[bytes]]:
    arguments = command.global_args("-nostdin", "-v", "fatal", "-filter_threads", "1").compile()
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(
            arguments, stdin=source or subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log
        ) as process,
    ):
        assert process.stdout
        try:
            yield process.stdout
        except BaseException:
            process.kill()
            raise
        if process.wait():
            log.seek(0)
            complaint = log.readline(300).decode(errors="replace").strip()
            raise ConversionFailed(f"ffmpeg cannot decode the picture. {complaint}".strip())


def _read(pipe: IO[bytes], size: int) -> bytearray | None:
    """So many bytes, or None at the end."""
    content, filled = bytearray(size), 0
    while filled < size:
        if not select.select([pipe], [], [], STALL_LIMIT_S)[0]:
            raise ArchiveError(f"ffmpeg made no progress for {STALL_LIMIT_S} seconds.")
        if not (count := os.readv(pipe.fileno(), [memoryview(content)[filled:]])):
            return None
        filled += count
    return content
