"""What the recognizer asks of a family of acoustic models, and how a model's name finds its family."""

import pkgutil
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from asr_engine.align.frame_scores import FrameScorer
from asr_engine.audio import Audio
from asr_engine.biasing.session import Biasing
from asr_engine.files.paths import FilePath
from asr_engine.language_id import LanguageIdentifier
from asr_engine.languages import Language
from asr_engine.lattice import Lattice
from asr_engine.partition.windows import Window
from asr_engine.records import ModelError, Progress, Transcript, Turn
from asr_engine.runtime.checkpoint import Checkpoint, model_names
from asr_engine.segments import RecognizedWord

# By the `model_type` in a checkpoint's config.json. Each class takes a name and `TranscriberOptions`.
FAMILIES = {
    "whisper": "asr_engine.whisper.transcriber:WhisperTranscriber",
    "wav2vec2": "asr_engine.ctc.transcriber:CtcTranscriber",
    "parakeet_tdt": "asr_engine.transducer.transcriber:TransducerTranscriber",
}
SPEAKER_ADAPTATIONS = ("normalise", "vtln", "mllr")

Recognized = tuple[Window, list[RecognizedWord]]
OnLattice = Callable[[Lattice], None]


@dataclass(frozen=True, slots=True)
class TranscriberOptions:
    """What users can choose. A family ignores what does not apply to it."""

    preset: str = "standard"
    adapt_speakers: frozenset[str] = frozenset()  # of `SPEAKER_ADAPTATIONS`

    def __post_init__(self) -> None:
        if unknown := self.adapt_speakers - set(SPEAKER_ADAPTATIONS):
            methods = ", ".join(SPEAKER_ADAPTATIONS)
            raise ModelError(f"Speakers are adapted to by {methods}, not by {min(unknown)!r}.")

    @property
    def quick(self) -> bool:
        return self.preset == "quick"


class Adaptable(Protocol):
    """A model that can learn the sound of one source from recordings with captions."""

    @property
    def adaptation_key(self) -> str:
        """Names the acoustic model that an adaptation's file is for."""

    def adapt(
        self,
        audio: Audio,
        turns: Sequence[Turn],
        captions: Transcript,
        adaptation: FilePath,
        report: Callable[[Progress], None],
    ) -> float:
        """Adds to the file, and returns the seconds of speech that were learned from."""


class Transcriber(Protocol):
    """One acoustic model with its search, or several transcribers combined.

    Making one is cheap: it loads its weights when it first needs them, and keeps them. Subclass it to inherit
    the last five methods, which suit a model without those abilities.
    """

    name: str

    @property
    def languages(self) -> tuple[str, ...]:
        """The tags to detect among when the user lists none. Empty if any language may be tried."""

    def knows(self, language: Language) -> bool: ...

    def plan_windows(self, audio: Audio, turns: Sequence[Turn]) -> Iterator[Window]:
        """Cuts and packs the turns into the windows that suit the model, in order of time."""

    def transcribe(
        self, audio: Audio, windows: Iterable[Window], biasing: Biasing, on_lattice: OnLattice | None = None
    ) -> Generator[Recognized, None, None]:
        """Every window with its words, in the order given. It may read ahead; closing it stops the work.

        Words and lattices are on the recording's clock.
        """

    def frame_scorer(self, language: Language) -> FrameScorer | None:
        """What the aligner scores a known text with. Without one, it aligns to the recognized words."""
        return None

    def language_identifier(self) -> LanguageIdentifier | None:
        """What settles the turns whose language the small identifier finds unclear."""
        return None

    def adaptable(self) -> Adaptable | None:
        return None

    def adapted(self, adaptation: FilePath) -> "Transcriber":
        """The same model with a file that `Adaptable.adapt` wrote."""
        raise cannot_adapt(self.name)

    def for_stream(self) -> "Transcriber":
        """The same model, for stretch after stretch of a stream. They share any budget that it has."""
        return self


def load_transcriber(model: str, options: TranscriberOptions | None = None) -> Transcriber:
    """By hub name or from a folder. This reads only the checkpoint's config.json."""
    kind = model_type(model_names(model)[0])
    if kind not in FAMILIES:
        raise ModelError(f"The model {model} is of the type {kind}, not one of {', '.join(FAMILIES)}.")
    return pkgutil.resolve_name(FAMILIES[kind])(model, options or TranscriberOptions())


def model_type(model: str) -> str:
    return str(Checkpoint.locate(model).config.get("model_type"))


def cannot_adapt(model: str) -> ModelError:
    return ModelError(f"Only a wav2vec2 model can be adapted, and {model} is none.")
