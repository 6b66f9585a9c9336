"""ffmpeg's options for the sound of a proxy, and for the recognizer's audio."""

from pathlib import Path
from typing import Any

from archive.media.cutting import SPEECH_RATE_HZ
from archive.media.probe import Media, Stream

CLOCK_TOLERANCE_S = 0.05
_AAC_FRAME = 1024  # samples

# Two channels, which the recognizer mixes down itself: a plain mix cancels an inverted channel.
# 24 bits keep very quiet speech.
SPEECH_OPTIONS = {"ar": SPEECH_RATE_HZ, "sample_fmt": "s32", "compression_level": 0}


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


def sound_decoder(track: Stream) -> dict[str, Any]:
    """For MP2, ffmpeg would choose a fixed-point decoder that takes twice as long."""
    return {f"c:{track['index']}": "mp2float"} if track.get("codec_name") == "mp2" else {}


def on_the_clock(track: Stream, starts: float) -> dict[str, Any]:
    """For a track that `starts` so many seconds into the file. The result has one or two channels."""
    # The first frame moves to 0, and the resampler fills each gap with silence. Its own `first_pts=0` won't
    # do: where stereo turns to 5.1, ffmpeg starts its filters afresh, and would pad the time gone by again.
    filters = [
        f"asetpts='if(eq(N,0)*lt(T,{starts + 0.5:.3f}),0,PTS)'",
        f"aresample=async=1:min_hard_comp={CLOCK_TOLERANCE_S}",
    ]
    channels = track["channels"]
    if channels > 2 and track.get("channel_layout", "unknown") == "unknown":
        # Separate tracks from a tape. ffmpeg would guess at surround sound, and drop the fourth as the bass.
        left, right = ("+".join(f"c{n}" for n in range(side, channels, 2)) for side in (0, 1))
        filters.insert(0, f"pan=stereo|c0<{left}|c1<{right}")
    return {"af": ",".join(filters), "ac": min(channels, 2)}


def aac_options(track: Stream, *, fine: bool) -> dict[str, Any]:
    rate, is_mono = int(track["sample_rate"]), track["channels"] == 1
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
