"""From a recording to the captions in its picture: decode, track, read, join and lay out."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import regex

from archive.errors import ArchiveError
from archive.media.bucket import StoreUnavailable
from archive.media.store import local_file, local_original, scratch_folder
from archive.models import Recording, ScreenText
from archive.screen.frames import FRAMES_PER_SECOND, Video
from archive.screen.layout import Caption, Speech, captions_of
from archive.screen.lines import UNSPACED, Line, Word, joined, read_tracks
from archive.screen.ocr import Rect
from archive.screen.store import keep_frame
from archive.screen.tracking import Track, Tracker

_TRACKS_AT_ONCE = 40
_JPEG_QUALITY = 72
_CLOCK_TOLERANCE_S = 2.0

logger = logging.getLogger(__name__)


def read_recording(
    recording: Recording,
    speech: Speech,
    on_frame: Callable[[float, np.ndarray], None],
    report: Callable[[float], None],
) -> list[ScreenText]:
    """The rows to save. Their frames are in the media store already. `on_frame` gets each with its time."""

    def watched(frames: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        for number, frame in enumerate(frames):
            on_frame(number / FRAMES_PER_SECOND, frame)
            report(number / FRAMES_PER_SECOND / max(recording.duration or 0, 1))
            yield frame

    with scratch_folder() as folder:

        def read(video: Video) -> tuple[list[Caption], float]:
            with closing(video.frames()) as frames:
                return read_captions(watched(frames), speech, folder)

        with local_file(recording.proxy) as path:
            proxy = Video.at(path)
            captions = _from_original(recording, proxy, read)
            if captions is None:
                captions, _ = read(proxy)
        numbers = {caption.frame for caption in captions}
        frames = {number: keep_frame(picture_in(folder, number), recording.pk) for number in numbers}
    return [
        _row(recording, each, frames[each.frame], speech.language_at(each.start).tag) for each in captions
    ]


def _from_original(
    recording: Recording, proxy: Video, read: Callable[[Video], tuple[list[Caption], float]]
) -> list[Caption] | None:
    """None if the original is no sharper than the proxy, costs too much, is gone, or keeps another clock."""
    try:
        with local_original(recording) as path:
            original = Video.at(path, recording.service)
            if original.size[1] <= proxy.size[1] or not original.is_cheap:
                return None
            captions, seconds = read(original)
    except StoreUnavailable:
        raise
    except (ArchiveError, OSError) as error:
        logger.info("Recording %s is read from its proxy: %s", recording.pk, error)
        return None
    return captions if abs(seconds - proxy.seconds) <= _CLOCK_TOLERANCE_S else None


def read_captions(frames: Iterable[np.ndarray], speech: Speech, folder: Path) -> tuple[list[Caption], float]:
    """Returns them with the video's length in seconds. `picture_in` finds their frames in the folder."""
    tracker, seconds = None, 0.0
    lines: list[Line] = []
    ended: list[Track] = []

    def read(tracks: list[Track]) -> list[Line]:
        return read_tracks([(track, speech.language_at(track.first / FRAMES_PER_SECOND)) for track in tracks])

    for number, frame in enumerate(frames):
        tracker = tracker or Tracker(frame.shape[1], frame.shape[0])
        ended += tracker.add(number, frame)
        if any(track.found_in == number for track in tracker.tracks):
            small = cv2.resize(frame, tracker.size, interpolation=cv2.INTER_AREA)
            jpeg = cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])[1]
            picture_in(folder, number).write_bytes(jpeg.tobytes())
        if len(ended) >= _TRACKS_AT_ONCE:
            lines, ended = lines + read(ended), []
        seconds = (number + 1) / FRAMES_PER_SECOND
    if tracker is None:
        return [], 0.0
    lines += read(ended + tracker.tracks)
    width, height = tracker.size
    return captions_of(
        list(_in_shares(joined(lines), width, height)), seconds, width / height, speech
    ), seconds


def picture_in(folder: Path, frame: int) -> Path:
    return folder / f"{frame}.jpg"


def _in_shares(lines: list[Line], width: int, height: int) -> Iterator[Line]:
    for line in lines:
        boxes = (Rect(*np.clip(np.divide(box, (width, height) * 2), 0, 1).tolist()) for _, box in line.words)
        yield replace(line, words=tuple(map(Word, (word.text for word in line.words), boxes)))


def _row(recording: Recording, caption: Caption, frame: str, language: str) -> ScreenText:
    words, at = [], 0
    for word in (word for line in caption.lines for word in line.words):
        # Chinese and Japanese have a box for each character, since a hit may be any run of them.
        pieces = list(regex.finditer(rf"{UNSPACED.pattern}|(?:(?!{UNSPACED.pattern}).)+", word.text))
        step = word.box.width / len(word.text)
        for piece in pieces:
            left, right = (word.box.left + step * edge for edge in piece.span())
            box = word.box._replace(left=left, right=right)
            words.append([at + piece.start(), at + piece.end(), *(round(side, 3) for side in box)])
        at += len(word.text) + 1
    return ScreenText(
        recording=recording,
        start=caption.start,
        end=min(caption.end, max(recording.duration or caption.end, caption.start)),
        kind=caption.kind,
        language=language,
        text=caption.text,
        as_read=caption.text,
        words=words,
        frame=frame,
    )
