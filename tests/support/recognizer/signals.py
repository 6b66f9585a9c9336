"""Made-up audio, and files of it."""

import subprocess
from pathlib import Path

import numpy as np

SAMPLE = Path(__file__).parents[3] / "samples/bulletin.mpg"
SCRIPT = SAMPLE.with_suffix(".txt").read_text()
TINY = "openai/whisper-tiny"


def chirps(seconds=7.0):
    """A buzzing, gliding tone over faint noise: the same on every machine, and with energy in every band."""
    time = np.arange(int(seconds * 16000)) / 16000
    phase = 2 * np.pi * (110 * time + 12 * np.sin(2 * time))
    voice = sum(np.sin(k * phase) / k for k in range(1, 40)) * np.sin(5 * time) ** 2
    return (0.1 * voice + 0.003 * np.sin(1e4 * time**2)).astype(np.float32)


def ffmpeg(*arguments):
    """Returns the last argument, the file that was made."""
    subprocess.run(["ffmpeg", "-v", "error", "-nostdin", "-y", *map(str, arguments)], check=True)
    return arguments[-1]


def write_wav(path, samples):
    from scipy.io import wavfile

    wavfile.write(path, 16000, np.asarray(samples, np.float32))
    return path
