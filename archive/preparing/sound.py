"""ffmpeg's filters and options for the sound of a proxy, and for the recognizer's audio."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import ffmpeg

from archive.media.cutting import SPEECH_RATE_HZ
from archive.media.probe import Media, Stream

CLOCK_TOLERANCE_S = 0.05
_SILENCE = {"noise": "-55dB", "duration": 10}  # seconds
_AAC_FRAME = 1024  # samples

SPEECH_OPTIONS = {"c:a": "flac", "sample_fmt": "s32", "compression_level": 0}  # 24 bits keep quiet speech


class Channel(NamedTuple):
    stream: int  # among the audio streams, from 0
    number: int


@dataclass(frozen=True, slots=True)
class Mix:
    """How a track is made from a file's channels."""

    gains: dict[Channel, float]
    is_stereo: bool = False  # its two channels are left and right; otherwise all are summed
    inverted: tuple[tuple[float, float], ...] = ()  # the seconds in which the right channel is turned over

    @property
    def channels(self) -> tuple[Channel, ...]:
        return tuple(self.gains)

    @property
    def streams(self) -> list[int]:
        return sorted({channel.stream for channel in self.gains})


def is_discrete(track: Stream) -> bool:
    """Whether its channels may be separate tracks from a tape. ffmpeg would take four for surround sound."""
    codec = track.get("codec_name", "")
    is_raw = codec.startswith("pcm_") or codec in ("s302m", "flac", "alac", "wavpack")
    return is_raw or (track["channels"] > 2 and track.get("channel_layout", "unknown") == "unknown")


def channel_count(track: Stream) -> int:
    """As it is decoded. Surround sound is mixed down to stereo."""
    return track["channels"] if is_discrete(track) else min(track["channels"], 2)


def whole_stream(media: Media, stream: int = 0) -> Mix:
    count = channel_count(media.tracks[stream])
    return Mix({Channel(stream, number): 1.0 for number in range(count)}, is_stereo=count == 2)


def sound_plays(media: Media, track: Stream) -> bool:
    """Browsers close up a gap in the sound, so a track is copied only if it is known to have none."""
    if track["channels"] > 2:
        return False
    if media.container == "mp3":
        return track.get("codec_name") == "mp3" and int(track["sample_rate"]) >= 16_000
    if track.get("codec_name") != "aac" or track.get("profile") != "LC" or "mp4" not in media.container:
        return False
    frames_s = int(track.get("nb_frames", 0)) * _AAC_FRAME / int(track["sample_rate"])
    return abs(frames_s - float(track.get("duration", "inf"))) < 2 * CLOCK_TOLERANCE_S


def sound_decoders(media: Media) -> dict[str, Any]:
    """For MP2, ffmpeg would choose a fixed-point decoder that takes twice as long."""
    return {f"c:{track['index']}": "mp2float" for track in media.tracks if track.get("codec_name") == "mp2"}


def start_of(media: Media, stream: int) -> float:
    """In seconds from the start of the file."""
    return float(media.tracks[stream].get("start_time", media.start)) - media.start


def decoded(source: Any, media: Media, stream: int, late: float = 0.0) -> Any:
    """An audio stream on the player's clock. `late` says that it begins later than the file claims."""
    track, starts = media.tracks[stream], max(start_of(media, stream), late)
    # The first frame moves to 0, and the resampler fills each gap with silence. Its own `first_pts=0` won't
    # do: where stereo turns to 5.1, ffmpeg starts its filters afresh, and would pad the time gone by again.
    sound = source[str(track["index"])].filter("asetpts", f"if(eq(N,0)*lt(T,{starts + 0.5:.3f}),0,PTS)")
    sound = sound.filter("aresample", min_hard_comp=CLOCK_TOLERANCE_S, **{"async": 1})
    if channel_count(track) > 2:
        return sound
    return sound.filter("aformat", channel_layouts="stereo" if channel_count(track) == 2 else "mono")


def mixed(source: Any, media: Media, mix: Mix, late: float = 0.0) -> Any:
    sounds = []
    for stream in mix.streams:
        sound = decoded(source, media, stream, late)
        if mix.gains != (whole := whole_stream(media, stream)).gains or mix.is_stereo != whole.is_stereo:
            terms = {
                each: f"{gain:+}*c{each.number}" for each, gain in mix.gains.items() if each.stream == stream
            }
            sides = [[each] for each in mix.channels] if mix.is_stereo else [list(mix.channels)]
            rows = [
                f"c{n}={''.join(terms.get(each, '') for each in side) or '0*c0'}"
                for n, side in enumerate(sides)
            ]
            sound = sound.filter("pan", args="|".join(["stereo" if mix.is_stereo else "mono", *rows]))
        sounds.append(sound)
    sound = ffmpeg.filter(sounds, "amix", inputs=len(sounds), normalize=0) if sounds[1:] else sounds[0]
    if not mix.inverted:
        return sound
    spans = "+".join(f"between(t,{start},{end})" for start, end in mix.inverted)
    return sound.filter("stereotools", phaser=1, enable=spans)


def listing_silence(sound: Any, listing: Path) -> Any:
    """Passes the sound on. ffmpeg must run in the folder of the `listing`."""
    return sound.filter("silencedetect", **_SILENCE).filter("ametadata", mode="print", file=listing.name)


def silences_in(listing: Path, end: float) -> list[tuple[float, float]]:
    times = [max(float(time), 0) for time in re.findall(r"silence_(?:start|end)=(\S+)", listing.read_text())]
    return list(zip(times[::2], [*times[1::2], end], strict=False))


def aac_options(rate: int, *, is_mono: bool, fine: bool) -> dict[str, Any]:
    coder = {"c:a": "aac", "aac_coder": "fast"}
    if fine:
        kept = rate in (16_000, 22_050, 24_000, 32_000, 44_100)
        return coder | {"b:a": "64k" if is_mono else "112k", "ar": rate if kept else 48_000}
    return coder | {
        "b:a": "56k" if is_mono else "96k",
        "ar": rate if rate in (16_000, 22_050, 24_000) else 32_000,  # the bandwidth of FM radio
        # No search among the coding tools. News has most of its sound in the middle, so mid and side suit it.
        "aac_ms": 1,
        "aac_is": 0,
        "aac_pns": 0,
        "aac_tns": 0,
    }


def flac_seconds(path: Path) -> float:
    """Of the recognizer's audio, by the count of samples in its header (RFC 9639, 8.2)."""
    with path.open("rb") as file:
        return int.from_bytes(file.read(26)[21:]) % 2**36 / SPEECH_RATE_HZ
