"""Cuts a stretch of a proxy into a file. It is encoded afresh, so that its ends are exact."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import ffmpeg

from archive.errors import ArchiveError
from archive.media.ffmpeg import address, codec_threads, opened, parts_of_ffmpeg, run_ffmpeg

SPEECH_RATE_HZ = 16_000
CARD_SIZE = (640, 360)  # of the picture that other sites show for a link
_FADE_S = 0.01  # so that a cut makes no click
_MP4 = {"c:v": "libx264", "preset": "veryfast", "crf": 21, "c:a": "aac", "b:a": "128k"}
_SOUND_ONLY = {
    "mp3": {"c:a": "libmp3lame", "b:a": "128k"},
    "m4a": {"c:a": "aac", "b:a": "128k"},
    "wav": {"c:a": "pcm_s16le"},
}
PROXY_ENDINGS = ("mp4", "mov", "mkv", *_SOUND_ONLY)
_SUBTITLE_STYLE = "FontName=sans-serif,FontSize=18,BorderStyle=3,OutlineColour=&H50000000,Outline=1,Shadow=0"


@dataclass(frozen=True, slots=True, kw_only=True)
class Cut:
    proxy: Path
    has_video: bool
    start: float
    end: float
    tags: dict[str, str]  # such as the title


def cut_sound(proxy: Path, start: float, end: float, target: Path) -> None:
    """As WAV, for the recognizer."""
    sound = opened(proxy, ss=start, t=end - start).audio
    run_ffmpeg(sound.output(address(target), ar=SPEECH_RATE_HZ, f="wav"))


def cut_proxy(cut: Cut, target: Path, subtitles: Path | None = None, *, burned: bool = False) -> None:
    """The `target` has one of the PROXY_ENDINGS. Sound alone gets its moving waveform for a picture."""
    if coding := _SOUND_ONLY.get(target.suffix[1:].lower()):
        run_ffmpeg(_sound(cut).output(address(target), **coding, **_tag_options(cut)))
        return
    picture = _stretch(cut).video if cut.has_video else _moving_waveform(cut)
    tracks, options = [], {**_MP4, "threads": codec_threads(), **_tag_options(cut)}
    if subtitles and burned:
        if "subtitles" not in parts_of_ffmpeg("filters"):
            raise ArchiveError("This ffmpeg lacks libass, and cannot draw subtitles into the picture.")
        picture = picture.filter("subtitles", filename=str(subtitles), force_style=_SUBTITLE_STYLE)
    elif subtitles:
        tracks.append(ffmpeg.input(address(subtitles), f="srt")["s"])
        options["c:s"] = "mov_text"
    streams = [picture, _sound(cut), *tracks]
    run_ffmpeg(ffmpeg.output(*streams, address(target), pix_fmt="yuv420p", movflags="+faststart", **options))


def cut_card_picture(video: Path, at: float, target: Path) -> None:
    """A frame as JPEG, with bars where its shape is not the card's."""
    width, height = CARD_SIZE
    fitted = f"scale=iw*sar:ih,scale={width}:{height}:force_original_aspect_ratio=decrease"
    frames = opened(video, ss=at)["v:0"]
    filters = f"{fitted},pad={width}:{height}:-1:-1,setsar=1"
    run_ffmpeg(frames.output(address(target), vf=filters, vframes=1, update=1, **{"q:v": 3}))


def _stretch(cut: Cut) -> Any:
    return opened(cut.proxy, ss=cut.start, t=cut.end - cut.start)


def _sound(cut: Cut) -> Any:
    faded_in = _stretch(cut).audio.filter("afade", t="in", d=_FADE_S)
    return faded_in.filter("afade", t="out", st=cut.end - cut.start - _FADE_S, d=_FADE_S)


def _moving_waveform(cut: Cut) -> Any:
    mono = _stretch(cut).audio.filter("aformat", channel_layouts="mono")
    waves = mono.filter("showwaves", s="640x200", mode="cline", rate=25, colors="0xf4917e", draw="full")
    return waves.filter("pad", 640, 360, 0, 50)


def _tag_options(cut: Cut) -> dict[str, Any]:
    # ffmpeg-python takes each option once; ffmpeg ignores the number after `g`.
    return {f"metadata:g:{n}": f"{name}={value}" for n, (name, value) in enumerate(cut.tags.items())}
