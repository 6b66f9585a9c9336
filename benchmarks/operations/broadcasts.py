"""Broadcast files of any length: an assembled bulletin's sound, under a loop of real footage."""

from pathlib import Path
from typing import NamedTuple

from benchmarks.bulletins import Recipe, assemble
from benchmarks.harness import corpus, scratch
from tests.support.media import make

LOOP_S = 12
_FOOTAGE = ("multi-channel-608-captions.ts", "sintel-captions.ts")  # a parliament, and an animated film
_MP2, _AAC = "-c:a mp2 -b:a 192k", "-c:a aac -aac_coder fast -b:a 128k"
_INTERLACED = "-flags +ilme+ildct -top 1 -a53cc 0"
_H264 = "-c:v libx264 -preset veryfast -g 50"


class Kind(NamedTuple):
    name: str
    sound: str  # ffmpeg's options
    filters: str = ""
    picture: str = ""


MPEG2 = Kind(
    "576i",
    _MP2,
    "fps=50,scale=720:576,interlace",
    f"-c:v mpeg2video -b:v 4M -g 12 -bf 2 {_INTERLACED}",
)
H264 = Kind("720p", _AAC, "fps=25,scale=1280:720", f"{_H264} -b:v 2500k")  # with the closed captions
H264_INTERLACED = Kind("1080i", _MP2, "fps=50,scale=1920:1080,interlace", f"{_H264} -b:v 6M {_INTERLACED}")
RADIO = Kind("radio", _MP2)


def broadcast(kind: Kind, seconds: int, seed: int = 1) -> Path:
    path = scratch("operations") / f"{kind.name}-{seconds}-{seed}.ts"
    if not path.exists():
        sound = assemble(Recipe(seed=seed, part="test", seconds=seconds, language="de")).path
        picture = f"-stream_loop -1 -i {_loop(kind)} -map 1:v -c:v copy -shortest" if kind.picture else ""
        stereo = f"-map 0:a -af aresample=48000,aformat=channel_layouts=stereo,adelay=0|2S {kind.sound}"
        make(path.with_suffix(".part.ts"), f"-i {sound} {picture} {stereo}").rename(path)
    return path


def _loop(kind: Kind) -> Path:
    path = scratch("operations") / f"{kind.name}-loop.mkv"
    if not path.exists():
        inputs = " ".join(f"-i {corpus() / 'formats/ts-cea608' / name}" for name in _FOOTAGE)
        halves = "".join(
            f"[{n}:v]setpts=PTS-STARTPTS,{kind.filters},setdar=16/9,trim=end={LOOP_S / 2}[{name}];"
            for n, name in enumerate("ab")
        )
        arguments = f"-v fatal {inputs} -filter_complex {halves}[a][b]concat -an -r 25 {kind.picture}"
        make(path.with_suffix(".part.mkv"), arguments).rename(path)
    return path
