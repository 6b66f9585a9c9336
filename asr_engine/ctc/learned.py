"""What captions have taught of one source's sound, and the file that keeps it."""

import hashlib
import zipfile
import zlib
from dataclasses import dataclass, field

import numpy as np

from asr_engine.ctc.network import Ensemble
from asr_engine.ctc.transform import Transform
from asr_engine.files.paths import FilePath
from asr_engine.files.replacing import replacing
from asr_engine.records import ModelError, Turn

WHOLE_SOURCE = "source"
_VERSION = 1
_MOST_BYTES = 2**30  # unpacked


@dataclass
class Learned:
    """A transform for the whole source, and one for each gender and bandwidth that it has enough of."""

    model: str  # a digest of the head
    transforms: dict[str, Transform] = field(default_factory=dict)
    lessons: list[str] = field(default_factory=list)  # digests of the texts, so that none counts twice

    def start_for(self, turn: Turn) -> Transform | None:
        return self.transforms.get(kind_of(turn)) or self.transforms.get(WHOLE_SOURCE)

    def add(self, kind: str, transform: Transform) -> None:
        self.transforms[kind] = self.transforms[kind] + transform if kind in self.transforms else transform

    def save(self, path: FilePath) -> None:
        with replacing(path) as file:
            np.savez(
                file,
                version=_VERSION,
                model=self.model,
                lessons=np.array(self.lessons, str),
                kinds=np.array(list(self.transforms), str),
                frames=[each.frames for each in self.transforms.values()],
                changes=np.array([each.change for each in self.transforms.values()], np.float32),
            )


def kind_of(turn: Turn) -> str:
    return f"{turn.gender or 'any'} {turn.bandwidth or 'any'}"


def nothing_learned(network: Ensemble) -> Learned:
    return Learned(hashlib.sha256(network.head.tobytes()).hexdigest()[:16])


def read_learned(path: FilePath, network: Ensemble) -> Learned:
    try:
        with zipfile.ZipFile(path) as packed:
            if sum(each.file_size for each in packed.infolist()) > _MOST_BYTES:
                raise ValueError
        with np.load(path) as file:
            if file["version"] != _VERSION:
                raise ModelError(f"{path} is of version {file['version']}, and only {_VERSION} can be read.")
            transforms = map(Transform, file["changes"], file["frames"].tolist())
            by_kind = dict(zip(file["kinds"].tolist(), transforms, strict=True))
            learned = Learned(str(file["model"]), by_kind, file["lessons"].tolist())
    except OSError as error:
        raise ModelError(f"{path}: the adaptation cannot be read: {error.strerror}.") from None
    except (ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
        raise ModelError(f"{path} is not a file that the command `adapt` wrote, or it is damaged.") from None
    if learned.model != nothing_learned(network).model:
        raise ModelError(f"{path} adapts another acoustic model. Name the --model that it was made with.")
    return learned
