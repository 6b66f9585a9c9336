import os
import shutil

from newsreel.operations import doctor


def test_each_missing_part_of_ffmpeg_is_named_with_its_cost(tmp_path, monkeypatch):
    (wrapper := tmp_path / "ffmpeg").write_text(
        f'#!/bin/sh\n{shutil.which("ffmpeg")} "$@" | sed -e /libzvbi/d -e /subtitles/d -e /srt/d\n'
    )
    wrapper.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    working, *lacking = doctor._ffmpeg()
    assert (working.level, working.text[:14]) == ("ok", "ffmpeg version")
    assert [each.text for each in lacking[:3]] == [
        "ffmpeg lacks libzvbi, so teletext subtitles cannot be read.",
        "ffmpeg lacks libass, so subtitles cannot be drawn into a clip's picture.",
        "ffmpeg lacks libsrt, so srt:// streams cannot be captured.",
    ]
