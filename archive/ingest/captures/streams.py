"""Copies a live stream into transport-stream files, one for each connection."""

import json
import re
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.media.ffmpeg import CONTAINERS, codec_threads

_SCHEMES = ("http", "https", "rtsp", "rtmp", "rtmps", "srt", "udp", "rtp")
# No `file`: a stream's playlist must not be able to name anything on this machine.
_PROTOCOLS = ",".join((*_SCHEMES, "tcp", "tls", "crypto", "httpproxy"))
_FORMATS = f"{CONTAINERS},hls,dash,rtsp,rtp,live_flv,webvtt"
_FIT_FOR_TS = {
    *("aac", "aac_latm", "mp2", "mp3", "ac3", "eac3"),
    *("h264", "hevc", "mpeg1video", "mpeg2video", "mpeg4"),
}
_PROBE_LIMIT_S = 30
_POLL_S = 0.2
_GRACE_S = 3
STALL_LIMIT_S = 20.0  # with no new data. HLS sends a segment every 10 s at most.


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


def selection(address: str) -> list[str]:
    """ffmpeg's options for what to keep: one picture, with all its sound and teletext."""
    shown = ["-show_streams", "-show_programs", "-of", "json"]
    command = ["ffprobe", "-v", "repeat+error", *shown, *_input(address)]
    try:
        run = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_PROBE_LIMIT_S)
    except subprocess.TimeoutExpired:
        raise ArchiveError(f"The stream did not answer in {_PROBE_LIMIT_S} seconds.") from None
    if run.returncode:
        raise ArchiveError(_complaint(run.stderr, address))
    report = json.loads(run.stdout.decode(errors="replace"))
    # Each quality of an HLS stream is a programme.
    offers = [each for each in report.get("programs") or [report] if _of_kind(each, "audio")]
    if not offers:
        raise ArchiveError("The stream has no audio.")
    best = max(offers, key=lambda offer: max((s.get("height", 0) for s in offer["streams"]), default=0))
    within = f"0:p:{best['program_id']}" if "program_id" in best else "0"
    options = ["-map", f"{within}:V:0?", "-map", f"{within}:a", "-c", "copy"]
    subtitles = _of_kind(best, "subtitle")
    if any(stream.get("codec_name") == "dvb_teletext" for stream in subtitles):
        options += ["-map", f"{within}:s?"]
    if any(stream.get("codec_name") not in _FIT_FOR_TS for stream in _of_kind(best, "audio")):
        options += ["-c:a", "aac", "-b:a", "192k"]
    if any(stream.get("codec_name") not in _FIT_FOR_TS for stream in _of_kind(best, "video")[:1]):
        options += ["-c:v", "libx264", "-preset", "ultrafast", "-pix_fmt", "yuv420p"]
        options += ["-threads", str(codec_threads())]
    return options


def copy_stream(
    address: str, options: list[str], target: Path, seconds: float, should_stop: Callable[[], bool]
) -> str:
    """Until it has that many seconds, the connection ends or stalls, or it should stop. Returns why."""
    output = [*options, "-t", f"{seconds:.3f}", "-flush_packets", "1", "-f", "mpegts", f"file:{target}"]
    command = ["ffmpeg", "-nostdin", "-y", "-v", "repeat+error", *_input(address), *output]
    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=log) as process,
    ):
        try:
            has_stalled = _watch(process, target, should_stop)
        finally:
            _end(process)
        log.seek(max(0, log.seek(0, 2) - 1000))
        return "The stream stalled." if has_stalled else _complaint(log.read(), address)


def _input(address: str) -> list[str]:
    options = ["-protocol_whitelist", _PROTOCOLS, "-format_whitelist", _FORMATS]
    if address.startswith("rtsp:"):
        options += ["-rtsp_flags", "prefer_tcp"]  # it loses no packets, and passes firewalls
    elif not address.startswith("rtp:"):  # neither of the two takes the option
        # So that a silent connection ends in good order, with what ffmpeg still holds.
        options += ["-rw_timeout", str(int(STALL_LIMIT_S / 2 * 1e6))]
    return [*options, "-i", stream_address(address)]


def _of_kind(offer: dict[str, Any], kind: str) -> list[dict[str, Any]]:
    return [stream for stream in offer["streams"] if stream.get("codec_type") == kind]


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
