"""Follows a capture's parts as they grow, and makes a live recording of them.

It only reads what the recorder has written, so nothing that goes wrong here can cost a captured second.
Speech that it misses is recognized when the capture has ended.
"""

import logging
import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from pathlib import Path

from django.db import connection

from archive.errors import ArchiveError
from archive.ingest.captures.parts import Part, has_ended, part_paths, read_part, runs_of, start_of
from archive.ingest.captures.recordings import live_recording
from archive.live.encoding import Plan, encode
from archive.live.pieces import RecordingDeleted, reached
from archive.media.probe import Media, media_in, run_ffprobe
from archive.models import Capture, LivePiece
from archive.mpegts.packets import PACKET_BYTES, blocks_in
from archive.mpegts.services import TableReader

logger = logging.getLogger(__name__)

_POLL_S = 0.5
_CHUNK_BYTES = PACKET_BYTES * 2**12
_MOST_OPENING_BYTES = 10**8
_TRIES = 3
_RETRY_S = 5.0
_LONGEST_WAIT_FOR_PICTURE_S = 12.0  # it cannot be decoded before its first key frame
_LEAST_REST_S = 0.5
_LEAST_REST_TO_ENCODE_S = 10.0  # after a restart, a part is not encoded again for the sake of less


@contextmanager
def relaying(capture: Capture, folder: Path) -> Iterator[None]:
    """The caller records meanwhile. On leaving, it waits until all that was recorded is relayed."""
    relay = _Relay(capture, folder)
    (thread := threading.Thread(target=relay.run, name=f"relay {capture.pk}", daemon=True)).start()
    try:
        yield
    finally:
        relay.is_over.set()
        thread.join()


class _Relay:
    def __init__(self, capture: Capture, folder: Path) -> None:
        self._capture, self._folder = capture, folder
        self._earlier: list[Part] = []
        self.is_over = threading.Event()

    def run(self) -> None:
        try:
            with suppress(RecordingDeleted):
                for path in self._paths():
                    self._try_part(path)
                    self._earlier += filter(None, [read_part(path)])
        finally:
            connection.close()

    def _paths(self) -> Iterator[Path]:
        last = None
        while True:
            was_over = self.is_over.is_set()
            if later := [path for path in part_paths(self._folder) if last is None or path > last]:
                yield (last := later[0])
            elif was_over:
                return
            else:
                self.is_over.wait(_POLL_S)

    def _try_part(self, path: Path) -> None:
        for number in range(_TRIES):
            try:
                return self._relay_part(path, is_retry=number > 0)
            except RecordingDeleted:
                raise
            except Exception as error:
                if not path.exists():  # the connection gave nothing
                    return None
                is_fault = not isinstance(error, ArchiveError | OSError)
                logger.warning("%s is not live for now: %s", self._capture, error, exc_info=is_fault)
                connection.close()
                self.is_over.wait(_RETRY_S)
        while not self._has_ended(path):
            self.is_over.wait(_POLL_S)
        return None

    def _relay_part(self, path: Path, *, is_retry: bool) -> None:
        capture, start = self._capture, start_of(path)
        first = runs_of([*self._earlier, Part(path, start, start, ())])[-1][0]
        ended = read_part(path) if self._has_ended(path) else None
        offset = start - first.start
        byte: int | None = 0
        while byte is not None:
            stretch = _Stretch(path, byte, self)
            chunks = stretch.chunks()
            if opening := stretch.opening(chunks):
                media, begun = opening
                recording = live_recording(capture, first, has_video=bool(media.picture))
                end = ended.end - first.start if ended else math.inf
                if end - reached(recording.pk, LivePiece.Kind.SPEECH) < _LEAST_REST_S:
                    return
                stored = reached(recording.pk, LivePiece.Kind.MEDIA)
                plan = Plan(
                    recording_id=recording.pk,
                    media=media,
                    probed_bytes=len(begun),
                    languages=capture.languages,
                    offset=offset,
                    until=math.inf if capture.is_continuous else capture.seconds - first.start,
                    has_video=recording.has_video,
                    makes_media=stored <= offset + _LEAST_REST_S or end - stored > _LEAST_REST_TO_ENCODE_S,
                    is_retry=is_retry,
                )
                offset = encode(plan, chain([begun], chunks))
            byte = stretch.change

    def _has_ended(self, path: Path) -> bool:
        return self.is_over.is_set() or has_ended(path) or part_paths(self._folder)[-1:] != [path]

    def growing(self, path: Path, byte: int) -> Iterator[bytes]:
        """Whole packets of a part from that byte on. While there are no more, each chunk is empty."""
        with path.open("rb") as file:
            while True:
                was_ended = self._has_ended(path)
                chunk = os.pread(file.fileno(), _CHUNK_BYTES, byte)
                whole = chunk[: len(chunk) - len(chunk) % PACKET_BYTES]
                if was_ended and not whole:
                    return
                byte += len(whole)
                yield whole
                if len(chunk) < _CHUNK_BYTES:
                    self.is_over.wait(_POLL_S)


class _Stretch:
    """A part's bytes up to where the service changes its streams, which ffmpeg would not follow."""

    def __init__(self, path: Path, byte: int, relay: _Relay) -> None:
        self._path, self._byte, self._relay = path, byte, relay
        self.change: int | None = None  # the byte at which the next stretch starts

    def chunks(self) -> Iterator[bytes]:
        tables, byte, streams = TableReader(), self._byte, None
        for chunk in self._relay.growing(self._path, byte):
            for piece in (piece for block in blocks_in([chunk]) for piece in tables.split(block)):
                current = {layout.streams for layout in tables.layouts.values()}
                if streams and current and current != streams and len(piece.offsets):
                    self.change = byte + int(piece.offsets[0])
                    yield chunk[: self.change - byte]
                    return
                streams = streams or current
            byte += len(chunk)
            yield chunk

    def opening(self, chunks: Iterator[bytes]) -> tuple[Media, bytes] | None:
        """Reads until the streams are known. None if the stretch ends without sound."""
        begun, media = b"", None
        for chunk in filter(None, chunks):
            begun += chunk
            with suppress(ArchiveError):
                span = range(self._byte, self._byte + len(begun))
                report = run_ffprobe(self._path, span, "-show_format", "-show_streams")
                media = media_in(report)
                is_listed = any(stream.get("codec_type") == "video" for stream in report["streams"])
                is_late = (media.duration or 0) > _LONGEST_WAIT_FOR_PICTURE_S
                if media.tracks and (is_late or bool(media.picture) == is_listed):
                    break
            if len(begun) > _MOST_OPENING_BYTES:
                raise ArchiveError("The stream has no sound that can be decoded.")
        return (media, begun) if media and media.tracks else None
