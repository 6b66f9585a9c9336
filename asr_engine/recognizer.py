"""The whole way from a media file to a transcript."""

import os
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from asr_engine.audio import Audio, open_audio
from asr_engine.biasing.guides import AnyGuidance, Guides
from asr_engine.biasing.models import Models
from asr_engine.ctc.learned import nothing_learned
from asr_engine.ctc.speakers import AdaptationOptions
from asr_engine.ctc.teaching import learn_from_captions
from asr_engine.ctc.transcriber import WINDOW_SECONDS, HybridOptions, HybridPass
from asr_engine.files.paths import FilePath
from asr_engine.hardware import usable_cores
from asr_engine.languages import Language, language_for
from asr_engine.lattice import Lattice
from asr_engine.loaded_models import LoadedModels
from asr_engine.partition.windows import Window, plan_windows, windows_after
from asr_engine.presets import tuning_of
from asr_engine.records import (
    Guidance,
    Partition,
    Progress,
    Segment,
    Transcript,
    Turn,
)
from asr_engine.runtime.pretrained import model_of_preset
from asr_engine.segments import HeardWord, segments_of, whole_sentences
from asr_engine.whisper.pool import Lanes
from asr_engine.whisper.transcriber import WindowPass

OnProgress = Callable[[Progress], None]


class Recognizer:
    """Loads its models when it first needs them, and keeps them.

    `model` is a Whisper or wav2vec2 checkpoint, or several joined by "+", and `speaker_model` a
    speaker-embedding model, by hub name or path.
    In each method, `language` is that of all the speech. Without it, each turn's language is detected,
    among `languages` if any are given. An exception from `on_progress` stops the work.
    """

    def __init__(
        self,
        model: FilePath | None = None,
        speaker_model: FilePath | None = None,
        *,
        adapt_speakers: Collection[str] | None = None,
        preset: str = "standard",
    ) -> None:
        """`adapt_speakers` names the ways in which a CTC model adapts: normalise, vtln and mllr.

        `preset` trades a Whisper model's speed against its errors, and is one of `PRESETS`. It also chooses
        the model if none is named: `DEFAULT_MODEL`, or a larger one for "accurate".
        """
        preset = preset.strip().lower()
        name = model_of_preset(preset) if model is None else os.fspath(model)
        adaptation = AdaptationOptions() if adapt_speakers is None else AdaptationOptions.of(adapt_speakers)
        self._tuning = replace(tuning_of(preset), hybrid=HybridOptions(adaptation=adaptation))
        speakers = os.fspath(speaker_model) if speaker_model else None
        self._models = LoadedModels(name, speakers, self._tuning)
        self._language_models = Models()

    def partition(
        self,
        path: FilePath,
        *,
        language: str | None = None,
        languages: Sequence[str] = (),
        on_progress: OnProgress | None = None,
    ) -> Partition:
        """Who speaks when, and in which language."""
        listed = _listed(language, languages)
        with open_audio(path) as audio:
            return self._partition(audio, listed, on_progress or _ignore)

    def transcribe(
        self,
        path: FilePath,
        *,
        language: str | None = None,
        languages: Sequence[str] = (),
        partition: Partition | None = None,
        resume_at: float = 0.0,
        guidance: AnyGuidance = None,
        captions: Transcript | None = None,
        adaptation: FilePath | None = None,
        on_progress: OnProgress | None = None,
        on_lattice: Callable[[Lattice], None] | None = None,
    ) -> Transcript:
        """To go on after a break, pass the last `Progress.done` as `resume_at`: the rest is returned.

        `guidance` is one for all languages, or one for each tag. Where there are `captions`, they take the
        place of its model. `on_lattice` gets each window's lattice, in any order and from any thread.
        `adaptation` is a file from `adapt`.
        """
        listed, report = _listed(language, languages), on_progress or _ignore
        guides = Guides(guidance, captions, self._language_models, self._tuning.steering)
        with open_audio(path) as audio:
            self._models.require(listed)
            hybrid = None
            if self._models.choice.ctc or adaptation:
                own_lattices = None if self._models.choice.whisper else on_lattice
                hybrid = HybridPass(
                    self._models.hybrid, guides.guidance_for, captions, adaptation, own_lattices
                )
            if partition is None:
                waiting = Progress(done=resume_at, duration=audio.duration)
                partition = self._partition(audio, listed, lambda _: report(waiting))
            elif language or not all(turn.language for turn in partition.turns):
                partition = replace(
                    partition,
                    turns=self._models.with_languages(audio, partition.turns, listed, lambda _: None),
                )
            windows = windows_after(self._windows(audio, partition.turns), resume_at)
            segments: list[Segment] = []
            with closing(self._hear(audio, windows, guides, hybrid, on_lattice)) as heard:
                for done, words in whole_sentences(heard):
                    new = tuple(segments_of(words))
                    segments += new
                    report(Progress(done=done, duration=audio.duration, segments=new))
            report(Progress(done=audio.duration, duration=audio.duration))
            return Transcript(
                duration=audio.duration,
                segments=tuple(segments),
                partition=partition,
                model=self._models.name,
                language_models=hybrid.uses()
                if hybrid and not self._models.choice.whisper
                else guides.uses(),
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
        """Adds to the file `adaptation` what a CTC model learns of a source from a recording and its text.

        Returns the seconds of speech that agreed with the text.
        """
        listed, report = _listed(language, ()), on_progress or _ignore
        earlier = adaptation if Path(adaptation).exists() else None
        hybrid = HybridPass(self._models.hybrid, lambda _: Guidance(), captions, earlier)
        with open_audio(path) as audio:
            self._models.require(listed)
            waiting = Progress(done=0, duration=audio.duration)
            turns = (partition or self._partition(audio, listed, lambda _: report(waiting))).turns
            windows = plan_windows(audio, turns, WINDOW_SECONDS, self._tuning.windows)
            seconds = learn_from_captions(hybrid, audio, windows, captions, report)
        if seconds:
            hybrid.learned.save(adaptation)
        return seconds

    @property
    def adaptation_key(self) -> str | None:
        """Names the acoustic model that a file from `adapt` must be for. None if it cannot be adapted."""
        return nothing_learned(self._models.hybrid.network).model if self._models.choice.ctc else None

    def translate(self, path: FilePath, start: float, end: float, language: str) -> str:
        """A machine translation into English of the speech between two times."""
        spoken, translator = language_for(language), self._models.translator
        translator.require([spoken])
        vocabulary = translator.whisper.vocabulary
        with open_audio(path) as audio, Lanes(translator.whisper, 1, self._tuning.search) as lanes:
            passage = Turn(start=start, end=min(end, audio.duration), speaker="")
            prompt = vocabulary.prompt(spoken.code, "translate")
            windows = plan_windows(audio, [passage], translator.whisper.window_seconds, self._tuning.windows)
            found = [lanes.decode(window.samples(audio), prompt).best for window in windows]
        return " ".join(vocabulary.text(each.tokens[: each.unrepeated_length]).strip() for each in found)

    def _partition(self, audio: Audio, listed: Sequence[Language], report: OnProgress) -> Partition:
        def half_way(offset: float) -> Callable[[float], None]:
            return lambda seconds: report(Progress(done=offset + seconds / 2, duration=audio.duration))

        partition = self._models.partitioner.partition(audio, half_way(0))
        return replace(
            partition,
            turns=self._models.with_languages(audio, partition.turns, listed, half_way(audio.duration / 2)),
        )

    def _hear(
        self,
        audio: Audio,
        windows: Iterable[Window],
        guides: Guides,
        hybrid: HybridPass | None,
        on_lattice: Callable[[Lattice], None] | None,
    ) -> Generator[tuple[Window, list[HeardWord]], None, None]:
        """Each window's words, in order: Whisper's, the hybrid search's, or the vote of both."""
        if hybrid and not self._models.choice.whisper:
            yield from hybrid.recognize(audio, windows)
            return
        lanes = Lanes(self._models.whisper, usable_cores(), self._tuning.search)
        with closing(WindowPass(audio, lanes, self._tuning.guards, guides, on_lattice).run(windows)) as heard:
            yield from hybrid.vote(audio, heard) if hybrid else heard

    def _windows(self, audio: Audio, turns: Sequence[Turn]) -> Iterator[Window]:
        self._models.require(map(language_for, {turn.language for turn in turns if turn.language}))
        longest = self._models.whisper.window_seconds if self._models.choice.whisper else WINDOW_SECONDS
        return plan_windows(audio, turns, longest, self._tuning.windows)


def _listed(language: str | None, languages: Sequence[str]) -> list[Language]:
    return [language_for(tag) for tag in ([language] if language else languages)]


def _ignore(progress: Progress) -> None:
    pass
