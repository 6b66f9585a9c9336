"""Which voices and sounds the partitioner is fitted on, tuned on and reported on.

`fit` holds only CC0, CC BY and public-domain material, and shares no speaker or piece of music with the
other two. `tune` and `test` follow the corpus's own split, which puts three readers in both.
"""

from collections import defaultdict
from functools import cache
from pathlib import Path
from tempfile import NamedTemporaryFile

import numpy as np
from scipy import ndimage, signal

from asr_engine.audio import SAMPLE_RATE, open_audio
from asr_engine.records import Turn
from benchmarks.harness import Clip, corpus, read_clips, scratch

MUSIC = {
    "fit": ("celesta-sugar-plum",),
    "tune": ("jazz-vibe-ace",),
    "test": ("strings-hungarian-dance", "jingle-trumpet"),
}
NOISE = {"fit": ("train",), "tune": ("wind",), "test": ("city",)}
SINGING, BABBLE = "song-with-vocals-fishin", "coffee-shop"  # test only
MEETINGS = {
    "fit": ("trn00", "trn01", "trn02", "trn03", "trn04", "trn05"),
    "tune": ("dev00", "dev01"),
    "test": ("trn06", "trn07", "trn08", "trn09", "tst00", "tst01"),
}
STEP_S = 0.02  # of `activity`
_ENOUGH_FOR_TURNS_S = 15.0
_EMODB_TUNE = ("03", "08", "09")  # the set has no split: its first third


@cache
def voices(part: str) -> dict[str, list[Clip]]:
    """Each speaker's clips. Common Voice speakers who say too little to fill a turn are fitted on."""
    found = defaultdict(list)
    for folder in sorted([*corpus().glob("speech/*"), *corpus().glob("speakers/*")]):
        if folder.name.startswith("ami") or folder.name.endswith("aozora"):  # no single known speaker
            continue
        clips, spoken = read_clips(folder), _seconds_by_speaker(folder)
        for clip in clips:
            name = clip.speaker.partition("/")[2]
            brief = "commonvoice" in folder.name and spoken[name] < _ENOUGH_FOR_TURNS_S
            if brief or folder.name == "librispeech-60-speakers":
                belongs = "fit"
            else:
                belongs = clip.part or ("tune" if name in _EMODB_TUNE else "test")
            if belongs == part:
                found[clip.speaker].append(clip)
    return dict(found)


def _seconds_by_speaker(folder: Path) -> dict[str, float]:
    header, *rows = (line.split("\t") for line in (folder / "manifest.tsv").read_text("utf-8").splitlines())
    seconds: dict[str, float] = defaultdict(float)
    for row in rows:
        seconds[row[header.index("speaker")]] += float(row[header.index("seconds")])
    return seconds


def sound_path(name: str) -> Path:
    return next(corpus().glob(f"nonspeech/*/{name}.ogg"))


def meeting_path(name: str) -> Path:
    return corpus() / "speakers/ami-pyannote-excerpts" / f"{name}.flac"


def meeting_turns(name: str) -> list[Turn]:
    return rttm_turns(meeting_path(name).with_suffix(".rttm"))


def rttm_turns(path: Path) -> list[Turn]:
    rows = map(str.split, path.read_text("utf-8").splitlines())
    return [Turn(start=float(row[3]), end=float(row[3]) + float(row[4]), speaker=row[7]) for row in rows]


@cache
def samples_of(path: Path) -> np.ndarray:
    """Decoded once, and kept: starting ffmpeg takes longer than all else that is done to a clip."""
    kept = scratch("decoded") / f"{path.parent.name}-{path.stem}-{path.stat().st_size}.npy"
    if not kept.exists():
        with open_audio(path) as audio, NamedTemporaryFile(dir=kept.parent, delete=False) as file:
            np.save(file, audio.read(0.0, audio.duration))
        Path(file.name).replace(kept)
    return np.load(kept)


def rms(samples: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(samples)))) + 1e-9


def activity(samples: np.ndarray, pause_s: float) -> np.ndarray:
    """Where a clean clip holds speech, judged by energy, for each STEP_S. Shorter pauses count as speech."""
    hop = round(STEP_S * SAMPLE_RATE)
    band = signal.sosfilt(signal.butter(2, [150, 5000], "band", fs=SAMPLE_RATE, output="sos"), samples)
    level = 10 * np.log10(np.square(band[: len(band) // hop * hop]).reshape(-1, hop).mean(axis=1) + 1e-12)
    floor, peak = np.percentile(level[level > level.max() - 70], [5, 95])
    loud = level > max(peak - 28, min(floor + 9, peak - 10))
    without_clicks = ndimage.binary_opening(_bridged(loud, 0.06), np.ones(6))
    return _bridged(without_clicks, pause_s)


def _bridged(mask: np.ndarray, pause_s: float) -> np.ndarray:
    width = round(pause_s / STEP_S) + 1
    return ndimage.binary_closing(np.pad(mask, width), np.ones(width))[width:-width]


@cache
def trimmed(path: Path) -> np.ndarray:
    """A clip at unit level, without most of the silence around it."""
    samples, hop = samples_of(path), round(STEP_S * SAMPLE_RATE)
    active = np.flatnonzero(activity(samples, 0.3))
    if len(active):
        samples = samples[max(active[0] - 7, 0) * hop : (active[-1] + 10) * hop]
    return samples / rms(samples)


def telephone_band(samples: np.ndarray, low_hz: float = 300, high_hz: float = 3400) -> np.ndarray:
    return signal.sosfilt(signal.butter(6, [low_hz, high_hz], "band", fs=SAMPLE_RATE, output="sos"), samples)


def over_bed(speech: np.ndarray, bed: np.ndarray, below_db: float) -> np.ndarray:
    """With music or noise under it, looped if need be."""
    bed = np.resize(bed, len(speech))
    return speech + bed * rms(speech) / rms(bed) * 10 ** (-below_db / 20)
