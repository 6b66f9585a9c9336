"""What a file holds, according to ffprobe."""

import json
import os
import re
import shutil
import stat
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from django.conf import settings
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.media.ffmpeg import opened
from archive.safe_text import as_text
from asr_engine.public import TimeCode, parse_tag
from asr_engine.records import LanguageError

Stream = dict[str, Any]

_PLAYLISTS = {"concat", "dash", "hls", "imf", "sdp"}
_PLAYLIST_OPENINGS = (b"#EXTM3U", b"ffconcat ")
_TIME_LIMIT_S = 120
_USUAL_RATES = tuple(map(Fraction, ("25", "24", "30", "50", "60", "24000/1001", "30000/1001", "60000/1001")))
_INDEXED = ("mov,", "matroska", "mxf", "flac")  # containers whose word on their length can be taken
_DESCRIPTION = re.compile(
    r"audio.?des[ck]ri|descriptive|described|h(ö|oe)rfilm|解説|口述影像|(?-i:\bAD\b)", re.I
)

CAPTURE_MARK = "Newsreel capture"  # the service provider of a transport stream that we have recorded


@dataclass(frozen=True, slots=True)
class Programme:
    """A service of a transport stream, as ffprobe finds it at the start."""

    number: int
    name: str
    indexes: frozenset[int]  # of its streams

    def __str__(self) -> str:
        return f"{self.name} ({self.number})" if self.name else str(self.number)


@dataclass(frozen=True, slots=True, kw_only=True)
class Media:
    container: str
    start: float  # of the file's own clock, in seconds
    duration: float | None  # as the file claims it; a splice makes nonsense of this
    streams: tuple[Stream, ...]  # the pictures, audio and subtitles that have any content
    unread: tuple[Stream, ...] = ()  # audio that is listed, but has no packets or none that can be decoded
    programmes: tuple[Programme, ...] = ()
    tags: dict[str, str] = field(default_factory=dict)  # the container's, by lower-case name
    first_label: str = ""  # the time code of the first frame, such as 10:00:00:00
    is_capture: bool = False

    @property
    def picture(self) -> Stream | None:
        return max(self._of_kind("video"), key=lambda picture: picture["width"], default=None)

    @property
    def tracks(self) -> tuple[Stream, ...]:
        """Of audio. A video may have none."""
        return self._of_kind("audio")

    @property
    def subtitles(self) -> tuple[Stream, ...]:
        return self._of_kind("subtitle")

    @property
    def time_code(self) -> TimeCode:
        """Sound alone counts 25 frames a second. Broadcast WAV starts so many samples after midnight."""
        if self.picture:
            return TimeCode.starting(self.first_label, nominal_rate(self.picture))
        samples, rate = (
            self.tags.get("time_reference", ""),
            int(self.tracks[0]["sample_rate"]) if self.tracks else 0,
        )
        if samples.isdecimal() and rate and not self.first_label:
            return TimeCode(_USUAL_RATES[0], round(int(samples[:18]) / rate % 86_400 * _USUAL_RATES[0]))
        return TimeCode.starting(self.first_label, _USUAL_RATES[0])

    @property
    def input_options(self) -> dict[str, Any]:
        """ffmpeg takes a leap of 10 s for a splice, and closes it up. In our captures it is a true gap."""
        return {"dts_delta_threshold": 3600} if self.is_capture else {}

    def of_service(self, number: int) -> "Media":
        own = tuple(each for each in self.programmes if each.number == number)
        streams = tuple(stream for stream in self.streams if own and stream["index"] in own[0].indexes)
        return replace(self, streams=streams, programmes=own)

    def programme_for(self, asked: str, languages: Sequence[str]) -> Programme | None:
        """The service that is `asked` for by name or number, or else the first in the best language."""
        if not asked:
            return min(self.programmes, key=lambda each: self.drawbacks(each.number, languages), default=None)
        names = {_folded(name): each for each in self.programmes for name in (str(each.number), each.name)}
        if found := names.get(_folded(asked)):
            return found
        if not self.programmes:
            raise ArchiveError(_("It is not a transport stream, so it has no services to choose from."))
        raise ArchiveError(
            _("It has no service “%(asked)s”. It has: %(services)s.")
            % {"asked": asked, "services": ", ".join(map(str, self.programmes))}
        )

    def drawbacks(self, service: int, languages: Sequence[str]) -> tuple[bool, int, bool]:
        """A key that sorts the services, with the likeliest to be wanted first."""
        own = self.of_service(service)
        ranks = [language_rank(language_of(track), languages) for track in own.tracks]
        return not own.tracks, min(ranks, default=0), not own.picture

    def _of_kind(self, kind: str) -> tuple[Stream, ...]:
        return tuple(stream for stream in self.streams if stream["codec_type"] == kind)


def language_of(track: Stream) -> str:
    """As it is marked, or empty."""
    marked = _tags(track).get("language", "")
    return "" if marked in ("und", "unk", "mis", "mul") else marked


def language_rank(spoken: str, languages: Sequence[str]) -> int:
    """0 for the first of the wanted `languages`. Their relatives come after them, and all others last."""
    wanted = [code for tag in languages for code in _language_codes(tag)[:1]]
    wanted += [code for tag in languages for code in _language_codes(tag)[1:]]
    codes = [code for tag in re.split(r"[,+]", spoken) for code in _language_codes(tag)]
    return min((wanted.index(code) for code in codes if code in wanted), default=len(wanted))


def main_track(media: Media, languages: Sequence[str]) -> Stream:
    """By its labels alone: the first in the best language that is no audio description."""
    return min(media.tracks, key=lambda each: (describes(each), language_rank(language_of(each), languages)))


def frame_rate(picture: Stream, kind: str = "avg_frame_rate") -> Fraction:
    """Frames a second; 0 if that is not known."""
    frames, seconds = map(int, picture.get(kind, "0/0").split("/"))
    return Fraction(frames, seconds) if seconds else Fraction(0)


def nominal_rate(picture: Stream) -> Fraction:
    """The standard rate that it has, or comes close to. ffprobe may count fields, or average over gaps."""
    stated, mean = frame_rate(picture, "r_frame_rate"), frame_rate(picture)
    if stated in _USUAL_RATES and not (mean and stated > mean * 1.5):
        return stated
    nearest = min(_USUAL_RATES, key=lambda rate: abs(rate - (mean or _USUAL_RATES[0])))
    return nearest if not mean or abs(nearest / mean - 1) < 0.1 else Fraction(min(max(round(mean), 1), 240))


def clock_start(media: Media, streams: Sequence[Stream]) -> float:
    """The file's own time that ffmpeg calls 0. In a broadcast stream, it depends on the `streams` in use."""
    starts = [float(each["start_time"]) for each in streams if "start_time" in each]
    return min(starts) if starts and media.container in ("mpegts", "mpeg") else media.start


def picture_start(media: Media, tracks: Sequence[int]) -> float:
    """When the first frame comes, in a proxy with these audio `tracks`."""
    if not media.picture:
        return 0.0
    zero = clock_start(media, [media.picture, *(media.tracks[each] for each in tracks)])
    return max(round(float(media.picture.get("start_time", zero)) - zero, 4), 0.0)


def is_interlaced(picture: Stream) -> bool:
    return picture.get("field_order", "unknown") not in ("unknown", "progressive")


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


def probe(path: Path, span: range | None = None) -> Media:
    """Of the file, or a `span` of its bytes. Raises ArchiveError if it holds neither audio nor video."""
    _check_readable(path)
    report = run_ffprobe(path, span, "-show_format", "-show_streams", "-show_programs", "-show_data")
    media = media_in(report)
    if not (media.tracks or media.picture):
        is_stream = media.container == "mpegts"
        raise ArchiveError(
            _("The file has no audio or video that can be decoded. It may be scrambled.")
            if is_stream
            else _("The file is not audio or video.")
        )
    if media.container.startswith(_INDEXED):
        check_length(media.duration or 0)
    return media


def media_in(report: dict[str, Any]) -> Media:
    """From ffprobe's report."""
    whole, streams = report["format"], tuple(filter(_has_content, report["streams"]))
    indexes = {stream["index"] for stream in streams if stream["codec_type"] != "subtitle"}
    programmes = [
        Programme(
            number=each["program_id"],
            name=as_text(_tags(each).get("service_name", "").strip()),
            indexes=frozenset(stream["index"] for stream in each["streams"]),
        )
        for each in report.get("programs", ())
    ]
    time_codes = [_tags(each).get("timecode") for each in (whole, *report["streams"])]
    return Media(
        container=whole["format_name"],
        start=float(whole.get("start_time", 0)),
        duration=float(whole["duration"]) if "duration" in whole else None,
        streams=streams,
        unread=tuple(s for s in report["streams"] if s.get("codec_type") == "audio" and not _has_content(s)),
        programmes=tuple(each for each in programmes if each.indexes & indexes),
        # Ogg keeps its tags with the stream.
        tags=_tags(streams[0] if streams and whole["format_name"] == "ogg" else whole),
        first_label=next(filter(None, time_codes), ""),
        is_capture=any(
            _tags(each).get("service_provider") == CAPTURE_MARK for each in report.get("programs", ())
        ),
    )


def _has_content(stream: Stream) -> bool:
    """ffprobe reports no size or channels for a stream without packets, and for any text named .mp3."""
    kind = stream.get("codec_type")
    is_picture = kind == "video" and stream.get("width") and not _is_cover(stream)
    return bool(is_picture or (kind == "audio" and stream.get("channels")) or kind == "subtitle")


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


def run_ffprobe(path: Path, span: range | None, *shown: str) -> dict[str, Any]:
    if not (shutil.which("ffmpeg") and shutil.which("ffprobe")):
        raise ArchiveError(_("ffmpeg is not installed. Install it with the system's package manager."))
    # ffmpeg.probe takes no time limit, so only its arguments come from the library.
    reading = opened(path, span).output("-").get_args()[:-1]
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


def _folded(name: str) -> str:
    return " ".join(as_text(name).casefold().split())


def _is_cover(stream: Stream) -> bool:
    return bool(stream.get("disposition", {}).get("attached_pic"))


def _language_codes(tag: str) -> tuple[str, ...]:
    """The language, then its family: a track marked Serbian serves a Bosnian source better than English."""
    try:
        parsed = parse_tag(tag)
    except LanguageError:
        return (tag,)
    return parsed.language, f"like {parsed.family}"
