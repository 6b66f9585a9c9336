"""What the readers of a file's captions share: ffmpeg, on the player's clock."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import ffmpeg

from archive.media.opening import address, opened
from archive.media.packets import packets_in
from archive.media.probe import Media
from archive.media.running import run_ffmpeg
from asr_engine.formats.readers.captions import Caption


@dataclass(frozen=True, slots=True, kw_only=True)
class Found:
    kind: str
    name: str
    language: str | None
    captions: Sequence[Caption]


@dataclass(frozen=True, slots=True, kw_only=True)
class Original:
    path: Path
    media: Media
    track: int  # of audio, as the proxy has it
    duration: float
    scratch: Path
    on_progress: Callable[[float], None]

    def read(self, outputs: Callable[[Any], list[Any]], **options: Any) -> float:
        """Writes the `outputs` of the opened file. Returns what they call the player's time 0.

        In a broadcast stream, ffmpeg counts from the first of the streams in use, and mends their jumps. So
        the proxy's streams are read along, and the first packet of sound shows where the clock stands.
        """
        source = opened(self.path, **self.media.input_options, **options)
        sound, picture = self.media.tracks[self.track], self.media.picture
        listing = self.scratch / "sound.crc"
        along = [source[str(sound["index"])].output(address(listing), c="copy", f="framecrc")]
        if picture:
            along.append(source[str(picture["index"])].output("-", c="copy", f="null"))
        run_ffmpeg(ffmpeg.merge_outputs(*along, *outputs(source)), self.on_progress)
        if self.media.container not in ("mpegts", "mpeg"):
            return 0.0
        starts = [float(each.get("start_time", self.media.start)) for each in (sound, picture) if each]
        first_sound, _ = next(packets_in(listing), (0.0, 0))
        return first_sound - (starts[0] - min(starts))


def counted_from(zero: float, captions: Sequence[Caption], duration: float) -> list[Caption]:
    """Those that are shown during the recording."""
    moved = (
        replace(each, start=max(each.start - zero, 0), end=min((each.end or 0) - zero, duration), marks=())
        for each in captions
    )
    return [each for each in moved if each.start < (each.end or 0)]
