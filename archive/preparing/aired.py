"""A picture that was encoded on air goes into the proxy as it is, if a second encoding would be the same."""

import hashlib
from pathlib import Path
from typing import Any

from archive.errors import ArchiveError
from archive.media.ffmpeg import opened
from archive.media.probe import Media, clock_start, probe
from archive.preparing.picture import COPY, Options

SOUND_RATE_HZ = 32_000  # of live pieces: the same in each, so that they can be joined
_AAC_DELAY_S = 1024 / SOUND_RATE_HZ
_MOST_MISSING_S = 0.5  # at the end, where sound and picture seldom stop together

# A fragmented MP4 cannot start before 0, so the sound's encoder has delayed every frame but the first.
UNDELAYED_COPY: Options = COPY | {"bsf:v": rf"setts=ts=max(TS-round({_AAC_DELAY_S}/TB)\,0)"}


def signature(media: Media, track: int, encoding: Options, offset: float = 0.0) -> str:
    """Of all that decides the frames and their times. `offset` is the stream's start in its recording."""
    sound = media.tracks[track]
    sound_starts = float(sound.get("start_time", 0)) - clock_start(media, [media.picture or {}, sound])
    facts = {**encoding, "threads": None, "sound": round(sound_starts, 3), "offset": round(offset, 3)}
    return hashlib.sha256(repr(sorted(facts.items())).encode()).hexdigest()[:16]


def fits(aired: Path, media: Media, track: int, encodings: list[Options]) -> bool:
    """Whether the joined live pieces hold the whole picture of `media`, in one of these encodings."""
    try:
        made = probe(aired)
    except ArchiveError:
        return False
    is_whole = made.duration and media.duration and made.duration > media.duration - _MOST_MISSING_S
    signatures = [signature(media, track, each) for each in encodings]
    return bool(is_whole) and made.tags.get("comment") in signatures


def picture_of(aired: Path, media: Media) -> Any:
    return opened(aired, t=media.duration).video
