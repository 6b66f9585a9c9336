"""What a file holds, according to ffprobe."""

import json
import os
import re
import shutil
import stat
import subprocess
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.media.ffmpeg import opened
from asr_engine.languages.tags import parse_tag
from asr_engine.records import LanguageError

Stream = dict[str, Any]

_PLAYLISTS = {"concat", "dash", "hls", "imf", "sdp"}
_PLAYLIST_OPENINGS = (b"#EXTM3U", b"ffconcat ")
_TIME_LIMIT_S = 120
_INDEXED = ("mov,", "matroska", "mxf", "flac")  # containers whose word on their length can be taken
_DESCRIPTION = re.compile(
    r"audio.?des[ck]ri|descriptive|described|h(ö|oe)rfilm|解説|口述影像|(?-i:\bAD\b)", re.I
)

CAPTURE_MARK = "Newsreel capture"  # the service provider of a transport stream that we have recorded


@dataclass(frozen=True, slots=True)
class Media:
    container: str
    start: float  # of the file's own clock, in seconds
    duration: float | None  # as the file claims it; a splice makes nonsense of this
    picture: Stream | None
    tracks: tuple[Stream, ...]  # of audio; at least one
    subtitles: tuple[Stream, ...] = ()
    tags: dict[str, str] = field(default_factory=dict)  # the container's, by lower-case name
    is_capture: bool = False

    @property
    def input_options(self) -> dict[str, Any]:
        """ffmpeg takes a leap of 10 s for a splice, and closes it up. In our captures it is a true gap."""
        return {"dts_delta_threshold": 3600} if self.is_capture else {}

    def best_track(self, languages: tuple[str, ...]) -> int:
        """The programme's own sound, not a description for the blind, in the first language that is there."""
        wanted = [code for tag in languages for code in _language_codes(tag)[:1]]
        wanted += [code for tag in languages for code in _language_codes(tag)[1:]]

        def drawbacks(number: int) -> tuple[bool, int, bool]:
            track = self.tracks[number]
            spoken = _language_codes(_tags(track).get("language", "und"))
            return (
                describes(track),
                min((wanted.index(code) for code in spoken if code in wanted), default=len(wanted)),
                not track.get("disposition", {}).get("default"),
            )

        return min(range(len(self.tracks)), key=drawbacks)


def describes(track: Stream) -> bool:
    """Whether a narrator speaks over the programme. Stations say so by a flag, a title or a language code."""
    flags, tags = track.get("disposition", {}), _tags(track)
    return bool(
        any(flags.get(flag) for flag in ("visual_impaired", "descriptions", "comment"))
        or tags.get("language") in ("qad", "nar")
        or _DESCRIPTION.search(f"{tags.get('title', '')} {tags.get('handler_name', '')}")
    )


def shown_size(picture: Stream) -> tuple[int, int]:
    """A picture may have oblong pixels, or be turned on its side."""
    across, down = map(int, picture.get("sample_aspect_ratio", "1:1").split(":"))
    size = round(picture["width"] * (across / down if across and down else 1)), picture["height"]
    is_turned = any(abs(each.get("rotation", 0)) % 180 == 90 for each in picture.get("side_data_list", ()))
    return size[::-1] if is_turned else size


def probe(path: Path) -> Media:
    """Raises ArchiveError, with the reason, for a file that gives no audio."""
    _check_readable(path)
    report = _run_ffprobe(path)
    streams = report["streams"]
    tracks = [s for s in streams if s.get("codec_type") == "audio" and s.get("channels")]
    pictures = [s for s in streams if s.get("width") and s.get("codec_type") == "video" and not _is_cover(s)]
    if not tracks:
        # With a name like .mp3 or .flac, ffprobe reports a stream of no channels for any content at all.
        is_media = pictures or report["format"]["format_name"] == "mpegts"
        raise ArchiveError(_("The file has no audio.") if is_media else _("The file is not audio or video."))
    if report["format"]["format_name"].startswith(_INDEXED):
        check_length(float(report["format"].get("duration", 0)))
    return Media(
        container=report["format"]["format_name"],
        start=float(report["format"].get("start_time", 0)),
        duration=float(report["format"]["duration"]) if "duration" in report["format"] else None,
        picture=max(pictures, key=lambda picture: picture["width"], default=None),
        tracks=tuple(tracks),
        subtitles=tuple(s for s in streams if s.get("codec_type") == "subtitle"),
        is_capture=any(
            _tags(each).get("service_provider") == CAPTURE_MARK for each in report.get("programs", ())
        ),
        # Ogg keeps its tags with the stream.
        tags=_tags(tracks[0] if report["format"]["format_name"] == "ogg" else report["format"]),
    )


def check_length(seconds: float) -> None:
    if seconds > settings.NEWSREEL_MAX_DURATION_S:
        hours = settings.NEWSREEL_MAX_DURATION_S / 3600
        raise ArchiveError(
            _("The recording is longer than the limit of %(hours)s hours.") % {"hours": f"{hours:g}"}
        )


def _check_readable(path: Path) -> None:
    try:
        facts = path.stat()
    except FileNotFoundError:
        raise ArchiveError(_("There is no such file.")) from None
    if not stat.S_ISREG(facts.st_mode):
        raise ArchiveError(_("It is not a regular file, but a pipe, device or folder."))
    if facts.st_size == 0:
        raise ArchiveError(_("The file is empty."))
    if not os.access(path, os.R_OK):
        raise ArchiveError(_("There is no permission to read the file."))


def _run_ffprobe(path: Path) -> dict[str, Any]:
    if not (shutil.which("ffmpeg") and shutil.which("ffprobe")):
        raise ArchiveError(_("ffmpeg is not installed. Install it with the system's package manager."))
    # ffmpeg.probe takes no time limit, so only its arguments come from the library.
    reading = opened(path).output("-").get_args()[:-1]
    shown = ["-show_format", "-show_streams", "-show_programs", "-show_data"]
    command = ["ffprobe", "-v", "error", *shown, "-of", "json", *reading]
    try:
        run = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_TIME_LIMIT_S)
    except subprocess.TimeoutExpired:
        raise ArchiveError(
            _("ffprobe could not read the file in %(seconds)s seconds.") % {"seconds": _TIME_LIMIT_S}
        ) from None
    if run.returncode:
        raise ArchiveError(_refusal(path, run.stderr.decode(errors="replace")))
    return json.loads(run.stdout.decode(errors="replace"))


def _refusal(path: Path, complaints: str) -> str:
    barred = re.search(r"\[(\w+) @ \w+\] Format not on whitelist", complaints)
    with path.open("rb") as file:
        opening = file.read(16)
    if opening.startswith(_PLAYLIST_OPENINGS) or (barred and barred[1] in _PLAYLISTS):
        return _("The file is a playlist, not media. Give the files that it lists.")
    if "moov atom not found" in complaints and opening[4:8] == b"ftyp":
        return _("The file is cut short: it is an MP4 without its index.")
    return _("The file is not audio or video in a known media format.")


def _tags(part: Stream) -> dict[str, str]:
    return {name.lower(): str(value) for name, value in part.get("tags", {}).items()}


def _is_cover(stream: Stream) -> bool:
    return bool(stream.get("disposition", {}).get("attached_pic"))


def _language_codes(tag: str) -> tuple[str, ...]:
    """The language, then its family: a track marked Serbian serves a Bosnian source better than English."""
    try:
        parsed = parse_tag(tag)
    except LanguageError:
        return (tag,)
    return parsed.language, f"like {parsed.family}"
