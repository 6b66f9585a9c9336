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
    "drawtext=text='EXAMPLE ISLAND NEWS':fontcolor=white:fontsize=24:x=(w-tw)/2:y=90,"
    "drawtext=text='Fictional bulletin, synthetic speech':fontcolor=0xc8d3e6:fontsize=15:x=(w-tw)/2:y=130,"
    r"drawtext=text='%{eif\:t\:d} s':fontcolor=0xc8d3e6:fontsize=15:x=(w-tw)/2:y=200"
)


def load_voice(name: str) -> PiperVoice:
    model = f"en/en_US/{name}/medium/en_US-{name}-medium.onnx"
    return PiperVoice.load(
        *(hf_hub_download("rhasspy/piper-voices", file) for file in (model, f"{model}.json"))
    )


def main() -> None:
    voices = [load_voice(name) for name in VOICES]
    speech = PAUSE * 2
    for number, paragraph in enumerate((HERE / "bulletin.txt").read_text().split("\n\n")):
        for sentence in voices[number % len(voices)].synthesize(paragraph.replace("\n", " ")):
            speech += sentence.audio_int16_bytes + PAUSE
        speech += PAUSE
    picture = f"color=0x16233b:s=352x240:r=25,{CAPTION}"
    inputs = ["-f", "lavfi", "-i", picture, "-f", "s16le", "-ar", str(RATE), "-i", "-"]
    codecs = ["-c:v", "mpeg1video", "-q:v", "4", "-g", "50", "-c:a", "mp2", "-b:a", "64k", "-ar", "32000"]
    length = ["-t", str(len(speech) / 2 / RATE)]
    command = ["ffmpeg", "-v", "error", "-y", *inputs, *codecs, *length, str(HERE / "bulletin.mpg")]
    subprocess.run(command, input=speech, check=True)


if __name__ == "__main__":
    main()
