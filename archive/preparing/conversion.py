"""Writes the browser's proxy and the recognizer's audio in one ffmpeg command, so that they share a clock."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import ffmpeg

from archive.errors import ArchiveError
from archive.media.probe import INPUT_OPTIONS, Media, Stream, address, probe
from archive.media.running import ConversionFailed, run_ffmpeg

_SPEECH_RATE_HZ = 16_000
_PROXY_HEIGHT = 480  # pixels, at most
_TAPE_HEIGHTS = (480, 486, 512, 576, 608)
_CLOCK_TOLERANCE_S = 0.05
_AAC_FRAME = 1024  # samples
_PLAYABLE_PROFILES = {"Baseline", "Constrained Baseline", "Main", "High"}


@dataclass(frozen=True, slots=True, kw_only=True)
class Converted:
    proxy: Path
    speech_audio: Path
    has_video: bool
    size: tuple[int, int]  # of the picture as it is shown, or zeros
    duration: float
    warning: str


@dataclass(frozen=True, slots=True, kw_only=True)
class _Plan:
    media: Media
    track: Stream
    picture: Literal["copy", "encode", "drop"]
    copy_sound: bool
    sound_starts: float  # seconds into the file


def convert(
    original: Path, media: Media, track: int, folder: Path, on_progress: Callable[[float], None]
) -> Converted:
    """Copies the streams that already play, else encodes them, and at worst keeps only the sound."""
    *hopeful, last = _plans(media, media.tracks[track])
    for plan in hopeful:
        try:
            return _carry_out(plan, original, folder, on_progress)
        except ConversionFailed:
            continue
    return _carry_out(last, original, folder, on_progress)


def cut_sound(source: Path, start: float, end: float, target: Path) -> None:
    """A stretch of a proxy as WAV."""
    sound = ffmpeg.input(address(source), ss=start, t=end - start, **INPUT_OPTIONS).audio
    run_ffmpeg(sound.output(address(target), ar=_SPEECH_RATE_HZ, f="wav"))


def _plans(media: Media, track: Stream) -> list[_Plan]:
    starts = float(track.get("start_time", media.start)) - media.start
    sound_only = _Plan(media=media, track=track, picture="drop", copy_sound=False, sound_starts=starts)
    encoded = replace(sound_only, picture="encode") if media.picture else sound_only
    quickest = replace(
        encoded,
        picture="copy" if media.picture and _picture_plays(media) else encoded.picture,
        copy_sound=starts < _CLOCK_TOLERANCE_S and _sound_plays(media, track),
    )
    plans = [quickest, encoded, sound_only]
    return [plan for number, plan in enumerate(plans) if plan not in plans[:number]]


def _picture_plays(media: Media) -> bool:
    picture = media.picture or {}
    return (
        picture.get("codec_name") == "h264"
        and picture.get("profile") in _PLAYABLE_PROFILES
        and picture.get("pix_fmt") in ("yuv420p", "yuvj420p")
        and picture.get("field_order", "progressive") == "progressive"
        and media.container not in ("avi", "asf")  # they do not say when each frame is shown
    )


def _sound_plays(media: Media, track: Stream) -> bool:
    """Browsers close up a gap in the sound, so a track is copied only if it is known to have none."""
    if track["channels"] > 2:
        return False
    if media.container == "mp3":
        return track.get("codec_name") == "mp3" and int(track["sample_rate"]) >= 16_000
    if track.get("codec_name") != "aac" or track.get("profile") != "LC" or "mp4" not in media.container:
        return False
    frames_s = int(track.get("nb_frames", 0)) * _AAC_FRAME / int(track["sample_rate"])
    return abs(frames_s - float(track.get("duration", "inf"))) < 2 * _CLOCK_TOLERANCE_S


def _carry_out(plan: _Plan, original: Path, folder: Path, on_progress: Callable[[float], None]) -> Converted:
    proxy, speech_audio = folder / "proxy.mp4", folder / "speech.flac"
    complaint = run_ffmpeg(_command(plan, original, proxy, speech_audio), on_progress)
    try:
        written, speech = probe(proxy), probe(speech_audio)
    except ArchiveError:
        raise ConversionFailed("The file has no audio that can be decoded.") from None
    if not speech.duration:
        raise ConversionFailed("The file has no audio that can be decoded.")
    first_sound = float(written.tracks[0].get("start_time", 0))
    if first_sound > plan.sound_starts + _CLOCK_TOLERANCE_S:  # its first packets were unreadable
        return _carry_out(
            replace(plan, copy_sound=False, sound_starts=first_sound), original, folder, on_progress
        )
    warning = (
        f"The file is damaged in places; what could be read was kept. ({complaint})" if complaint else ""
    )
    if plan.media.picture and not written.picture:
        warning = "The picture could not be converted, so only the sound plays."
    return Converted(
        proxy=proxy,
        speech_audio=speech_audio,
        has_video=written.picture is not None,
        size=_shown_size(written.picture) if written.picture else (0, 0),
        duration=max(written.duration or 0, speech.duration),
        warning=warning,
    )


def _shown_size(picture: Stream) -> tuple[int, int]:
    """A picture that was copied may have oblong pixels, or be turned on its side."""
    across, down = map(int, picture.get("sample_aspect_ratio", "1:1").split(":"))
    size = round(picture["width"] * (across / down if across and down else 1)), picture["height"]
    is_turned = any(abs(each.get("rotation", 0)) % 180 == 90 for each in picture.get("side_data_list", ()))
    return size[::-1] if is_turned else size


def _command(plan: _Plan, original: Path, proxy: Path, speech_audio: Path) -> Any:
    source = ffmpeg.input(address(original), **plan.media.input_options)
    sound = source[str(plan.track["index"])]
    decoded = {"af": _sound_filters(plan), "ac": min(plan.track["channels"], 2)}
    streams, options = [sound], {"c:a": "copy"} if plan.copy_sound else decoded | _aac_options(plan.track)
    if plan.media.picture and plan.picture != "drop":
        streams.insert(0, source[str(plan.media.picture["index"])])
        options |= {"c:v": "copy"} if plan.picture == "copy" else _h264_options(plan.media.picture)
    no_tags = {"map_metadata": -1, "map_chapters": -1}
    return ffmpeg.merge_outputs(
        ffmpeg.output(
            *streams, address(proxy), movflags="+faststart", max_muxing_queue_size=10**5, **no_tags, **options
        ),
        # Two channels, which the recognizer mixes down itself: a plain mix cancels an inverted channel.
        # 24 bits keep very quiet speech.
        sound.output(
            address(speech_audio),
            ar=_SPEECH_RATE_HZ,
            sample_fmt="s32",
            compression_level=0,
            **no_tags,
            **decoded,
        ),
    )


def _sound_filters(plan: _Plan) -> str:
    # The first frame moves to 0, and the resampler fills each gap with silence. Its own `first_pts=0` won't
    # do: where stereo turns to 5.1, ffmpeg starts its filters afresh, and would pad the time gone by again.
    filters = [
        f"asetpts='if(eq(N,0)*lt(T,{plan.sound_starts + 0.5:.3f}),0,PTS)'",
        f"aresample=async=1:min_hard_comp={_CLOCK_TOLERANCE_S}",
    ]
    channels = plan.track["channels"]
    if channels > 2 and plan.track.get("channel_layout", "unknown") == "unknown":
        # Separate tracks from a tape. ffmpeg would guess at surround sound, and drop the fourth as the bass.
        left, right = ("+".join(f"c{n}" for n in range(side, channels, 2)) for side in (0, 1))
        filters.insert(0, f"pan=stereo|c0<{left}|c1<{right}")
    return ",".join(filters)


def _aac_options(track: Stream) -> dict[str, Any]:
    rate = int(track["sample_rate"])
    return {
        "c:a": "aac",
        "aac_coder": "fast",
        "b:a": "64k" if track["channels"] == 1 else "112k",
        "ar": rate if rate in (16_000, 22_050, 24_000, 32_000, 44_100) else 48_000,
    }


def _h264_options(picture: Stream) -> dict[str, Any]:
    # Whole frames, square pixels and even sides.
    height = f"min(ih,{_PROXY_HEIGHT})"
    filters = [
        "yadif=deint=interlaced",
        f"scale=w='2*ceil({height}*dar/2)':h='2*ceil({height}/2)'",
        "setsar=1",
    ]
    if picture["height"] in _TAPE_HEIGHTS and picture.get("field_order", "unknown") in (
        "unknown",
        "progressive",
    ):
        filters.insert(0, "idet")  # capture cards seldom say that a tape is interlaced
    return {
        "c:v": "libx264",
        "preset": "veryfast",
        "crf": 25,
        "pix_fmt": "yuv420p",
        "g": 50,  # frames between key frames, so that seeking is quick
        "vf": ",".join(filters),
    }
