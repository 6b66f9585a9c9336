"""Copies a live stream into transport-stream files, one for each connection."""

import json
import os
import re
import select
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import IO, Any
from urllib.parse import urlsplit

from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.media.ffmpeg import CONTAINERS, codec_threads
from archive.media.probe import Media, Programme, language_of, media_in
from archive.mpegts.services import packets_of

_SCHEMES = ("http", "https", "rtsp", "rtmp", "rtmps", "srt", "udp", "rtp")
# No `file`: a stream's playlist must not be able to name anything on this machine.
_PROTOCOLS = ",".join((*_SCHEMES, "tcp", "tls", "crypto", "httpproxy"))
_FORMATS = f"{CONTAINERS},hls,dash,rtsp,rtp,live_flv,webvtt,data"
_FIT_FOR_TS = {
    *("aac", "aac_latm", "mp2", "mp3", "ac3", "eac3"),
    *("h264", "hevc", "mpeg1video", "mpeg2video", "mpeg4"),
}
# ffmpeg gives the first frame of an RTP stream no time, and then refuses to write it.
_TIMED_FROM_ZERO = r"setts=pts=if(eq(PTS\,NOPTS)\,0\,PTS):dts=if(eq(DTS\,NOPTS)\,0\,DTS)"
_PROBE_LIMIT_S = 30
_POLL_S = 0.2
_GATHERING_S = 0.5
_SLOW_BYTES_A_SECOND, _PIPE_FILLS_S = 10**6, 0.03  # half of a pipe's 64 KB
_GRACE_S = 3
_CHUNK_BYTES = 2**20
_REMUXED_SERVICE = 1  # the number that ffmpeg gives to what it writes
STALL_LIMIT_S = 20.0  # with no new data. HLS sends a segment every 10 s at most.


@dataclass(frozen=True, slots=True, kw_only=True)
class Selection:
    """What to keep of a stream, and how."""

    reading: Sequence[str] = ()  # ffmpeg's options for the input
    writing: Sequence[str] = ()  # and for the output
    service: int | None = None  # whose packets are kept as they come, with every change and the guide
    left_out: Sequence[Programme] = ()  # the services beside one that nobody has named


def stream_address(text: str) -> str:
    """Checks what was typed."""
    address = text.strip()
    try:
        parts = urlsplit(address)
        is_whole = parts.scheme in _SCHEMES and (parts.hostname or parts.port)
    except ValueError:
        is_whole = False
    if not is_whole or re.search(r"[\s\0-\x1f]", address):
        schemes = ", ".join(f"{scheme}://" for scheme in _SCHEMES)
        raise ArchiveError(
            _("A stream's address has no spaces, and begins with one of %(schemes)s.") % {"schemes": schemes}
        )
    return parts.scheme + address[len(parts.scheme) :]


def selection(address: str, service: str = "", languages: Sequence[str] = ()) -> Selection:
    """One picture, with all its sound and teletext. Of a multiplex, the `service`, by name or number."""
    reading, report = _report(address)
    media = media_in(report)
    if not media.tracks:
        raise ArchiveError("The stream has no audio.")
    if media.container == "hls":  # each quality is a programme
        offers = [media.of_service(each.number) for each in media.programmes]
        best = max(offers, key=lambda each: (bool(each.tracks), (each.picture or {}).get("height", 0)))
        spoken = {"", *map(language_of, best.tracks)}
        others = {language_of(each): each for each in media.tracks if language_of(each) not in spoken}
        best = replace(best, streams=(*best.streams, *others.values()))
        return Selection(reading=[*reading, *_any_segment_name()], writing=_copying(best))
    if not (chosen := media.programme_for(service, languages)):
        return Selection(writing=_copying(media))
    left_out = [] if service else [each for each in media.programmes if each != chosen]
    if media.container != "mpegts":
        return Selection(writing=_copying(media.of_service(chosen.number)), left_out=left_out)
    return Selection(
        reading=["-f", "data", "-probesize", "32"],
        writing=["-map", "0", "-c", "copy"],
        service=chosen.number,
        left_out=left_out,
    )


def _report(address: str, *reading: str) -> tuple[Sequence[str], dict[str, Any]]:
    """ffprobe's, and the options that it needed."""
    shown = ["-show_format", "-show_streams", "-show_programs", "-of", "json"]
    command = ["ffprobe", "-v", "repeat+error", *shown, *reading, *_any_segment_name(), *_input(address)]
    try:
        run = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_PROBE_LIMIT_S)
    except subprocess.TimeoutExpired:
        raise ArchiveError(f"The stream did not answer in {_PROBE_LIMIT_S} seconds.") from None
    if run.returncode and not reading and b"Not detecting m3u8" in run.stderr:  # a playlist with no ending
        return _report(address, "-f", "hls")
    if run.returncode:
        raise ArchiveError(_complaint(run.stderr, address))
    return reading, json.loads(run.stdout.decode(errors="replace"))


@cache
def _any_segment_name() -> tuple[str, ...]:
    """Since 2025, ffmpeg refuses a segment with no file ending. Our lists of formats and protocols stay."""
    command = ["ffmpeg", "-hide_banner", "-h", "demuxer=hls"]
    described = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True).stdout
    return ("-extension_picky", "0") if b"extension_picky" in described else ()


def _copying(media: Media) -> list[str]:
    """Streams are named one by one, as a listed track with no packets would stop ffmpeg."""
    pictures = [media.picture] if media.picture else []
    teletext = [each for each in media.subtitles if each.get("codec_name") == "dvb_teletext"]
    options = [
        word for each in (*pictures, *media.tracks, *teletext) for word in ("-map", f"0:{each['index']}")
    ]
    options += ["-c", "copy"]
    if pictures and media.container in ("rtsp", "rtp"):
        options += ["-bsf:v", _TIMED_FROM_ZERO]
    if any(stream.get("codec_name") not in _FIT_FOR_TS for stream in media.tracks):
        options += ["-c:a", "aac", "-b:a", "192k"]
    if any(stream.get("codec_name") not in _FIT_FOR_TS for stream in pictures):
        options += ["-c:v", "libx264", "-preset", "ultrafast", "-pix_fmt", "yuv420p"]
        options += ["-threads", str(codec_threads())]
    return options


def copy_stream(
    address: str, kept: Selection, target: Path, seconds: float, should_stop: Callable[[], bool]
) -> str:
    """Until it has that many seconds, the connection ends or stalls, or it should stop. Returns why."""
    if kept.service is None:
        output = ["-t", f"{seconds:.3f}", "-f", "mpegts", f"file:{target}"]
        with tempfile.TemporaryFile() as log, _start(address, kept, output, log) as process:
            try:
                has_stalled = _watch(process, target, should_stop)
            finally:
                _end(process)
            return _cause(log, address, has_stalled=has_stalled)
    return copy_connection(Connection(address, kept, should_stop), target, seconds)


def copy_connection(connection: "Connection", target: Path, seconds: float, opening: bytes = b"") -> str:
    """Until its clock shows that many seconds. Closes it, and returns why it ended."""
    try:
        with target.open("wb", buffering=0) as file:
            file.write(opening)
            # Sound is sent up to a second after its picture.
            while connection.played < seconds + 1 and (packets := connection.read()) is not None:
                file.write(packets)
    finally:
        cause = connection.close()
    return cause


class Connection:
    """A service's packets as they come. Off the air it has stalled, even if its multiplex goes on."""

    def __init__(self, address: str, kept: Selection, should_stop: Callable[[], bool]) -> None:
        self.address, self.kept, self.should_stop = address, kept, should_stop
        self.played = 0.0  # seconds, by the service's own clock
        is_raw = kept.service is not None
        self._patience_s = STALL_LIMIT_S / 2 if is_raw else STALL_LIMIT_S
        self._moved_at, self._waited_s, self._has_stalled = 0.0, 0.0, False
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (it is closed with the connection)
        self._process = _start(address, kept, ["-f", "data" if is_raw else "mpegts", "pipe:1"], self._log)
        self._packets = packets_of(self._chunks(), kept.service or _REMUXED_SERVICE)

    def read(self) -> bytes | None:
        """None at the end."""
        self._moved_at = time.monotonic() - self._waited_s  # the caller's own time is no stall
        packets, played = next(self._packets, (None, self.played))
        has_moved = played != self.played or (packets and not played)  # a few encoders send no clock
        self.played, self._waited_s = played, 0.0 if has_moved else time.monotonic() - self._moved_at
        return packets

    def close(self) -> str:
        """Returns why it ended, if it did so by itself."""
        with self._log, self._process:
            _end(self._process)
            return _cause(self._log, self.address, has_stalled=self._has_stalled)

    def _chunks(self) -> Iterator[bytes]:
        assert self._process.stdout is not None
        while not self.should_stop():
            self._has_stalled = time.monotonic() - self._moved_at >= self._patience_s
            if self._has_stalled or (chunk := _gathered(self._process.stdout.fileno())) is None:
                return
            yield chunk


def _start(address: str, kept: Selection, output: list[str], log: IO[bytes]) -> subprocess.Popen[bytes]:
    command = ["ffmpeg", "-nostdin", "-y", "-v", "repeat+error", *kept.reading, *_input(address)]
    command += [*kept.writing, "-flush_packets", "1", *output]
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=log)


def _cause(log: IO[bytes], address: str, *, has_stalled: bool) -> str:
    log.seek(max(0, log.seek(0, 2) - 1000))
    return "The stream stalled." if has_stalled else _complaint(log.read(), address)


def _gathered(pipe: int) -> bytes | None:
    """What comes within a moment, or None at the end. To parse each datagram by itself would cost much."""
    chunk, until = bytearray(), time.monotonic() + _GATHERING_S
    while len(chunk) < _CHUNK_BYTES and (left := until - time.monotonic()) > 0:
        if select.select([pipe], [], [], left)[0]:
            if not (more := os.read(pipe, _CHUNK_BYTES)):
                return bytes(chunk) or None
            chunk += more
            if len(chunk) < (_GATHERING_S - left) * _SLOW_BYTES_A_SECOND:
                time.sleep(_PIPE_FILLS_S)  # in place of waking for each datagram
    return bytes(chunk)


def _input(address: str) -> list[str]:
    options = ["-protocol_whitelist", _PROTOCOLS, "-format_whitelist", _FORMATS]
    if address.startswith("rtsp:"):
        options += ["-rtsp_flags", "prefer_tcp"]  # it loses no packets, and passes firewalls
    elif not address.startswith("rtp:"):  # neither of the two takes the option
        # So that a silent connection ends in good order, with what ffmpeg still holds.
        options += ["-rw_timeout", str(int(STALL_LIMIT_S / 2 * 1e6))]
    return [*options, "-i", stream_address(address)]


def _watch(process: subprocess.Popen[bytes], target: Path, should_stop: Callable[[], bool]) -> bool:
    size, grown_at = 0, time.monotonic()
    while process.poll() is None and not should_stop():
        if target.exists() and (latest := target.stat().st_size) > size:
            size, grown_at = latest, time.monotonic()
        elif time.monotonic() - grown_at > STALL_LIMIT_S:
            return True
        time.sleep(_POLL_S)
    return False


def _end(process: subprocess.Popen[bytes]) -> None:
    assert process.stdout is not None
    process.stdout.close()
    process.terminate()
    try:
        process.wait(_GRACE_S)
    except subprocess.TimeoutExpired:
        process.kill()


def _complaint(log: bytes, address: str) -> str:
    """An address may hold a password or a token, so none is repeated."""
    last = log.decode(errors="replace").replace("\0", "").strip().rpartition("\n")[2]
    cause = re.sub(r"\[\w+ @ \w+\] |\w+://\S+:? ?", "", last.replace(f"{address}: ", "")).rstrip(".")
    return f"{cause}." if cause else "The stream ended."
