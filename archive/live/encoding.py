"""One ffmpeg that turns a growing transport stream into a recording's pieces, on the clock of its proxy."""

import math
import os
import select
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import ffmpeg
import numpy as np

from archive.live.fragments import Fragments
from archive.live.pieces import add_media, add_speech, as_floats, reached
from archive.media.cutting import SPEECH_RATE_HZ
from archive.media.ffmpeg import STALL_LIMIT_S, ConversionFailed, codec_threads
from archive.media.probe import Media, main_track, picture_start
from archive.media.store import scratch_folder
from archive.models import LivePiece
from archive.preparing.aired import SOUND_RATE_HZ, signature
from archive.preparing.hdr import needs_mapping, write_lut
from archive.preparing.picture import COPY, encodings, picture_decoder, picture_plays
from archive.preparing.sound import aac_options, decoded, sound_decoders
from asr_engine.public import deepest_pause

# A stretch of speech ends in the deepest pause between these seconds. Longer ones would be found later,
# and shorter ones would cost more and give the recognizer less context.
_SHORTEST_STRETCH_S, _LONGEST_STRETCH_S = 12, 21
_FRAGMENT_S = 2
_LONGEST_ANALYSIS_S = 15
_LEAST_PROBE_BYTES = 2**20
_READ_BYTES = 2**16
_SAMPLE = np.dtype("<i2")


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    recording_id: int
    media: Media
    probed_bytes: int  # that it took to know the streams
    languages: Sequence[str]
    offset: float  # the recording's time at the start of the stream
    until: float = math.inf  # the recording's end
    has_video: bool
    makes_media: bool = True  # or else only speech
    is_retry: bool = False  # so the picture takes the way that works with any ffmpeg


def encode(plan: Plan, chunks: Iterator[bytes]) -> float:
    """Leaves out what the recording has already. Returns the recording's time at the end of the stream."""
    speech, fragments = _Speech(plan), Fragments(plan.offset)
    stored = reached(plan.recording_id, LivePiece.Kind.MEDIA)
    for is_speech, data in _outputs(plan, chunks):
        if is_speech:
            speech.take(data)
            continue
        for fragment in fragments.read(data):
            if (fragment.start + fragment.end) / 2 > stored and fragment.start < plan.until:
                add_media(plan.recording_id, fragment)
    return speech.finish()


class _Speech:
    """Cuts the sound into stretches for the recognizer."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._waiting = plan, bytearray()
        self._passed = 0  # samples before those that wait
        stored = reached(plan.recording_id, LivePiece.Kind.SPEECH)
        self._known = round((stored - plan.offset) * SPEECH_RATE_HZ)  # samples that an earlier run has stored

    def take(self, data: bytes) -> None:
        self._waiting += data
        self._drop(min(max(self._known - self._passed, 0), self._count))
        while self._count >= _LONGEST_STRETCH_S * SPEECH_RATE_HZ:
            later = self._first(_LONGEST_STRETCH_S * SPEECH_RATE_HZ)[_SHORTEST_STRETCH_S * SPEECH_RATE_HZ :]
            self._store(round((_SHORTEST_STRETCH_S + deepest_pause(as_floats(later))) * SPEECH_RATE_HZ))

    def finish(self) -> float:
        self._store(self._count)
        return self._time

    @property
    def _count(self) -> int:
        return len(self._waiting) // _SAMPLE.itemsize

    @property
    def _time(self) -> float:
        return self._plan.offset + self._passed / SPEECH_RATE_HZ

    def _first(self, count: int) -> np.ndarray:
        return np.frombuffer(bytes(self._waiting), _SAMPLE, count)

    def _store(self, count: int) -> None:
        if (kept := round(min(count, (self._plan.until - self._time) * SPEECH_RATE_HZ))) > 0:
            add_speech(self._plan.recording_id, self._time, self._first(kept))
        self._drop(count)

    def _drop(self, count: int) -> None:
        del self._waiting[: count * _SAMPLE.itemsize]
        self._passed += count


def _outputs(plan: Plan, chunks: Iterator[bytes]) -> Iterator[tuple[bool, bytes]]:
    """What ffmpeg writes, and whether it is speech. `chunks` may be empty while the stream has no more."""
    speech_out, speech_in = os.pipe()
    with (
        os.fdopen(speech_out, "rb", buffering=0) as speech,
        os.fdopen(speech_in, "wb") as speech_end,
        tempfile.TemporaryFile() as log,
        scratch_folder() as folder,
        subprocess.Popen(
            _command(plan, speech_in, folder),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            pass_fds=[speech_in],
            cwd=folder,
            bufsize=0,
        ) as process,
    ):
        speech_end.close()
        try:
            for source, data in _exchange(process, speech, chunks):
                yield source is speech, data
        except BaseException:
            process.kill()
            raise
        if process.wait():
            log.seek(max(log.seek(0, os.SEEK_END) - 300, 0))
            raise ConversionFailed(f"ffmpeg cannot convert the stream: {log.read().decode(errors='replace')}")


def _exchange(process: Any, speech: Any, chunks: Iterator[bytes]) -> Iterator[tuple[Any, bytes]]:
    """Feeds ffmpeg and drains both of its outputs, any of which would block it."""
    os.set_blocking(process.stdin.fileno(), False)
    outputs, unsent = [process.stdout, speech], memoryview(b"")
    while outputs:
        if not unsent and not process.stdin.closed:
            if (chunk := next(chunks, None)) is None:
                process.stdin.close()
            unsent = memoryview(chunk or b"")
        is_busy = bool(unsent) or process.stdin.closed
        inputs = [process.stdin] if unsent else []
        readable, writable, _ = select.select(outputs, inputs, [], STALL_LIMIT_S if is_busy else 0)
        if is_busy and not (readable or writable):
            raise ConversionFailed(f"ffmpeg made no progress for {STALL_LIMIT_S} seconds.")
        while readable:
            for source in readable:
                if data := source.read(_READ_BYTES):
                    yield source, data
                else:
                    outputs.remove(source)
            readable = select.select(outputs, [], [], 0)[0]
        if writable:
            try:
                unsent = unsent[process.stdin.write(unsent) or 0 :]
            except BrokenPipeError:  # its exit status says why
                return


def _command(plan: Plan, speech_pipe: int, folder: Path) -> list[str]:
    media = plan.media
    analysis_us = round(min(max(media.duration or 0, 1), _LONGEST_ANALYSIS_S) * 1e6)
    # ffmpeg keeps a buffer of this size, which a stream would go on filling for hours.
    probe_size = max(2 * plan.probed_bytes, _LEAST_PROBE_BYTES)
    reading = {"analyzeduration": analysis_us, "probesize": probe_size, "threads": codec_threads()}
    source = ffmpeg.input(
        "pipe:0", f="mpegts", **reading, **picture_decoder(fine=False), **sound_decoders(media)
    )
    track = media.tracks.index(main_track(media, plan.languages))
    sound = decoded(source, media, track).asplit()
    outputs = [sound[0].output(f"pipe:{speech_pipe}", f="s16le", ac=1, ar=SPEECH_RATE_HZ, flush_packets=1)]
    pictures = [source[str(media.picture["index"])]] if media.picture else []
    makes_media = plan.makes_media and bool(pictures or not plan.has_video)
    if makes_media:
        options = _mp4(plan, track, folder)
        outputs.append(ffmpeg.output(*pictures[: plan.has_video], sound[1], "pipe:1", **options))
    if pictures and not (makes_media and plan.has_video):
        # ffmpeg's clock starts with the first of the streams in use, and the proxy will use the picture.
        outputs.append(pictures[0].output("-", f="null", c="copy"))
    quiet = ("-v", "error", "-filter_threads", "1", "-filter_complex_threads", "1")
    return ffmpeg.merge_outputs(*outputs).global_args(*quiet).compile()


def _mp4(plan: Plan, track: int, folder: Path) -> dict[str, Any]:
    flags = "empty_moov+default_base_moof"
    options = {"f": "mp4", "flush_packets": 1, "max_muxing_queue_size": 10**5, "ac": 2}
    options |= aac_options(SOUND_RATE_HZ, is_mono=False, fine=False)
    if not (plan.has_video and (picture := plan.media.picture)):
        return options | {"movflags": flags, "frag_duration": _FRAGMENT_S * 10**6}
    if needs_mapping(picture):
        write_lut(picture, folder)
    ways = [COPY] if picture_plays(plan.media) else []
    ways += encodings(picture, fine=False, starts_at=picture_start(plan.media, [track]))
    way = ways[-1 if plan.is_retry else 0]
    options["metadata"] = f"comment={signature(plan.media, track, way, plan.offset)}"
    fragmenting = {"movflags": f"{flags}+frag_keyframe", "min_frag_duration": _FRAGMENT_S * 750_000}
    return options | way | fragmenting | {"video_track_timescale": 90_000}
