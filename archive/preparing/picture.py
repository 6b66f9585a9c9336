"""ffmpeg's options for the picture of a proxy: whole frames, square pixels and even sides.

The quick picture costs little more than decoding the original. The fine one costs several times as much as
recognition. docs/figures.md has the trade.
"""

import math
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

from archive.errors import ArchiveError
from archive.media.ffmpeg import codec_threads
from archive.media.masters import TIE_S
from archive.media.probe import (
    Media,
    Stream,
    frame_rate,
    is_interlaced,
    nominal_rate,
    run_ffprobe,
    shown_size,
)
from archive.preparing.hdr import mapping_filters, needs_mapping

Options = dict[str, Any]

COPY: Options = {"c:v": "copy"}

_PLAYABLE_PROFILES = {"Baseline", "Constrained Baseline", "Main", "High"}
_QUICK_LINES, _FINE_LINES = 360, 480  # at most
_TAPE_LINES = (480, 486, 512, 576, 608)
_WIDEST_TAPE = 768  # pixels
_USUAL_RATE_HZ = 25
_DOUBLE_RATE_HZ = 45  # from which every other frame is smooth enough
_DEINTERLACE = "yadif=deint=interlaced"
_SHAPE_TOLERANCE = 1.04  # a line of 704 pixels and one of 720 show the same picture
_SHAPE_SAMPLES = 7
_KEEPS_FIRST_SHAPE = 61  # libavcodec's version in ffmpeg 7, which gives every frame the first one's aspect
_MOST_SHAPE_CHANGES = 60  # ffmpeg limits the length of an expression
_SPLICE_S = 10.0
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
        and not needs_mapping(picture)
        and media.container not in ("avi", "asf")  # they do not say when each frame is shown
    )


def picture_decoder(*, fine: bool) -> Options:
    """Blocks do not show once a frame is scaled down, and no other frame is predicted from these."""
    return {} if fine else {"skip_loop_filter": "noref"}


def usual_picture(path: Path, media: Media, picture: Stream) -> Stream:
    """A broadcast may change its size and shape. This is the picture with those that it mostly has."""
    if media.container not in ("mpegts", "mpeg") or not media.duration:
        return picture
    names = ("width", "height", "sample_aspect_ratio")
    step = media.duration / _SHAPE_SAMPLES
    places = ",".join(
        f"{media.start + (n + 0.5) * step:.2f}%+{min(step, 2):.2f}" for n in range(_SHAPE_SAMPLES)
    )
    asked = ["-select_streams", str(picture["index"]), "-skip_frame", "nokey", "-skip_idct", "all"]
    asked += ["-show_entries", f"frame=pts_time,{','.join(names)}"]
    with suppress(ArchiveError):
        report = run_ffprobe(path, None, *asked, "-read_intervals", places, "-show_library_versions")
        frames = report.get("frames", ())
        shapes = Counter(tuple((name, each[name]) for name in names if name in each) for each in frames)
        picture, first = picture | dict(shapes.most_common(1)[0][0] if shapes else ()), picture
        newest = max(each["major"] for each in report["library_versions"])
        if newest >= _KEEPS_FIRST_SHAPE and len({_aspect(each) for each in (first, *frames)}) > 1:
            picture["aspect"] = str(_aspect(picture))  # if the whole file cannot be read in time
            picture["aspect"] = _aspect_over_time(run_ffprobe(path, None, *asked)["frames"], media.start)
    return picture


def _aspect(frame: Stream) -> float:
    width, height = shown_size(frame)
    return round(width / height, 4)


def _aspect_over_time(key_frames: list[Stream], start: float) -> str:
    """As an expression of ffmpeg's. Leaps of the clock are closed up, as they are in the proxy."""
    terms, aspect, time, step = [str(_aspect(key_frames[0]))], _aspect(key_frames[0]), 0.0, 0.0
    for frame in (each for each in key_frames if "pts_time" in each):
        since, start = float(frame["pts_time"]) - start, float(frame["pts_time"])
        step = since if 0 <= since < _SPLICE_S else step
        time += step
        if _aspect(frame) != aspect and len(terms) < _MOST_SHAPE_CHANGES:
            terms.append(f"{_aspect(frame) - aspect:+.4f}*gte(t,{time - 0.02:.3f})")
            aspect = _aspect(frame)
    return f"({''.join(terms)})"


def encodings(picture: Stream, *, fine: bool, starts_at: float | None = None) -> list[Options]:
    """The ways to encode it, to be tried in turn. `starts_at` is the first frame's time in a broadcast."""
    step = math.ceil(_KEY_FRAME_STEP_S * min(frame_rate(picture) or _USUAL_RATE_HZ, _USUAL_RATE_HZ))
    h264 = _H264 | (_FINE if fine else _QUICK) | {"g": step, "threads": codec_threads()}
    chains = [_fine_filters(picture)] if fine else _quick_filters(picture)
    steps = [] if starts_at is None else _in_step(picture, starts_at)
    before, after = (steps, []) if _single_rate(picture) and not fine else ([], steps)
    return [h264 | {"vf": ",".join([*before, *filters, "setsar=1", *after])} for filters in chains]


def _in_step(picture: Stream, starts_at: float) -> list[str]:
    """After a splice, frames fall between two steps. Each goes to the same one as in a master clip."""
    rate = nominal_rate(picture)
    first_step = math.floor((starts_at + TIE_S) * rate + 0.5)
    return [f"setpts=PTS{first_step / rate - starts_at - TIE_S:+.5f}/TB", f"fps={rate}"]


def _fine_filters(picture: Stream) -> list[str]:
    width, height = shown_size(picture)
    lines = min(height, _FINE_LINES)
    size = 2 * math.ceil(lines * width / height / 2), 2 * math.ceil(lines / 2)
    detect = ["idet"] if picture["height"] in _TAPE_LINES and not is_interlaced(picture) else []
    return [*detect, _DEINTERLACE, *_fitted(picture, size, "dar", "bicubic")]


def _quick_filters(picture: Stream) -> list[list[str]]:
    """One field of an interlaced frame is a whole picture of half the lines, and costs nothing to take."""
    width, height = shown_size(picture)
    # Capture cards seldom say that a tape is interlaced.
    is_tape = height in _TAPE_LINES and picture["width"] <= _WIDEST_TAPE
    by_field = is_tape or (is_interlaced(picture) and height >= min(_TAPE_LINES))
    lines = min(height // 2 if by_field else height, _QUICK_LINES)
    size = _even(lines * width / height), _even(lines)
    filters = [*_single_rate(picture), "field=top" if by_field else _DEINTERLACE]
    fitted = _fitted(picture, size, "(dar/2)" if by_field else "dar", "bilinear")
    # zscale takes a third of the time, but not every ffmpeg has it. It keeps a frame's shape only if the
    # shape of its pixels is known.
    has_shape = not picture.get("sample_aspect_ratio", "0:").startswith("0:")
    if picture.get("pix_fmt") == "yuv420p" and has_shape and not needs_mapping(picture):
        return [[*filters, f"zscale=w={size[0]}:h={size[1]}:f=bilinear", *fitted], [*filters, *fitted]]
    return [[*filters, *fitted]]


def _fitted(picture: Stream, size: tuple[int, int], shape: str, scaler: str) -> list[str]:
    """Scales each frame to `size`. One of another `shape` than the usual gets bars, and is not squeezed."""
    width, height = size
    shape = picture.get("aspect", shape)
    across = f"if(lt({shape}*{_SHAPE_TOLERANCE},{width}/{height}),2*ceil({height}*{shape}/2),{width})"
    down = f"if(gt({shape}/{_SHAPE_TOLERANCE},{width}/{height}),2*ceil({width}/{shape}/2),{height})"
    return [
        f"scale=w='{across}':h='{down}':eval=frame:flags={scaler}",
        *(mapping_filters() if needs_mapping(picture) else ()),
        f"pad={width}:{height}:-1:-1:eval=frame",
    ]


def _single_rate(picture: Stream) -> list[str]:
    halvings = (frame_rate(picture) // _DOUBLE_RATE_HZ).bit_length()
    return [f"fps={frame_rate(picture) / 2**halvings}"] if halvings else []


def _even(pixels: float) -> int:
    return max(2 * round(pixels / 2), 2)
