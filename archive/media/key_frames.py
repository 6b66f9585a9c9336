"""One pass over a video's key frames, which all that is made from its pictures can share."""

from pathlib import Path
from typing import Any

from archive.media.ffmpeg import opened

_CLOSEST_S = 0.3  # in some videos every frame is a key frame
_SMALL_WIDTH = 160  # pixels


class KeyFrames:
    """Hands out streams of ffmpeg-python. Their outputs must run in one command."""

    def __init__(self, video: Path) -> None:
        self.packets = opened(video, skip_frame="nokey", threads=1)["v:0"]  # all of them, if they are copied
        spaced = self.packets.filter("select", f"not(lt(t-prev_selected_t,{_CLOSEST_S}))")
        self._whole, self._taken = spaced.split(), 0
        self._small = scaled(self.whole(), _SMALL_WIDTH, flags="area").split()

    def whole(self) -> Any:
        self._taken += 1
        return self._whole[self._taken]

    def small(self) -> Any:
        self._taken += 1
        return self._small[self._taken]


def scaled(frames: Any, width: int, **options: str) -> Any:
    """With square pixels."""
    return frames.filter("scale", width, f"2*ceil({width}/dar/2)", **options).filter("setsar", 1)
