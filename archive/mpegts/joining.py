"""Joins the stretches of a service into one stream with steady PIDs and codecs, which ffmpeg can read."""

import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import ffmpeg

from archive.errors import ArchiveError
from archive.media.ffmpeg import ConversionFailed, address, opened, run_ffmpeg
from archive.media.probe import CAPTURE_MARK, Media, Stream, describes, language_of, probe
from archive.mpegts.services import Service, Stretch

# Where a codec changes, the stretches are brought to these, which every ffmpeg writes at little cost.
_COMMON_PICTURE = "mpeg2video"
_PICTURE_OPTIONS = {"q:v": 3, "pix_fmt": "yuv420p", "flags:v": "+ilme+ildct", "strict": -2}
_COMMON_SOUND = "mp2"
_SUBTITLES = ("dvb_teletext", "dvb_subtitle")
_SCRAP_BYTES = 2**20  # so short a piece may hold too little to be copied


@dataclass(frozen=True, slots=True)
class Piece:
    """A stretch of a file, with the streams that the service has there."""

    path: Path
    span: range | None  # bytes
    media: Media
    not_before: float = 0.0  # seconds into the joined stream


def follow(
    path: Path, media: Media, service: Service, target: Path, on_progress: Callable[[float], None]
) -> tuple[Path, Media]:
    """A file in which the service never changes, and its streams there. Usually that is the file itself."""
    own = media.of_service(service.number)
    if len(service.stretches) == 1 and own.streams and not _late_stream(path, service.stretches[0], own):
        return path, own
    if not (pieces := pieces_of(path, service)):
        raise ArchiveError("The service has no audio or video that can be decoded.")
    join(pieces, target, on_progress, is_capture=media.is_capture)
    return target, probe(target)


def pieces_of(path: Path, service: Service) -> list[Piece]:
    return [piece for stretch in service.stretches for piece in _pieces(path, stretch)]


def _pieces(path: Path, stretch: Stretch) -> Iterator[Piece]:
    media = _probed(path, stretch.span, stretch.service)
    if late := _late_stream(path, stretch, media):
        if media := _probed(path, range(stretch.span.start, late), stretch.service):
            yield Piece(path, range(stretch.span.start, late), media)
        yield from _pieces(path, replace(stretch, span=range(late, stretch.span.stop)))
    elif media:
        yield Piece(path, stretch.span, media)


def _probed(path: Path, span: range, service: int) -> Media | None:
    try:
        media = probe(path, span).of_service(service)
    except ArchiveError:
        return None
    return media if media.picture or media.tracks else None


def _late_stream(path: Path, stretch: Stretch, media: Media | None) -> int | None:
    """Where a stream sets in that is listed from the start, but begins too late for ffmpeg to find it."""
    for pid, offset in sorted(stretch.first_packets.items(), key=lambda item: item[1]):
        is_missed = offset > stretch.span.start and not _has_pid(media, pid)
        if is_missed and _has_pid(_probed(path, range(offset, stretch.span.stop), stretch.service), pid):
            return offset
    return None


def _has_pid(media: Media | None, pid: int) -> bool:
    return media is not None and any(int(stream.get("id", "0"), 16) == pid for stream in media.streams)


def join(
    pieces: Sequence[Piece],
    target: Path,
    on_progress: Callable[[float], None] = lambda seconds: None,
    *,
    is_capture: bool = False,
    seconds: float | None = None,
) -> None:
    """Streams are copied unless their codec changes. The same pieces always give the same bytes."""
    draft, reached = target.with_suffix(".piece"), 0.0
    with target.open("wb") as joined:
        for piece in pieces:
            start = max(reached, piece.not_before)
            if seconds is not None and start >= seconds:
                break
            streams, options = _streams(piece, [each.media for each in pieces])
            if is_capture:
                options["metadata:g:0"] = f"service_provider={CAPTURE_MARK}"
            if seconds is not None:
                options["t"] = f"{seconds - start:.3f}"
            output = ffmpeg.output(*streams, address(draft), output_ts_offset=f"{start:.3f}", **options)
            try:
                run_ffmpeg(output, lambda done, start=start: on_progress(start + done))  # type: ignore[misc]
            except ConversionFailed:
                if len(piece.span or ()) > _SCRAP_BYTES or len(pieces) == 1:
                    raise
                continue
            with suppress(ArchiveError):  # a scrap may hold no whole frame
                reached = start + (probe(draft).duration or 0.0)
                with draft.open("rb") as written:
                    shutil.copyfileobj(written, joined)
    draft.unlink(missing_ok=True)


def _streams(piece: Piece, everywhere: Sequence[Media]) -> tuple[list[Any], dict[str, Any]]:
    """Each piece gets the same streams in the same order, so that the muxer gives them the same PIDs."""
    media = piece.media
    source = opened(piece.path, piece.span, **media.input_options)
    first = everywhere[0].programmes[0]
    options: dict[str, Any] = {
        **{"f": "mpegts", "c": "copy", "mpegts_flags": "+initial_discontinuity"},
        **{"mpegts_service_id": first.number, "metadata:g:1": f"service_name={first.name or first.number}"},
    }
    streams = []
    if pictures := [each.picture for each in everywhere if each.picture]:
        if media.picture:
            streams.append(source[str(media.picture["index"])])
        else:
            size = f"{pictures[0]['width']}x{pictures[0]['height']}"
            streams.append(ffmpeg.input(f"color=s={size}:r=25", f="lavfi"))
            options["shortest"] = None
        if _must_encode(media.picture, [each.picture for each in everywhere], _COMMON_PICTURE):
            options |= {"c:v": _COMMON_PICTURE, **_PICTURE_OPTIONS}
    for number, model in enumerate(_track_list(everywhere)):
        track = _matching_track(model, media)
        if track:
            streams.append(source[str(track["index"])])
        else:
            streams.append(ffmpeg.input("anullsrc=r=48000", f="lavfi")["a"])
            options["shortest"] = None
        options[f"metadata:s:a:{number}"] = f"language={model[0] or 'und'}"
        options[f"disposition:a:{number}"] = "visual_impaired" if model[1] else "0"
        if _must_encode(track, [_matching_track(model, each) for each in everywhere], _COMMON_SOUND):
            sound = {"c": _COMMON_SOUND, "b": "256k", "ar": 48_000, "ac": 2}
            options |= {f"{name}:a:{number}": value for name, value in sound.items()}
    subtitles = [each for each in media.subtitles if each.get("codec_name") in _SUBTITLES]
    subtitles.sort(key=lambda each: _SUBTITLES.index(each["codec_name"]))
    return [*streams, *(source[str(each["index"])] for each in subtitles)], options


def _must_encode(own: Stream | None, everywhere: Sequence[Stream | None], common: str) -> bool:
    """ffmpeg gives a wrong time to the frame at which MP2 changes its sample rate, so that never changes."""
    codings = {each and (each.get("codec_name"), each.get("sample_rate")) for each in everywhere}
    is_common = own and own.get("codec_name") == common and own.get("sample_rate", "48000") == "48000"
    return own is None or (len(codings) > 1 and not is_common)


_Role = tuple[str, bool, int]  # a track's language, whether it describes, and its number among its like


def _roles(media: Media) -> list[_Role]:
    kinds = [(language_of(track), describes(track)) for track in media.tracks]
    return [(*kind, kinds[:number].count(kind)) for number, kind in enumerate(kinds)]


def _track_list(everywhere: Sequence[Media]) -> list[_Role]:
    """A sole track goes on in the first track of the rest, whatever language it is marked with."""
    several = [role for media in everywhere if len(media.tracks) > 1 for role in _roles(media)]
    return list(dict.fromkeys(several)) or [role for media in everywhere for role in _roles(media)][:1]


def _matching_track(role: _Role, media: Media) -> Stream | None:
    """Where a track is missing, the main sound stands in, as it does in a receiver."""
    by_role = dict(zip(_roles(media), media.tracks, strict=True))
    return by_role.get(role) or min(media.tracks, key=describes, default=None)
