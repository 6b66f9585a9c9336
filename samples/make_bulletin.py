"""Speaks bulletin.txt into bulletin.mpg. Needs `pip install piper-tts huggingface-hub`, and ffmpeg."""

import subprocess
from pathlib import Path

from huggingface_hub import hf_hub_download
from piper import PiperVoice

HERE = Path(__file__).parent
VOICES = ("ljspeech", "john")  # trained on public-domain recordings; they take the paragraphs in turn
RATE = 22_050
PAUSE = bytes(2 * RATE // 2)  # half a second
CAPTION = (
    "drawtext=text='EXAMPLE ISLAND NEWS':fontcolor=white:fontsize=24:x=(w-tw)/2:y=70,"
    "drawtext=text='Fictional bulletin, synthetic speech':fontcolor=0xc8d3e6:fontsize=15:x=(w-tw)/2:y=110,"
    r"drawtext=text='%{eif\:t\:d} s':fontcolor=0xc8d3e6:fontsize=15:x=(w-tw)/2:y=140"
)
# The numbers of the first sentence that each strap stands over and of the one after its last, and its lines.
STRAPS = (
    (0, 2, "JANE EXAMPLE", "Presenter"),
    (2, 4, "PURPLE LIGHTHOUSE STOPS SHIPS", ""),
    (4, 5, "JOHN EXAMPLE", "Reporter"),
    (5, 6, "CHESS CHAMPION PAID IN FISH", ""),
    (6, 7, "LIBRARY OPENS ON SATURDAY", ""),
    (7, 9, "SUNSHINE BEFORE A STORM", ""),
)


def picture_for(starts: list[float]) -> str:
    """ffmpeg's filters, given the time at which each sentence starts."""
    filters = ["color=0x16233b:s=352x240:r=25", CAPTION]
    for first, end, upper, lower in STRAPS:
        shown = f"enable='between(t,{starts[first]:.1f},{starts[end] - 0.6:.1f})'"
        filters.append(f"drawbox=16:180:320:{46 if lower else 30}:0xf4f1ea:fill:{shown}")
        filters.append(f"drawtext=text='{upper}':fontcolor=0x16233b:fontsize=17:x=24:y=188:{shown}")
        if lower:
            filters.append(f"drawtext=text='{lower}':fontcolor=0xad2a19:fontsize=13:x=24:y=208:{shown}")
    return ",".join(filters)


def load_voice(name: str) -> PiperVoice:
    model = f"en/en_US/{name}/medium/en_US-{name}-medium.onnx"
    return PiperVoice.load(
        *(hf_hub_download("rhasspy/piper-voices", file) for file in (model, f"{model}.json"))
    )


def main() -> None:
    voices = [load_voice(name) for name in VOICES]
    speech, starts = PAUSE * 2, []
    for number, paragraph in enumerate((HERE / "bulletin.txt").read_text().split("\n\n")):
        for sentence in voices[number % len(voices)].synthesize(paragraph.replace("\n", " ")):
            starts.append(len(speech) / 2 / RATE)
            speech += sentence.audio_int16_bytes + PAUSE
        speech += PAUSE
    inputs = ["-f", "lavfi", "-i", picture_for(starts), "-f", "s16le", "-ar", str(RATE), "-i", "-"]
    codecs = ["-c:v", "mpeg1video", "-q:v", "4", "-g", "50", "-c:a", "mp2", "-b:a", "64k", "-ar", "32000"]
    length = ["-t", str(len(speech) / 2 / RATE)]
    command = ["ffmpeg", "-v", "error", "-y", *inputs, *codecs, *length, str(HERE / "bulletin.mpg")]
    subprocess.run(command, input=speech, check=True)


if __name__ == "__main__":
    main()
