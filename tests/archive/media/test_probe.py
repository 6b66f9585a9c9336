import os
import shutil

import pytest

from archive.errors import ArchiveError
from archive.media.probe import probe
from tests.support.media import SAMPLE, beep, make, picture

REFUSALS = {
    "missing.mpg": (lambda path: None, "no such file"),
    "empty.mpg": (lambda path: path.touch(), "is empty"),
    "pipe.mpg": (os.mkfifo, "not a regular file"),
    "photo.png": (lambda path: make(path, picture(0.04)), "not audio or video"),
    "cut.mp4": (lambda path: os.truncate(make(path, beep()), 2000), "cut short"),
    **{
        f"text.{ending}": (lambda path: path.write_text("Only some text.\n" * 200), "not audio or video")
        for ending in ("mpg", "txt", "mp3", "flac", "ts", "wav", "mp4", "aac", "m4v")
    },
}


@pytest.mark.parametrize("name", REFUSALS)
def test_a_file_without_audio_or_video_is_refused_with_the_reason(tmp_path, name):
    create, reason = REFUSALS[name]
    create(tmp_path / name)
    with pytest.raises(ArchiveError, match=reason):
        probe(tmp_path / name)


@pytest.mark.parametrize(
    "playlist",
    [
        "#EXTM3U\n#EXT-X-TARGETDURATION:60\n#EXTINF:60,\nsecret.mpg\n#EXT-X-ENDLIST\n",
        "ffconcat version 1.0\nfile secret.mpg\n",
    ],
)
def test_a_playlist_that_poses_as_media_is_refused(tmp_path, playlist):
    assert probe(shutil.copy(SAMPLE, tmp_path / "secret.mpg")).tracks
    (tmp_path / "news.mpg").write_text(playlist)
    with pytest.raises(ArchiveError, match="is a playlist"):
        probe(tmp_path / "news.mpg")


def test_cover_art_is_not_video(tmp_path):
    cover = make(tmp_path / "cover.png", picture(0.04))
    song = make(
        tmp_path / "song.mp3", f"{beep()} -i {cover} -map 0 -map 1 -c:v copy -disposition:v attached_pic"
    )
    assert probe(song).picture is None
    assert probe(SAMPLE).picture["codec_name"] == "mpeg1video"


def test_a_file_whose_index_says_that_it_is_too_long_is_refused_at_once(tmp_path, settings):
    assert probe(make(tmp_path / "a.flac", beep())).duration == 3
    settings.NEWSREEL_MAX_DURATION_S = 2
    with pytest.raises(ArchiveError, match="longer than the limit"):
        probe(tmp_path / "a.flac")
