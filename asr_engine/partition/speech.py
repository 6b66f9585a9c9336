"""Which frames hold speech, and where it pauses."""

import numpy as np
from scipy import ndimage
from scipy.special import expit

from asr_engine.partition.features.features import FRAME_RATE
from asr_engine.partition.features.frames import Frames
from asr_engine.partition.features.heads import Trait
from asr_engine.partition.options import SpeakerOptions, SpeechOptions
from asr_engine.partition.viterbi import best_path


def speech_frames(frames: Frames, options: SpeechOptions) -> np.ndarray:
    """Their indices."""
    benefit = options.benefit_of_doubt + options.benefit_under_music * expit(frames.traits[:, Trait.MUSIC])
    odds = (frames.traits[:, Trait.SPEECH] + benefit).clip(-options.surest, options.surest)
    return np.flatnonzero(best_path(np.stack([np.zeros_like(odds), odds], axis=1), options.change_cost))


def change_shares(frames: Frames, spoken: np.ndarray, options: SpeakerOptions) -> np.ndarray:
    """For each spoken frame, the share of its full cost that a change of speaker has there."""
    level = frames.level.max(axis=1)
    dip = level < ndimage.maximum_filter1d(level, round(1.5 * FRAME_RATE)) - options.pause_depth
    after_gap = np.diff(spoken, prepend=-2) > 1
    return np.where(dip[spoken] | after_gap, options.pause_discount, 1.0)
