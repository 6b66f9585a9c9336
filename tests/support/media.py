"""Small media files made with ffmpeg, and ways to hear what is in them."""

import json
import shlex
import subprocess
from pathlib import Path

import numpy as np

SAMPLE = Path(__file__).parents[2] / "samples" / "bulletin.mpg"
RATE = 16_000


def beep(at=1.0, seconds=3.0, hz=440):
    """An ffmpeg input: silence, with half a second of tone."""
    tone = f"0.5*sin(2*PI*{hz}*t)*between(t,{at},{at + 0.5})"
    return f"-f lavfi -i \"aevalsrc='{tone}':s=48000:d={seconds}\""


def picture(seconds=3.0, size="64x48"):
    return f"-f lavfi -i testsrc=d={seconds}:s={size}:r=25"


def make(path, arguments):
    command = ["ffmpeg", "-nostdin", "-v", "error", "-y", *shlex.split(arguments), f"file:{path}"]
    subprocess.run(command, check=True)
    return path


def streams(path):
    command = ["ffprobe", "-v", "error", "-show_streams", "-of", "json", f"file:{path}"]
    found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["streams"]
    return {stream["codec_type"]: stream for stream in found}


def heard(path):
    """The samples in a row, with no regard for time stamps, as a browser plays them."""
    command = [
        "ffmpeg",
        "-v",
        "error",
        "-i",
        f"file:{path}",
        "-ac",
        "1",
        "-ar",
        str(RATE),
        "-f",
        "f32le",
        "-",
    ]
    return np.frombuffer(subprocess.run(command, capture_output=True, check=True).stdout, np.float32)


def onset(samples):
    """Seconds until the beep."""
    (loud,) = (np.abs(samples) > 0.03).nonzero()
    assert len(loud) > RATE / 10, "no beep is heard"
    return loud[0] / RATE


def transcript_file(path, *sentences, language="en"):
    """Our JSON, with a word each second."""
    segments, clock = [], 0
    for sentence in sentences:
        words = [
            {"text": text, "start": at, "end": at + 0.9} for at, text in enumerate(sentence.split(), clock)
        ]
        segments.append(
            {"start": clock, "end": words[-1]["end"], "language": language, "text": sentence, "words": words}
        )
        clock += len(words)
    path.write_text(json.dumps({"version": 1, "duration": clock, "segments": segments}), encoding="utf-8")
    return path
