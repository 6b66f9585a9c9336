"""Writes the browser's proxy and the recognizer's audio in one ffmpeg command, so that they share a clock."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import ffmpeg
from django.conf import settings

from archive.errors import ArchiveError
from archive.media.ffmpeg import ConversionFailed, address, opened, run_ffmpeg
from archive.media.probe import Media, Stream, probe, shown_size
from archive.preparing.picture import COPY, Options, encodings, picture_decoder, picture_plays
from archive.preparing.sound import (
    CLOCK_TOLERANCE_S,
    SPEECH_OPTIONS,
    aac_options,
    flac_seconds,
    on_the_clock,
    sound_decoder,
    sound_plays,
)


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
    fine: bool
    picture: Options | None = None  # None leaves it out
    copy_sound: bool = False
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


def _plans(media: Media, track: Stream) -> list[_Plan]:
    starts = float(track.get("start_time", media.start)) - media.start
    fine = settings.NEWSREEL_PROXY_QUALITY == "fine"
    sound_only = _Plan(media=media, track=track, fine=fine, sound_starts=starts)
    pictures = encodings(media.picture, fine=fine) if media.picture else []
    plans = [*(replace(sound_only, picture=picture) for picture in pictures), sound_only]
    quickest = replace(
        plans[0],
        picture=COPY if picture_plays(media) else plans[0].picture,
        copy_sound=starts < CLOCK_TOLERANCE_S and sound_plays(media, track),
    )
    return plans if quickest == plans[0] else [quickest, *plans]


def _carry_out(plan: _Plan, original: Path, folder: Path, on_progress: Callable[[float], None]) -> Converted:
    proxy, speech_audio = folder / "proxy.mp4", folder / "speech.flac"
    complaint = run_ffmpeg(_command(plan, original, proxy, speech_audio), on_progress)
    try:
        written, speech_s = probe(proxy), flac_seconds(speech_audio)
    except ArchiveError:
        raise ConversionFailed("The file has no audio that can be decoded.") from None
    if not speech_s:
        raise ConversionFailed("The file has no audio that can be decoded.")
    first_sound = float(written.tracks[0].get("start_time", 0))
    if first_sound > plan.sound_starts + CLOCK_TOLERANCE_S:  # its first packets were unreadable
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
        size=shown_size(written.picture) if written.picture else (0, 0),
        duration=max(written.duration or 0, speech_s),
        warning=warning,
    )


def _command(plan: _Plan, original: Path, proxy: Path, speech_audio: Path) -> Any:
    decoders = picture_decoder(fine=plan.fine) | sound_decoder(plan.track)
    source = opened(original, **plan.media.input_options, **decoders)
    sound, timed = source[str(plan.track["index"])], on_the_clock(plan.track, plan.sound_starts)
    streams = [sound]
    options = {"c:a": "copy"} if plan.copy_sound else timed | aac_options(plan.track, fine=plan.fine)
    if plan.media.picture and plan.picture:
        streams.insert(0, source[str(plan.media.picture["index"])])
        options |= plan.picture
    no_tags = {"map_metadata": -1, "map_chapters": -1}
    return ffmpeg.merge_outputs(
        ffmpeg.output(
            *streams, address(proxy), movflags="+faststart", max_muxing_queue_size=10**5, **no_tags, **options
        ),
        sound.output(address(speech_audio), **SPEECH_OPTIONS, **no_tags, **timed),
    )
