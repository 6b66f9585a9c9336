"""Light supervision: a source's transforms learn from the stretches where the decode agrees with captions."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from asr_engine.audio import Audio
from asr_engine.ctc.learned import WHOLE_SOURCE, Learned, kind_of
from asr_engine.ctc.network import Ensemble
from asr_engine.ctc.speakers import AdaptationOptions, labelled_frames
from asr_engine.ctc.stretch import Stretch
from asr_engine.ctc.transcriber import HybridPass, in_parts
from asr_engine.ctc.transform import fit_transform
from asr_engine.languages import Language
from asr_engine.lm.captions import caption_words
from asr_engine.partition.windows import Window
from asr_engine.records import Progress, Transcript

_AGREEING = 3  # words in a row
_LEAST_FRAMES_OF_A_KIND = 1500


def learn_from_captions(
    hybrid: HybridPass,
    audio: Audio,
    windows: Iterable[Window],
    captions: Transcript,
    report: Callable[[Progress], None],
) -> float:
    """Adds to `hybrid.learned`. Returns the seconds that were learned from: none, if they were before."""
    material = audio.length, [cue.text for cue in captions.segments]
    lesson = hashlib.sha256(repr(material).encode()).hexdigest()[:16]
    if lesson in hybrid.learned.lessons:
        return 0.0
    teacher, frames = Teacher(hybrid.models.network, hybrid.models.options.adaptation, captions), 0
    for part in in_parts((window, []) for window in windows):
        stretches = hybrid.stretches(audio, [window for window, _ in part])
        frames += teacher.teach(hybrid.learned, list(stretches.values()))
        report(Progress(done=part[-1][0].end, duration=audio.duration))
    hybrid.learned.lessons += [lesson] * bool(frames)
    return frames * hybrid.models.network.frame_seconds


class Teacher:
    def __init__(self, network: Ensemble, options: AdaptationOptions, captions: Transcript) -> None:
        self._network, self._options, self._captions = network, options, captions
        self._runs: dict[Language, set[tuple[str, ...]]] = {}

    def teach(self, learned: Learned, stretches: Sequence[Stretch]) -> int:
        """Each kind of voice starts from the whole source's transform. Returns the frames that agreed."""
        kinds = defaultdict(list)
        for stretch in stretches:
            kinds[kind_of(stretch.turn)].append(stretch)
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

    def _fit(self, learned: Learned, kind: str, hidden: np.ndarray, labels: np.ndarray) -> None:
        prior = learned.transforms.get(kind) or learned.transforms.get(WHOLE_SOURCE)
        learned.add(kind, fit_transform(self._network, hidden, labels, prior, self._options.source_stiffness))

    def _agreeing(self, stretch: Stretch) -> list[bool]:
        language, words = stretch.search.language, [word.word for word in stretch.words]
        if language not in self._runs:
            self._runs[language] = set(_runs(caption_words(self._captions.segments, language)))
        agrees = [False] * len(words)
        for first, run in enumerate(_runs(words)):
            if run in self._runs[language]:
                agrees[first : first + _AGREEING] = [True] * _AGREEING
        return agrees


def _runs(words: Sequence[str]) -> list[tuple[str, ...]]:
    return [tuple(words[i : i + _AGREEING]) for i in range(len(words) - _AGREEING + 1)]
