"""A speaker-embedding model of the user's choice, in ONNX, with WeSpeaker's interface.

It takes (batch, frames, 80) of Kaldi's filter-bank energies less their mean, and gives (batch, dimensions).
"""

import hashlib
from pathlib import Path

import numpy as np

from asr_engine.audio import SAMPLE_RATE, Audio
from asr_engine.audio.filterbank import kaldi_filterbank
from asr_engine.hardware import usable_cores
from asr_engine.partition.features.features import FRAME_RATE
from asr_engine.partition.speakers.clusters import unit
from asr_engine.partition.viterbi import runs
from asr_engine.records import ModelError
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.runtime.sessions import open_session

_EXCERPT = 4 * FRAME_RATE  # frames
_MOST_EXCERPTS = 3  # of one cluster
_LEAST_SAMPLES = SAMPLE_RATE  # less is repeated: the model's pooling needs some length


class SpeakerModel:
    def __init__(self, model: str) -> None:
        self._path = _locate(model)
        self._session = open_session(self._path, usable_cores())
        with self._path.open("rb") as file:
            self.name = f"wespeaker-{hashlib.file_digest(file, 'sha256').hexdigest()[:12]}"
        self._embed(np.random.default_rng(0).normal(0, 0.1, _LEAST_SAMPLES))  # a wrong model fails at once

    def voice(self, audio: Audio, frames: np.ndarray) -> np.ndarray:
        """The unit vector of the voice in these frames, from a few excerpts spread over them."""
        count = min(max(len(frames) // _EXCERPT, 1), _MOST_EXCERPTS)
        vectors = []
        for part in np.array_split(frames, count):
            excerpt = part[max(len(part) - _EXCERPT, 0) // 2 :][:_EXCERPT]
            pieces = [
                audio.read(excerpt[first] / FRAME_RATE, (excerpt[last - 1] + 1) / FRAME_RATE)
                for first, last in runs(excerpt - np.arange(len(excerpt)))
            ]
            vectors.append(self._embed(np.concatenate(pieces)))
        return unit(np.mean(vectors, axis=0))

    def _embed(self, samples: np.ndarray) -> np.ndarray:
        samples = np.resize(samples / (np.abs(samples).max() + 1e-12), max(len(samples), _LEAST_SAMPLES))
        energies = kaldi_filterbank(samples)
        wanted = (
            "A speaker model takes (batch, frames, 80) filter-bank energies, and gives a vector for each."
        )
        try:
            inputs = {self._session.get_inputs()[0].name: (energies - energies.mean(axis=0))[None]}
            vectors = self._session.run(None, inputs)[-1]
        except Exception as error:  # ONNX Runtime's errors share no narrower base
            raise ModelError(
                f"{self._path} does not have WeSpeaker's interface. {wanted} ({error})"
            ) from error
        if np.ndim(vectors) != 2 or len(vectors) != 1 or not np.isfinite(vectors).all():
            raise ModelError(f"{self._path} does not have WeSpeaker's interface. {wanted}")
        return unit(vectors[0].astype(np.float64))


def _locate(model: str) -> Path:
    """A file; a folder with one ONNX file; `owner/name` on the hub; or `owner/name/file.onnx` there."""
    path = Path(model).expanduser()
    if path.is_file():
        return path
    if path.is_dir():
        files = sorted(path.glob("*.onnx"))
        if len(files) != 1:
            raise ModelError(
                f"The folder {path} holds {len(files)} ONNX files. Name the speaker model's file."
            )
        return files[0]
    parts = model.split("/", 2)
    if (
        len(parts) < 2
        or parts[0] in ("", ".", "..", "~")
        or parts[1].endswith(".onnx")
        or Path(parts[0]).is_dir()
    ):
        raise ModelError(f"The speaker model {model} is neither a file nor a name on the hub.")
    checkpoint = Checkpoint.locate("/".join(parts[:2]))
    for name in parts[2:] or _usual_files(parts[1]):
        if file := checkpoint.optional_file(name):
            return file
    raise ModelError(f"No ONNX file of the speaker model {model} was found. Name it as owner/name/file.onnx.")


def _usual_files(name: str) -> list[str]:
    """WeSpeaker keeps `wespeaker-voxceleb-resnet34-LM` in `voxceleb_resnet34_LM.onnx`."""
    own = name.removeprefix("wespeaker-").replace("-", "_")
    return [f"{own}.onnx", "speaker-embedding.onnx", "onnx/model.onnx", "model.onnx"]
