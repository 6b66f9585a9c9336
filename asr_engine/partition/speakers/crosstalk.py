"""Finds where people talk at once, with pyannote's segmentation model (Plaquet and Bredin, 2023).

The recognizer mixes their words there, so those are given to nobody. The model is not used to tell
speakers apart: on real reports, it misses changes that the clustering finds.
"""

import logging
from concurrent.futures import Executor
from functools import partial

import numpy as np
from scipy import ndimage

from asr_engine.audio import SAMPLE_RATE, Audio
from asr_engine.partition.features.features import FRAME_RATE
from asr_engine.partition.options import CrosstalkOptions
from asr_engine.partition.viterbi import runs
from asr_engine.records import ModelError
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.runtime.pretrained import CROSSTALK_FILE, CROSSTALK_MODEL
from asr_engine.runtime.sessions import Session, open_session

logger = logging.getLogger(__name__)

_WINDOW = 10 * FRAME_RATE  # frames at most, as in its training
_PAIRS = slice(4, 7)  # of its classes: nobody, each of three speakers, and each pair of them


def load_crosstalk_model() -> Session | None:
    """An archive with no network still gets its words, and `doctor` says what is missing."""
    try:
        return open_session(Checkpoint.locate(CROSSTALK_MODEL).file(CROSSTALK_FILE))
    except ModelError as error:
        logger.warning("Crosstalk is not looked for. %s The file to include is %s.", error, CROSSTALK_FILE)
        return None


def overlap_in(model: Session, audio: Audio, threads: Executor, first: int, last: int) -> np.ndarray:
    """For each of these frames, the probability that two people speak."""
    edges = np.linspace(first, last, -(-(last - first) // _WINDOW) + 1).round().astype(int)
    return np.concatenate(list(threads.map(partial(_in_window, model, audio), edges[:-1], edges[1:])))


def _in_window(model: Session, audio: Audio, first: int, last: int) -> np.ndarray:
    samples = np.nan_to_num(audio.read(first / FRAME_RATE, last / FRAME_RATE), posinf=0, neginf=0)
    if len(samples) < SAMPLE_RATE:
        return np.zeros(last - first)
    levelled = samples / (np.abs(samples).max() + 1e-12)
    classes = np.exp(model.run(None, {"input_values": levelled[None, None].astype(np.float32)})[0][0])
    middles = (np.arange(last - first) + 0.5) * len(classes) / (last - first)
    return classes[middles.astype(int), _PAIRS].sum(axis=1)


def crosstalk_frames(overlap: np.ndarray, spoken: np.ndarray, options: CrosstalkOptions) -> np.ndarray:
    """Each argument has an entry for each frame, and so has the result."""
    found = (overlap > options.likely) & spoken
    for first, last in runs(found):
        found[first:last] &= last - first >= options.shortest
    found = ndimage.maximum_filter1d(found, 2 * options.margin + 1) & spoken
    for first, last in runs(found.astype(int) + spoken):
        if last - first < options.shortest_rest and found[max(first - 1, 0) : last + 1].any():
            found[first:last] = spoken[first:last]
    return found
