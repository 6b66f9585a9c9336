"""Writes the browser's proxy and the recognizer's audio in one ffmpeg command, so that they share a clock."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import ffmpeg
from django.conf import settings

from archive.errors import ArchiveError
from archive.media.cutting import SPEECH_RATE_HZ
from archive.media.ffmpeg import ConversionFailed, address, opened, packets_in, run_ffmpeg
from archive.media.probe import Media, picture_start, probe, shown_size
from archive.preparing.aired import UNDELAYED_COPY, fits, picture_of
from archive.preparing.hdr import needs_mapping, write_lut
from archive.preparing.listening import samples_output
from archive.preparing.picture import COPY, Options, encodings, picture_decoder, picture_plays, usual_picture
from archive.preparing.sound import (
    CLOCK_TOLERANCE_S,
    SPEECH_OPTIONS,
    Mix,
    aac_options,
    flac_seconds,
    listing_silence,
    mixed,
    silences_in,
    sound_decoders,
    sound_plays,
    start_of,
    whole_stream,
)

_PROXY, _SPEECH = "proxy.mp4", "speech.flac"
_SOUND_PACKETS, _PICTURE_HEADERS = "sound.crc", "headers.crc"
_SILENCES = "silences.txt"
_NO_TAGS = {"map_metadata": -1, "map_chapters": -1}
# On the usual clock of milliseconds, a copied picture would start up to one of them early.
_MP4 = {"movflags": "+faststart", "movie_timescale": 90_000, "max_muxing_queue_size": 10**5, **_NO_TAGS}
_LEAST_GAP_S = 2.0
_LEAST_GAP_AT_AN_END_S = 5.0  # sound and picture seldom begin or end together


@dataclass(frozen=True, slots=True, kw_only=True)
class Converted:
    proxy: Path
    speech_audio: Path
    has_video: bool
    size: tuple[int, int]  # of the picture as it is shown, or zeros
    duration: float
    first_frame_at: float  # the time in the proxy of the original's first frame
    complaints: list[str]  # ffmpeg's first ones, if the file is damaged
    gaps: list[tuple[float, float]]  # where the file has no sound, and silence holds its place
    silences: list[tuple[float, float]]  # the gaps too
    picture_fault: str = ""  # why the picture is left out, if it is


@dataclass(frozen=True, slots=True, kw_only=True)
class _Plan:
    original: Path
    media: Media
    mix: Mix | None  # None for a video without sound
    folder: Path
    keep_samples: bool
    fine: bool
    aired: Path | None
    picture: Options | None = None  # None leaves it out
    copy_sound: bool = False
    late: float = 0.0  # seconds before the first sound that can be decoded


def convert(
    original: Path,
    media: Media,
    mix: Mix | None,
    folder: Path,
    on_progress: Callable[[float], None],
    *,
    keep_samples: bool = False,
    aired: Path | None = None,
) -> Converted:
    """Copies the streams that already play, else encodes them, and at worst keeps only the sound.

    `keep_samples` also writes the sound for a `Listener`. `aired` holds a capture's live pieces.
    """
    fine = settings.NEWSREEL_PROXY_QUALITY == "fine"
    plain = _Plan(
        original=original,
        media=media,
        mix=mix,
        folder=folder,
        keep_samples=keep_samples,
        fine=fine,
        aired=aired,
    )
    *hopeful, last = _plans(plain)
    fault = ""
    for plan in hopeful:
        try:
            return _carry_out(plan, on_progress)
        except ConversionFailed as error:
            fault = str(error)
    if media.picture and not last.picture:
        _require_working_encoder(hopeful[-1])
        return replace(_carry_out(last, on_progress), picture_fault=fault)
    return _carry_out(last, on_progress)


def _plans(plain: _Plan) -> list[_Plan]:
    media, mix, plans = plain.media, plain.mix, [plain] if plain.mix else []
    if media.picture:
        picture = usual_picture(plain.original, media, media.picture)
        if needs_mapping(picture):
            write_lut(picture, plain.folder)
        starts_at = picture_start(media, mix.streams if mix else ()) if media.container == "mpegts" else None
        ways = encodings(picture, fine=plain.fine, starts_at=starts_at)
        if plain.aired and mix and fits(plain.aired, media, mix.streams[0], ways):
            ways = [UNDELAYED_COPY, *ways]
        plans[:0] = [replace(plain, picture=each) for each in ways]
    stream = mix.streams[0] if mix else 0
    is_untouched = mix and mix == whole_stream(media, stream) and start_of(media, stream) < CLOCK_TOLERANCE_S
    quickest = replace(
        plans[0],
        picture=COPY if picture_plays(media) else plans[0].picture,
        copy_sound=bool(is_untouched) and sound_plays(media, media.tracks[stream]),
    )
    return plans if quickest == plans[0] else [quickest, *plans]


def _require_working_encoder(plan: _Plan) -> None:
    """A picture is given up only through its own fault. If ffmpeg fails on a blank one too, the job fails."""
    blank = ffmpeg.input("color=d=0.2", f="lavfi")
    try:
        run_ffmpeg(blank.output("-", f="null", **plan.picture or {}), folder=plan.folder)
    except ConversionFailed as error:
        raise ArchiveError(
            f"This ffmpeg cannot encode any picture. Install a full build. ({error})"
        ) from None


def _carry_out(plan: _Plan, on_progress: Callable[[float], None]) -> Converted:
    proxy, speech_audio = plan.folder / _PROXY, plan.folder / _SPEECH
    complaints = run_ffmpeg(_command(plan), on_progress, plan.folder)
    if _changes_shape(plan):
        raise ConversionFailed("The picture changes its size or shape, which browsers do not follow.")
    try:
        if not plan.mix:
            _add_silence(proxy, speech_audio)
        written, speech_s = probe(proxy), flac_seconds(speech_audio)
    except ArchiveError:
        raise ConversionFailed(
            f"The file has no {'audio' if plan.mix else 'video'} that can be decoded."
        ) from None
    if not (speech_s and written.tracks):
        raise ConversionFailed("The file has no audio that can be decoded.")
    if plan.picture and not written.picture:
        raise ConversionFailed(" ".join(["No frame of it can be decoded.", *complaints[:1]]))
    first_sound = float(written.tracks[0].get("start_time", 0))
    expected = max(plan.late, start_of(plan.media, plan.mix.streams[0])) if plan.mix else first_sound
    if first_sound > expected + CLOCK_TOLERANCE_S:  # its first packets were unreadable
        return _carry_out(replace(plan, copy_sound=False, late=first_sound), on_progress)
    duration = max(written.duration or 0, speech_s)
    return Converted(
        proxy=proxy,
        speech_audio=speech_audio,
        has_video=written.picture is not None,
        size=shown_size(written.picture) if written.picture else (0, 0),
        duration=duration,
        first_frame_at=picture_start(plan.media, plan.mix.streams if plan.mix else ()),
        complaints=complaints,
        gaps=_gaps(plan, speech_s, duration) if plan.mix else [],
        silences=silences_in(plan.folder / _SILENCES, speech_s) if plan.mix else [],
    )


def _command(plan: _Plan) -> Any:
    media, folder = plan.media, plan.folder
    decoders = picture_decoder(fine=plan.fine) | sound_decoders(media)
    source = opened(plan.original, **media.input_options, **decoders)
    streams, options, outputs = [], dict(_MP4), []
    if media.picture and plan.picture:
        picture = source[str(media.picture["index"])]
        if plan.aired and plan.picture is UNDELAYED_COPY:
            # ffmpeg's clock starts with the first of the streams in use.
            outputs.append(picture.output("-", f="null", c="copy"))
            picture = picture_of(plan.aired, media)
        streams.append(picture)
        options |= plan.picture
        if _watches_headers(plan):
            headers = {"c": "copy", "bsf:v": "filter_units=pass_types=7", "f": "framecrc"}
            outputs.append(picture.output(address(folder / _PICTURE_HEADERS), **headers))
    if plan.mix:
        track = media.tracks[plan.mix.streams[0]]
        packets, sound = source[str(track["index"])], mixed(source, media, plan.mix, plan.late).asplit()
        if plan.copy_sound:
            streams.append(packets)
            options["c:a"] = "copy"
        else:
            streams.append(sound[0])
            options |= aac_options(int(track["sample_rate"]), is_mono=not plan.mix.is_stereo, fine=plan.fine)
        speech = sound[1].filter("aresample", SPEECH_RATE_HZ).asplit()
        heard = listing_silence(speech[0], folder / _SILENCES)
        outputs.append(heard.output(address(folder / _SPEECH), **SPEECH_OPTIONS, **_NO_TAGS))
        outputs.append(packets.output(address(folder / _SOUND_PACKETS), c="copy", f="framecrc"))
        if plan.keep_samples:
            outputs.append(samples_output(speech[1], folder, 0))
    return ffmpeg.merge_outputs(ffmpeg.output(*streams, address(folder / _PROXY), **options), *outputs)


def _watches_headers(plan: _Plan) -> bool:
    return plan.picture is COPY and plan.media.container in ("mpegts", "mpeg", "h264")


def _changes_shape(plan: _Plan) -> bool:
    """Whether a copied H.264 stream has more than one sequence parameter set."""
    if not _watches_headers(plan):
        return False
    rows = [line.split(",") for line in (plan.folder / _PICTURE_HEADERS).read_text().splitlines()]
    return len({row[5] for row in rows if len(row) > 5 and int(row[4])}) > 1


def _add_silence(proxy: Path, speech_audio: Path) -> None:
    """With a silent track, a mute video is played, cut and transcribed like any other."""
    mute = proxy.replace(proxy.with_name("mute.mp4"))
    silence = ffmpeg.input(f"anullsrc=r={SPEECH_RATE_HZ}:cl=mono", f="lavfi", t=probe(mute).duration or 1)
    codecs = {"c:v": "copy", "c:a": "aac"}
    run_ffmpeg(
        ffmpeg.merge_outputs(
            ffmpeg.output(opened(mute).video, silence, address(proxy), **codecs, **_MP4),
            silence.output(address(speech_audio), **SPEECH_OPTIONS),
        )
    )


def _gaps(plan: _Plan, sound_ends: float, duration: float) -> list[tuple[float, float]]:
    if plan.media.container in ("rm", "asf"):  # their packets may be seconds apart
        return []
    times = [time for time, _ in packets_in(plan.folder / _SOUND_PACKETS)] or [0.0]
    gaps = [(start, end) for start, end in pairwise(times) if end - start >= _LEAST_GAP_S]
    ends = [(0.0, times[0]), (sound_ends, duration)]
    return sorted(gaps + [(start, end) for start, end in ends if end - start >= _LEAST_GAP_AT_AN_END_S])
