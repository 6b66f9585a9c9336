"""Draws straps over a video, and codes it as a broadcaster would. The tests use it too."""

import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

WIDTH, HEIGHT, _CODED_WIDTH = 1024, 576, 720  # as shown, and in the file
INTERLACED_MPEG2 = (
    "-aspect 16:9 -c:v mpeg2video -flags +ilme+ildct -b:v 3M -g 12 -bf 2 -c:a mp2 -ar 48000".split()  # noqa: SIM905
)
_FADE_S = 0.2


@dataclass(frozen=True)
class Style:
    font: str  # for fontconfig
    ink: str
    bar: str | None  # with none, the letters have a dark outline


STYLES = (
    Style("DejaVu Sans:bold", "white", "#10306ef0"),
    Style("DejaVu Sans:condensed", "#111111", "#f4f4f4"),
    Style("DejaVu Serif:bold", "#ffe860", None),
    Style("DejaVu Sans", "white", "#00000090"),
)


@dataclass(frozen=True)
class Strap:
    start: float
    end: float
    text: str  # further lines are smaller
    style: Style = STYLES[0]
    at: tuple[int, int] = (90, 440)
    size: int = 32


def draw(
    straps: Sequence[Strap],
    inputs: Sequence[str],
    seconds: float,
    path: Path,
    coding: Sequence[str] = INTERLACED_MPEG2,
    filters: str = "null",
) -> Path:
    """`inputs` are ffmpeg's, and the first is the picture. `filters` come on top of the straps."""
    graph = f"[0:v]scale={_CODED_WIDTH}:{HEIGHT}:flags=fast_bilinear,fps=50[v0];"
    first, layers = inputs.count("-i"), []
    with tempfile.TemporaryDirectory() as folder:
        for n, strap in enumerate(straps):
            _picture(strap).save(layer := Path(folder, f"{n}.png"))
            layers += ["-i", str(layer)]
            length, left = strap.end - strap.start, strap.at[0] * _CODED_WIDTH // WIDTH
            graph += (
                f"[{first + n}:v]loop={round(50 * length)}:1,settb=1/50,setpts=N,fade=in:d={_FADE_S}:alpha=1,"
                f"fade=out:st={length - _FADE_S}:d={_FADE_S}:alpha=1,setpts=PTS+{strap.start}/TB[s{n}];"
                f"[v{n}][s{n}]overlay={left}:{strap.at[1]}:eof_action=pass[v{n + 1}];"
            )
        graph += f"[v{len(straps)}]{filters},interlace[picture]"
        streams = ["-filter_complex", graph, "-map", "[picture]", "-map", f"{first - 1}:a?"]
        command = [
            "ffmpeg",
            "-nostdin",
            "-v",
            "error",
            "-y",
            "-filter_complex_threads",
            "1",
            *inputs,
            *layers,
            *streams,
            *coding,
        ]
        subprocess.run([*command, "-t", str(seconds), str(path)], check=True)
    return path


def _picture(strap: Strap) -> Image.Image:
    style, picture = strap.style, Image.new("RGBA", (WIDTH, HEIGHT))
    pen, top = ImageDraw.Draw(picture), 8
    has_characters = max(strap.text) >= "\u3000"
    for n, line in enumerate(strap.text.split("\n")):
        size = round(strap.size * (0.72 if n else 1))
        font = ImageFont.truetype(font_file("Noto Sans CJK JP:bold" if has_characters else style.font), size)
        outline = 0 if style.bar else 2
        pen.text((14, top + size), line, style.ink, font, "ls", stroke_width=outline, stroke_fill="black")
        top += round(1.4 * size)
    letters = picture.crop((0, 0, picture.getbbox()[2] + 14, top + 6))
    whole = Image.alpha_composite(Image.new("RGBA", letters.size, style.bar or "#00000000"), letters)
    return whole.resize((whole.width * _CODED_WIDTH // WIDTH, whole.height))


@cache
def font_file(pattern: str) -> str:
    return subprocess.run(["fc-match", "-f", "%{file}", pattern], capture_output=True, text=True).stdout
