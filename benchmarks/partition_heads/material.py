"""Turns scenes into the arrays that the heads are fitted on, and keeps them between runs."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from asr_engine.partition.features.features import FRAME, ROWS, WINDOW, FeatureExtractor, levelled_mel
from asr_engine.partition.features.heads import row_weights
from benchmarks.harness import scratch
from benchmarks.partition_heads.scenes import Studio

Arrays = dict[str, np.ndarray]

_SOUND_SCENES, _TALK_SCENES, _BEDS = 4000, 3600, 600
_PIECE, _LEAST_PIECE = 15, 10  # frames


def kept(make: Callable[[], Arrays]) -> Arrays:
    path = scratch("partition-heads") / f"{make.__name__}.npz"
    if not path.exists():
        np.savez(partial := path.with_stem("partial"), allow_pickle=False, **make())
        partial.rename(path)
    return dict(np.load(path))


def sound_material() -> Arrays:
    """The features and the truth of every frame."""
    studio, extract = Studio(), FeatureExtractor()
    summaries, truth = [], []
    for seed in range(_SOUND_SCENES):
        scene = studio.scene(seed, talk=False)
        summaries.append(extract(scene.samples).summary.astype(np.float16))
        truth.append(scene.truth.astype(np.float16))
    return {"summaries": np.array(summaries), "truth": np.array(truth)}


def voice_material() -> Arrays:
    """Pieces of about 1.5 s of one voice: their mean features, and their log-mel rows back to back."""
    studio, extract = Studio(), FeatureExtractor()
    pieces = defaultdict(list)
    for seed in range(_TALK_SCENES):
        scene = studio.scene(seed, talk=True)
        features = extract(scene.samples)
        mel = features.mel.reshape(WINDOW, ROWS, -1)
        weights = row_weights(mel).mean(axis=1)
        for voice in np.unique(scene.voice[scene.voice >= 0]):
            heard = np.flatnonzero(scene.voice == voice)
            if len(heard) < _LEAST_PIECE:
                continue
            for frames in np.array_split(heard, round(len(heard) / _PIECE)):
                pieces["summaries"].append(np.average(features.summary[frames], 0, weights[frames]))
                pieces["mel"].append(np.concatenate(mel[frames]).astype(np.float16))
                pieces["rows"].append(len(frames) * ROWS)
                pieces["voice"].append(voice)
    beds = [levelled_mel(studio.bed(seed, 2 * _PIECE * FRAME)) for seed in range(_BEDS)]
    mel = np.concatenate(pieces.pop("mel"))
    return {"mel": mel, "beds": np.array(beds), **{name: np.array(rows) for name, rows in pieces.items()}}
