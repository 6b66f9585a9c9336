"""ffmpeg's options for the picture of a proxy: whole frames, square pixels and even sides.

The quick picture costs little more than decoding the original. The fine one costs several times as much as
recognition. docs/figures.md has the trade.
"""

import math
from fractions import Fraction
from typing import Any

from archive.media.ffmpeg import codec_threads
from archive.media.probe import Media, Stream, shown_size

Options = dict[str, Any]

COPY: Options = {"c:v": "copy"}

_PLAYABLE_PROFILES = {"Baseline", "Constrained Baseline", "Main", "High"}
_QUICK_LINES, _FINE_LINES = 360, 480  # at most
_TAPE_LINES = (480, 486, 512, 576, 608)
_WIDEST_TAPE = 768  # pixels
_USUAL_RATE_HZ = 25
_DOUBLE_RATE_HZ = 45  # from which every other frame is smooth enough
_DEINTERLACE = "yadif=deint=interlaced"
_H264 = {"c:v": "libx264", "pix_fmt": "yuv420p"}
_KEY_FRAME_STEP_S = 2  # so that seeking is quick, and shots can be told apart
_FINE = {"preset": "veryfast", "crf": 25}
# With a fixed quantiser x264 does not look ahead, which would nearly double its work. Deblocking costs next
# to nothing, and the dead zone keeps a tape's noise out of the file.
_QUICK = {"preset": "ultrafast", "qp": 30, "x264-params": "deblock=0,0:no-chroma-me=1:deadzone-inter=32"}


def picture_plays(media: Media) -> bool:
    picture = media.picture or {}
    return (
        picture.get("codec_name") == "h264"
        and picture.get("profile") in _PLAYABLE_PROFILES
        and picture.get("pix_fmt") in ("yuv420p", "yuvj420p")
        and picture.get("field_order", "progressive") == "progressive"
        and media.container not in ("avi", "asf")  # they do not say when each frame is shown
    )


def picture_decoder(*, fine: bool) -> Options:
    """Blocks do not show once a frame is scaled down, and no other frame is predicted from these."""
    return {} if fine else {"skip_loop_filter": "noref"}


def encodings(picture: Stream, *, fine: bool) -> list[Options]:
    """The ways to encode it, to be tried in turn."""
    step = math.ceil(_KEY_FRAME_STEP_S * min(_rate(picture) or _USUAL_RATE_HZ, _USUAL_RATE_HZ))
    h264 = _H264 | (_FINE if fine else _QUICK) | {"g": step, "threads": codec_threads()}
    chains = [_fine_filters(picture)] if fine else _quick_filters(picture)
    return [h264 | {"vf": ",".join([*filters, "setsar=1"])} for filters in chains]


def _fine_filters(picture: Stream) -> list[str]:
    lines = f"min(ih,{_FINE_LINES})"
    detect = ["idet"] if picture["height"] in _TAPE_LINES and not _is_interlaced(picture) else []
    return [*detect, _DEINTERLACE, f"scale=w='2*ceil({lines}*dar/2)':h='2*ceil({lines}/2)'"]


def _quick_filters(picture: Stream) -> list[list[str]]:
    """One field of an interlaced frame is a whole picture of half the lines, and costs nothing to take."""
    width, height = shown_size(picture)
    # Capture cards seldom say that a tape is interlaced.
    is_tape = height in _TAPE_LINES and picture["width"] <= _WIDEST_TAPE
    by_field = is_tape or (_is_interlaced(picture) and height >= min(_TAPE_LINES))
    lines = min(height // 2 if by_field else height, _QUICK_LINES)
    size = f"{_even(lines * width / height)}:{_even(lines)}"
    filters = [*_single_rate(picture), "field=top" if by_field else _DEINTERLACE]
    # zscale takes a third of the time, but not every ffmpeg has it.
    quickest = [[*filters, f"zscale={size}:f=bilinear"]] if picture.get("pix_fmt") == "yuv420p" else []
    return [*quickest, [*filters, f"scale={size}:flags=bilinear"]]


def _single_rate(picture: Stream) -> list[str]:
    halvings = (_rate(picture) // _DOUBLE_RATE_HZ).bit_length()
    return [f"fps={_rate(picture) / 2**halvings}"] if halvings else []


def _rate(picture: Stream) -> Fraction:
    """Frames a second; 0 if that is not known."""
    frames, seconds = map(int, picture.get("avg_frame_rate", "0/0").split("/"))
    return Fraction(frames, seconds) if seconds else Fraction(0)


def _is_interlaced(picture: Stream) -> bool:
    return picture.get("field_order", "unknown") not in ("unknown", "progressive")


def _even(pixels: float) -> int:
    return max(2 * round(pixels / 2), 2)
