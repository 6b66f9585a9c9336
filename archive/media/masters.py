"""Cuts frames of an original for an editing system: at full size, with all sound and time code."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import ffmpeg

from archive.errors import ArchiveError
from archive.media.ffmpeg import address, codec_threads, opened, run_ffmpeg
from archive.media.probe import Media, Stream, clock_start, is_interlaced
from asr_engine.public import TimeCode

_SOUND_RATE_HZ = 48_000
_PRORES = {"c:v": "prores", "profile:v": 2, "vendor": "apl0", "pix_fmt": "yuv422p10le"}
_PICTURE_CODINGS: dict[str, dict[str, Any]] = {  # by the file's ending
    "mov": _PRORES,
    "mxf": {"c:v": "mpeg2video", "pix_fmt": "yuv422p", "g": 1, "q:v": 2},
    "mkv": _PRORES,
    "mp4": {"c:v": "libx264", "preset": "veryfast", "crf": 14, "pix_fmt": "yuv420p"},
}
MASTER_ENDINGS = (*_PICTURE_CODINGS, "wav")
_INDEXED = ("mov,", "matroska", "mxf", "avi", "dv", "wav", "w64", "aiff", "flac")
_BROADCAST = ("mpegts", "mpeg")
_RUN_UP_S = 15.0  # in a broadcast stream, ffmpeg may land after the key frame that it needs
_SAME_LENGTH_S = 2.0
# After a splice, frames often lie just half way between two steps. The proxy, the player (excerpt.js) and a
# master clip all put the border this much later, so that rounding cannot make them disagree.
TIE_S = 0.0002


@dataclass(frozen=True, slots=True, kw_only=True)
class Master:
    original: Path
    media: Media
    duration: float  # of the recording
    frames: range  # of the original, from 0
    time_code: TimeCode
    tags: dict[str, str]  # such as the title

    @property
    def seconds(self) -> float:
        return float(len(self.frames) / self.time_code.rate)


def cut_master(master: Master, target: Path, on_progress: Callable[[float], None]) -> None:
    """The `target` has one of the MASTER_ENDINGS."""
    ending, media = target.suffix[1:].lower(), master.media
    picture = media.picture if ending != "wav" else None
    tracks = [track for track in media.tracks if track.get("codec_name")]
    if ending == "mxf" and not picture:
        raise ArchiveError("MXF needs a picture, and this recording has none. Choose WAV.")
    if not (picture or tracks):
        raise ArchiveError("This recording has no sound.")
    seeking, lead = _way_in(master, [*filter(None, [picture]), *tracks])
    source = opened(master.original, None, **media.input_options, **seeking)
    sounds = [_sound(source, master, track, lead) for track in tracks]
    options: dict[str, Any] = {"t": f"{master.seconds:.6f}", "map_metadata": -1, "map_chapters": -1}
    options |= {"c:a": "aac", "b:a": "320k"} if ending == "mp4" else {"c:a": "pcm_s24le"}
    tags = dict(master.tags)
    if ending == "wav":
        sounds = [_merged(sounds, tracks)] if sounds[1:] else sounds
        options |= {"write_bext": 1, "rf64": "auto"}
        since_midnight = (master.time_code.first + master.frames.start) / master.time_code.rate
        tags["time_reference"] = str(round(since_midnight * _SOUND_RATE_HZ))
    else:
        for number, track in enumerate(tracks):
            if language := track.get("tags", {}).get("language"):
                options[f"metadata:s:a:{number}"] = f"language={language}"
    if picture:
        options |= {"timecode": master.time_code.label(master.frames.start), "threads": codec_threads()}
        options |= {"r": str(master.time_code.rate), "fps_mode": "cfr", **_PICTURE_CODINGS[ending]}
        options |= {"flags:v": "+ildct+ilme"} if is_interlaced(picture) else {}
    options |= {f"metadata:g:{n}": f"{name}={value}" for n, (name, value) in enumerate(tags.items())}
    pictures = [_picture(source, master, picture, lead)] if picture else []
    run_ffmpeg(ffmpeg.output(*pictures, *sounds, address(target), **options), on_progress, skipped_s=lead)


def _first_wanted(master: Master) -> float:
    """On the file's own clock."""
    first = master.media.picture or master.media.tracks[0]
    return float(first.get("start_time", master.media.start)) + master.frames.start / master.time_code.rate


def _way_in(master: Master, used: list[Stream]) -> tuple[dict[str, Any], float]:
    """ffmpeg's option to seek, and the time after that of the first frame wanted.

    A stream with a splice in its clock, or with no clock, is decoded from its start, as it was for the proxy.
    """
    media, wanted = master.media, _first_wanted(master)
    is_steady = (
        media.container in _BROADCAST and abs((media.duration or 0) - master.duration) < _SAME_LENGTH_S
    )
    skipped = int(wanted - media.start - (_RUN_UP_S if is_steady else 1))
    if skipped > 0 and (is_steady or media.container.startswith(_INDEXED)):
        return {"ss": str(skipped)}, wanted - media.start - skipped
    return {}, wanted - clock_start(media, used)


def _picture(source: Any, master: Master, picture: Stream, lead: float) -> Any:
    """The last frame stands in where the sound runs on."""
    rate, lead = master.time_code.rate, lead + TIE_S
    frames = source[str(picture["index"])].filter("settb", "AVTB")
    frames = frames.filter("trim", start=f"{lead - 0.5 / rate:.6f}")
    frames = frames.filter("setpts", f"PTS-({lead:.6f})/TB").filter("fps", str(rate))
    frames = frames.filter("tpad", stop_mode="clone", stop=len(master.frames))
    frames = frames.filter("trim", end=f"{master.seconds:.6f}")
    if picture["width"] % 2 or picture["height"] % 2:
        frames = frames.filter("pad", "2*ceil(iw/2)", "2*ceil(ih/2)")
    return frames.filter("scale", interl=-1)  # so that the colours of two fields are not mixed


def _sound(source: Any, master: Master, track: Stream, lead: float) -> Any:
    """Silence fills what is missing. A tape's samples stay as they are, as they may be Dolby E."""
    sound = source[str(track["index"])].filter("atrim", start=f"{max(lead, 0):.6f}")
    sound = sound.filter("asetpts", f"PTS-({lead:.6f})/TB")
    is_tape = track["codec_name"].startswith("pcm_") and master.media.container.startswith(_INDEXED)
    filling: dict[str, Any] = {} if is_tape else {"async": 1, "min_hard_comp": 0.01}
    # Where stereo turns to 5.1, ffmpeg starts its filters afresh, and would pad the time gone by again.
    is_late = float(track.get("start_time", master.media.start)) > _first_wanted(master)
    if is_late or not (is_tape or master.media.container in _BROADCAST):
        filling["first_pts"] = 0
    return sound.filter("aresample", _SOUND_RATE_HZ, **filling).filter("apad", whole_dur=master.seconds)


def _merged(sounds: list[Any], tracks: list[Stream]) -> Any:
    """One stream with every channel. A tape's tracks name no layout, which ffmpeg needs to merge them."""
    singles = []
    for sound, track in zip(sounds, tracks, strict=True):
        copies = sound.filter_multi_output("asplit")
        singles += [copies[n].filter("pan", args=f"mono|c0=c{n}") for n in range(track["channels"])]
    return ffmpeg.filter(singles, "amerge", inputs=len(singles))
