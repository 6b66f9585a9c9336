"""A recording's shots and its stories' pictures, each made once. A video that fails costs only these."""

import logging
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import ffmpeg

from archive.media.ffmpeg import ConversionFailed, address, opened, run_ffmpeg
from archive.media.store import discard, keep, local_file, names_in, scratch_folder
from archive.models import Recording
from stories.models import ShotList, Story
from stories.video.shots import Shot, find_shots

logger = logging.getLogger(__name__)

_FOLDER = "stories/"
_NAME = re.compile(r"/(\d+)\.jpg$")  # milliseconds
_PICTURE_WIDTH = 480
_PICTURES_A_RUN = 8  # starting ffmpeg costs more than a picture, but each holds the video's index in memory
_ENOUGH_DETAIL = 35.0
_ENOUGH_LENGTH_S = 4.0


def shot_list_of(recording: Recording, report: Callable[[float], None]) -> ShotList | None:
    """The stored one, or a new one for the caller to save."""
    stored = ShotList.objects.filter(pk=recording.pk, format_version=ShotList.FORMAT_VERSION).first()
    if not _has_video(recording) or (stored and stored.video == recording.proxy.name):
        return stored
    try:
        with local_file(recording.proxy) as video:
            shots = find_shots(video, lambda seconds: report(seconds / max(recording.duration or 0, 1)))
    except (ConversionFailed, FileNotFoundError) as error:
        logger.warning("No shots in recording %s: %s", recording.pk, error)
        return stored
    return ShotList(recording=recording, video=str(recording.proxy), shots=shots)


def cuts_of(recording_id: int) -> list[float]:
    """When each shot starts, in order."""
    shots = ShotList.objects.filter(pk=recording_id).values_list("shots", flat=True).first()
    return [Shot(*fields).start for fields in shots or ()]


def add_pictures(
    recording: Recording, stories: Sequence[Story], shots: Sequence[Shot], report: Callable[[float], None]
) -> None:
    """Sets each story's `picture`. With the video gone, an earlier picture from within the story serves."""
    made = {int(found[1]): name for name in names_in(recording.pk, _FOLDER) if (found := _NAME.search(name))}
    moments = [round(best_moment(story.start, story.end, shots) * 1000) for story in stories]
    if shots and _has_video(recording):
        made |= _take(recording, sorted(set(moments) - set(made)), report)
    for story, moment in zip(stories, moments, strict=True):
        inside = (name for at, name in made.items() if story.start <= at / 1000 <= story.end)
        story.picture = made.get(moment) or next(inside, "")


def discard_unused_pictures(recording_id: int) -> None:
    used = set(Story.objects.filter(recording=recording_id).values_list("picture", flat=True))
    for name in set(names_in(recording_id, _FOLDER)) - used:
        discard(name)


def best_moment(start: float, end: float, shots: Sequence[Shot]) -> float:
    """An early shot that lasts, has something to see, and is not the studio."""
    ends = [*(shot.start for shot in shots[1:]), end]

    def merit(shot: Shot, shot_end: float) -> float:
        lasts = min(min(shot_end, end) - max(shot.start, start), _ENOUGH_LENGTH_S) / _ENOUGH_LENGTH_S
        lateness = (shot.still - start) / (end - start)
        return 3 * min(shot.detail / _ENOUGH_DETAIL, 1) + lasts - 1.5 * shot.in_studio - lateness / 2

    inside = [pair for pair in zip(shots, ends, strict=False) if start <= pair[0].still < end]
    return max(inside, key=lambda pair: merit(*pair))[0].still if inside else (start + end) / 2


def _has_video(recording: Recording) -> bool:
    return recording.has_video and bool(recording.proxy)


def _take(recording: Recording, moments: list[int], report: Callable[[float], None]) -> dict[int, str]:
    """The name of a new picture for each moment, in milliseconds, that has a frame."""
    with scratch_folder() as folder:
        paths = {moment: folder / f"{moment}.jpg" for moment in moments}
        for first in range(0, len(moments), _PICTURES_A_RUN):
            report(first / len(moments))
            batch = moments[first : first + _PICTURES_A_RUN]
            try:
                with local_file(recording.proxy) as video:
                    run_ffmpeg(ffmpeg.merge_outputs(*(_still(video, at / 1000, paths[at]) for at in batch)))
            except (ConversionFailed, FileNotFoundError) as error:
                logger.warning("No picture from recording %s: %s", recording.pk, error)
        taken = {moment: path for moment, path in paths.items() if path.exists()}
        return {moment: keep(path, recording.pk, _FOLDER + path.name) for moment, path in taken.items()}


def _still(video: Path, seconds: float, path: Path) -> Any:
    """ffmpeg-python's output for a JPEG of the frame at that time, with square pixels."""
    frames = opened(video, ss=seconds, threads=1)["v:0"]
    scale = f"scale='min({_PICTURE_WIDTH},iw*sar)':'max(1,ow/dar)',setsar=1"
    return frames.output(address(path), vf=scale, vframes=1, update=1, threads=1, **{"q:v": 4})
