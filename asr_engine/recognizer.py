"""The whole way from a media file to a transcript: partition, plan windows, transcribe, make segments."""

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import closing, nullcontext
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from asr_engine import PRESETS
from asr_engine.audio import Audio, open_audio
from asr_engine.biasing.session import AnyGuidance, Biasing, Models
from asr_engine.files.paths import FilePath
from asr_engine.language_id import LanguageFinder, LanguageIdentifier
from asr_engine.languages import Language, language_for
from asr_engine.models import transcriber_for
from asr_engine.nonspeech import without_nonspeech
from asr_engine.partition import Partitioner
from asr_engine.partition.windows import windows_after
from asr_engine.records import EngineError, LanguageError, Partition, Progress, Segment, Transcript, Turn
from asr_engine.runtime.pretrained import DEFAULT_MODEL, QUICK_MODEL
from asr_engine.segments import segments_of, whole_sentences
from asr_engine.transcriber import (
    OnLattice,
    Transcriber,
    TranscriberOptions,
    cannot_adapt,
    load_transcriber,
)
from asr_engine.translation.routes import WITHHELD, Routes

if TYPE_CHECKING:
    from asr_engine.translation.translator import Translator

OnProgress = Callable[[Progress], None]


class Recognizer:
    """Loads its models when it first needs them, and keeps them.

    `model` is a checkpoint, or several joined by "+", and `speaker_model` a speaker-embedding model, by hub
    name or path. In each method, `language` is that of all the speech. Without it, each turn's language is
    detected, among `languages` if any are given. An exception from `on_progress` stops the work.
    """

    def __init__(
        self,
        model: FilePath | None = None,
        speaker_model: FilePath | None = None,
        *,
        adapt_speakers: Collection[str] | None = None,
        preset: str = "standard",
    ) -> None:
        """`adapt_speakers` names the ways in which a model that can do so adapts: normalise, vtln and mllr.

        `preset` trades speed against errors, and is one of `PRESETS`.
        """
        preset = preset.strip().lower()
        if preset not in PRESETS:
            raise EngineError(f"There is no preset {preset!r}. Choose among {', '.join(PRESETS)}.")
        self._model = DEFAULT_MODEL if model is None else os.fspath(model)
        self._options = TranscriberOptions(preset, frozenset(adapt_speakers or ()))
        self._speaker_model = os.fspath(speaker_model) if speaker_model else None
        self._language_models = Models()

    @cached_property
    def transcriber(self) -> Transcriber:
        return transcriber_for(self._model, self._options)

    @cached_property
    def _stream_transcriber(self) -> Transcriber:
        return self.transcriber.for_stream()

    def partition(
        self,
        path: FilePath | Audio,
        *,
        language: str | None = None,
        languages: Sequence[str] = (),
        on_progress: OnProgress | None = None,
    ) -> Partition:
        """Who speaks when, and in which language."""
        listed = _listed(language, languages)
        with nullcontext(path) if isinstance(path, Audio) else open_audio(path) as audio:
            return self._partition(audio, listed, on_progress or _ignore)

    def transcribe(
        self,
        path: FilePath | Audio,
        *,
        language: str | None = None,
        languages: Sequence[str] = (),
        partition: Partition | None = None,
        resume_at: float = 0.0,
        guidance: AnyGuidance = None,
        captions: Transcript | None = None,
        adaptation: FilePath | None = None,
        is_stretch: bool = False,
        on_progress: OnProgress | None = None,
        on_lattice: OnLattice | None = None,
    ) -> Transcript:
        """To go on after a break, pass the last `Progress.done` as `resume_at`: the rest is returned.

        `guidance` is one for all languages, or one for each tag. Where there are `captions`, they take the
        place of its model. `on_lattice` gets each window's lattice, in any order and from any thread.
        `adaptation` is a file from `adapt`. `is_stretch` is for the short stretches of streams, which then
        share one budget for a second pass.
        """
        listed, report = _listed(language, languages), on_progress or _ignore
        biasing = Biasing(guidance, captions, self._language_models)
        with nullcontext(path) if isinstance(path, Audio) else open_audio(path) as audio:
            self._require(listed)
            transcriber = self._stream_transcriber if is_stretch else self.transcriber
            transcriber = transcriber.adapted(adaptation) if adaptation else transcriber
            if partition is None:
                waiting = Progress(done=resume_at, duration=audio.duration)
                partition = self._partition(audio, listed, lambda _: report(waiting))
            elif language or not all(turn.language for turn in partition.turns):
                partition = self._with_languages(audio, partition, listed, lambda _: None)
            self._require(_languages_of(partition))
            windows = windows_after(transcriber.plan_windows(audio, partition.turns), resume_at)
            segments: list[Segment] = []
            with closing(transcriber.transcribe(audio, windows, biasing, on_lattice)) as recognized:
                for done, words in whole_sentences(without_nonspeech(recognized, audio, small_identifier)):
                    new = tuple(segments_of(words))
                    segments += new
                    report(Progress(done=done, duration=audio.duration, segments=new))
            report(Progress(done=audio.duration, duration=audio.duration))
            return Transcript(
                duration=audio.duration,
                segments=tuple(segments),
                partition=partition,
                model=transcriber.name,
                language_models=biasing.uses(),
            )

    def adapt(
        self,
        path: FilePath,
        captions: Transcript,
        adaptation: FilePath,
        *,
        language: str | None = None,
        partition: Partition | None = None,
        on_progress: OnProgress | None = None,
    ) -> float:
        """Adds to the file `adaptation` what the model learns of a source from a recording and its text.

        Returns the seconds of speech that agreed with the text.
        """
        listed, report = _listed(language, ()), on_progress or _ignore
        if not (adaptable := self.transcriber.adaptable()):
            raise cannot_adapt(self._model)
        with open_audio(path) as audio:
            self._require(listed)
            waiting = Progress(done=0, duration=audio.duration)
            partition = partition or self._partition(audio, listed, lambda _: report(waiting))
            return adaptable.adapt(audio, partition.turns, captions, adaptation, report)

    @property
    def adaptation_key(self) -> str | None:
        """Names the acoustic model that a file from `adapt` must be for. None if it cannot be adapted."""
        adaptable = self.transcriber.adaptable()
        return adaptable.adaptation_key if adaptable else None

    def translate(self, path: FilePath, start: float, end: float, language: str) -> str:
        """The speech between two times, transcribed and then translated into English.

        "[…]" stands for a sentence that is doubtful, or whose translation fails its check.
        """
        with open_audio(path) as audio:
            turn = Turn(start=start, end=min(end, audio.duration), speaker="", language=language)
            partition = Partition(duration=audio.duration, turns=(turn,) if turn.start < turn.end else ())
            segments = self.transcribe(audio, language=language, partition=partition).segments
        return " ".join(self._in_english(segment, language) or WITHHELD for segment in segments)

    def _in_english(self, segment: Segment, language: str) -> str | None:
        if segment.doubts:
            return None
        is_english = language_for(language).family == "en"
        return segment.text if is_english else self._translator.translate(segment.text, language, "en")

    @cached_property
    def _translator(self) -> "Translator":
        from asr_engine.translation.translator import Translator  # its tokenizers are slow to import

        return Translator(Routes(os.environ.get("NEWSREEL_TRANSLATION_MODELS", "")))

    def _partition(self, audio: Audio, listed: Sequence[Language], report: OnProgress) -> Partition:
        def half_way(offset: float) -> Callable[[float], None]:
            return lambda seconds: report(Progress(done=offset + seconds / 2, duration=audio.duration))

        partition = self._partitioner.partition(audio, half_way(0))
        return self._with_languages(audio, partition, listed, half_way(audio.duration / 2))

    def _with_languages(
        self,
        audio: Audio,
        partition: Partition,
        listed: Sequence[Language],
        on_progress: Callable[[float], None],
    ) -> Partition:
        """Detects among those `listed`, or else among those that the model knows."""
        listed = listed or [language_for(tag) for tag in self.transcriber.languages]
        finder = LanguageFinder(small_identifier, self._careful_identifier)
        return replace(partition, turns=finder.label(audio, partition.turns, listed, on_progress))

    def _careful_identifier(self) -> LanguageIdentifier | None:
        return None if self._model == QUICK_MODEL else self.transcriber.language_identifier()

    @cached_property
    def _partitioner(self) -> Partitioner:
        return Partitioner(self._speaker_model)

    def _require(self, languages: Iterable[Language]) -> None:
        for language in languages:
            if not self.transcriber.knows(language):
                raise LanguageError(f"The model {self._model} does not know the language {language.tag}.")


def small_identifier() -> LanguageIdentifier:
    """Its weights are mapped from the cache, so it opens at once."""
    identifier = load_transcriber(QUICK_MODEL).language_identifier()
    assert identifier
    return identifier


def _listed(language: str | None, languages: Sequence[str]) -> list[Language]:
    return [language_for(tag) for tag in ([language] if language else languages)]


def _languages_of(partition: Partition) -> set[Language]:
    return {language_for(tag) for tag in {turn.language for turn in partition.turns} if tag}


def _ignore(progress: Progress) -> None:
    pass
