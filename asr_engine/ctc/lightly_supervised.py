"""Lightly supervised adaptation of a CTC model to one source, and the file that keeps it.

MLLR transforms are fitted wherever the recognized words agree with the captions.
"""

import hashlib
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from asr_engine.audio import Audio
from asr_engine.ctc.mllr import Transform, fit_transform
from asr_engine.ctc.network import Ensemble
from asr_engine.ctc.speaker_adaptation import AdaptationOptions, labelled_frames
from asr_engine.ctc.utterance import Utterance
from asr_engine.files.paths import FilePath
from asr_engine.files.replacing import replacing
from asr_engine.languages import Language
from asr_engine.lm.captions import caption_words
from asr_engine.records import ModelError, Transcript, Turn

WHOLE_SOURCE = "source"
_VERSION = 1
_MOST_BYTES = 2**30  # unpacked


@dataclass
class SourceAdaptation:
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


def no_adaptation(network: Ensemble) -> SourceAdaptation:
    return SourceAdaptation(hashlib.sha256(network.head.tobytes()).hexdigest()[:16])


def read_adaptation(path: FilePath, network: Ensemble) -> SourceAdaptation:
    try:
        with zipfile.ZipFile(path) as packed:
            if sum(each.file_size for each in packed.infolist()) > _MOST_BYTES:
                raise ValueError
        with np.load(path) as file:
            if file["version"] != _VERSION:
                raise ModelError(f"{path} is of version {file['version']}, and only {_VERSION} can be read.")
            transforms = map(Transform, file["changes"], file["frames"].tolist())
            by_kind = dict(zip(file["kinds"].tolist(), transforms, strict=True))
            learned = SourceAdaptation(str(file["model"]), by_kind, file["lessons"].tolist())
    except OSError as error:
        raise ModelError(f"{path}: the adaptation cannot be read: {error.strerror}.") from None
    except (ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error):
        raise ModelError(f"{path} is not a file that the command `adapt` wrote, or it is damaged.") from None
    if learned.model != no_adaptation(network).model:
        raise ModelError(f"{path} adapts another acoustic model. Name the --model that it was made with.")
    return learned


_AGREEING = 3  # words in a row
_LEAST_FRAMES_OF_A_KIND = 1500


def learn_from_captions(
    learned: SourceAdaptation,
    network: Ensemble,
    options: AdaptationOptions,
    audio: Audio,
    parts: Iterable[Sequence[Utterance]],
    captions: Transcript,
) -> float:
    """Adds to `learned`. Returns the seconds that were learned from: none, if they were before."""
    material = audio.length, [cue.text for cue in captions.segments]
    digest = hashlib.sha256(repr(material).encode()).hexdigest()[:16]
    if digest in learned.lessons:
        return 0.0
    trainer = Trainer(network, options, captions)
    frames = sum(trainer.train(learned, part) for part in parts)
    learned.lessons += [digest] * bool(frames)
    return frames * network.frame_seconds


class Trainer:
    def __init__(self, network: Ensemble, options: AdaptationOptions, captions: Transcript) -> None:
        self._network, self._options, self._captions = network, options, captions
        self._runs: dict[Language, set[tuple[str, ...]]] = {}

    def train(self, learned: SourceAdaptation, utterances: Sequence[Utterance]) -> int:
        """Each kind of voice starts from the whole source's transform. Returns the frames that agreed."""
        kinds = defaultdict(list)
        for utterance in utterances:
            kinds[kind_of(utterance.turn)].append(utterance)
        examples = {kind: labelled_frames(own, self._agreeing) for kind, own in kinds.items()}
        frames = sum(len(labels) for _, labels in examples.values())
        if frames < self._options.least_frames:
            return 0
        hidden, labels = map(np.concatenate, zip(*examples.values(), strict=True))
        self._fit(learned, WHOLE_SOURCE, hidden, labels)
        for kind, (hidden, labels) in examples.items():
            if len(labels) >= (
                self._options.least_frames if kind in learned.transforms else _LEAST_FRAMES_OF_A_KIND
            ):
                self._fit(learned, kind, hidden, labels)
        return frames

    def _fit(self, learned: SourceAdaptation, kind: str, hidden: np.ndarray, labels: np.ndarray) -> None:
        prior = learned.transforms.get(kind) or learned.transforms.get(WHOLE_SOURCE)
        learned.add(kind, fit_transform(self._network, hidden, labels, prior, self._options.source_stiffness))

    def _agreeing(self, utterance: Utterance) -> list[bool]:
        language, words = utterance.search.language, [word.word for word in utterance.words]
        if language not in self._runs:
            self._runs[language] = set(_runs(caption_words(self._captions.segments, language)))
        agrees = [False] * len(words)
        for first, run in enumerate(_runs(words)):
            if run in self._runs[language]:
                agrees[first : first + _AGREEING] = [True] * _AGREEING
        return agrees


def _runs(words: Sequence[str]) -> list[tuple[str, ...]]:
    return [tuple(words[i : i + _AGREEING]) for i in range(len(words) - _AGREEING + 1)]
