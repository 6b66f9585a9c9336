"""The whole way from a media file to a transcript."""

import os
from collections import deque
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path

from asr_engine import DEFAULT_MODEL
from asr_engine.audio import Audio, open_audio
from asr_engine.decode.attention.beam import SearchOptions
from asr_engine.decode.attention.lanes import Lanes
from asr_engine.files.paths import FilePath
from asr_engine.hardware import usable_cores
from asr_engine.languages import Language, language_for
from asr_engine.lattice import Lattice
from asr_engine.networks.pretrained import QUICK_MODEL
from asr_engine.networks.whisper import WhisperNetwork, is_english_only, load_whisper
from asr_engine.partition import Partitioner
from asr_engine.partition.windows import Window, WindowOptions, plan_windows
from asr_engine.passes.guards import GuardOptions
from asr_engine.passes.hybrid.choice import ModelChoice, choose_models
from asr_engine.passes.hybrid.hybrid_pass import WINDOW_SECONDS, HybridModels, HybridOptions, HybridPass
from asr_engine.passes.hybrid.learned import nothing_learned
from asr_engine.passes.hybrid.speakers import AdaptationOptions
from asr_engine.passes.hybrid.teaching import learn_from_captions
from asr_engine.passes.segments import HeardWord, ends_sentence, segments_of
from asr_engine.passes.steering.guides import AnyGuidance, Guides
from asr_engine.passes.steering.models import Models
from asr_engine.passes.steering.options import SteeringOptions
from asr_engine.passes.turn_language import LanguageFinder, LanguageOptions
from asr_engine.passes.window_pass import WindowPass
from asr_engine.records import (
    Guidance,
    LanguageError,
    ModelError,
    Partition,
    Progress,
    Segment,
    Transcript,
    Turn,
)

OnProgress = Callable[[Progress], None]

_MOST_OPEN_WINDOWS = 3  # that wait for the end of a sentence before they are reported


@dataclass(frozen=True, slots=True)
class Tuning:
    """For tests and benchmarks; not public."""

    windows: WindowOptions = field(default_factory=WindowOptions)
    search: SearchOptions = field(default_factory=SearchOptions)
    guards: GuardOptions = field(default_factory=GuardOptions)
    language: LanguageOptions = field(default_factory=LanguageOptions)
    steering: SteeringOptions = field(default_factory=SteeringOptions)
    hybrid: HybridOptions = field(default_factory=HybridOptions)


class Recognizer:
    """Loads its models when it first needs them, and keeps them.

    `model` is a Whisper or wav2vec2 checkpoint, or several joined by "+", and `speaker_model` a
    speaker-embedding model, by hub name or path.
    In each method, `language` is that of all the speech. Without it, each turn's language is detected,
    among `languages` if any are given. An exception from `on_progress` stops the work.
    """

    def __init__(
        self,
        model: FilePath = DEFAULT_MODEL,
        speaker_model: FilePath | None = None,
        *,
        adapt_speakers: Collection[str] | None = None,
    ) -> None:
        """`adapt_speakers` names the ways in which a CTC model adapts: normalise, vtln and mllr."""
        self._model = os.fspath(model)
        self._speaker_model = os.fspath(speaker_model) if speaker_model else None
        adaptation = AdaptationOptions() if adapt_speakers is None else AdaptationOptions.of(adapt_speakers)
        self._tuning = Tuning(hybrid=HybridOptions(adaptation=adaptation))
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
            self._require(listed)
            hybrid = None
            if self._choice.ctc or adaptation:
                own_lattices = None if self._choice.whisper else on_lattice
                hybrid = HybridPass(self._hybrid, guides.guidance_for, captions, adaptation, own_lattices)
            if partition is None:
                waiting = Progress(done=resume_at, duration=audio.duration)
                partition = self._partition(audio, listed, lambda _: report(waiting))
            elif language or not all(turn.language for turn in partition.turns):
                partition = replace(
                    partition, turns=self._with_languages(audio, partition.turns, listed, lambda _: None)
                )
            windows = (window for window in self._windows(audio, partition.turns) if window.end > resume_at)
            segments: list[Segment] = []
            with closing(self._recognize(audio, windows, guides, on_lattice)) as by_whisper:
                heard = by_whisper
                if hybrid:
                    heard = (
                        hybrid.vote(audio, heard)
                        if self._choice.whisper
                        else hybrid.recognize(audio, windows)
                    )
                for done, words in _whole_sentences(heard):
                    new = tuple(segments_of(words))
                    segments += new
                    report(Progress(done=done, duration=audio.duration, segments=new))
            report(Progress(done=audio.duration, duration=audio.duration))
            return Transcript(
                duration=audio.duration,
                segments=tuple(segments),
                partition=partition,
                model=self._model,
                language_models=hybrid.uses() if hybrid and not self._choice.whisper else guides.uses(),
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
        hybrid = HybridPass(self._hybrid, lambda _: Guidance(), captions, earlier)
        with open_audio(path) as audio:
            self._require(listed)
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
        return nothing_learned(self._hybrid.network).model if self._choice.ctc else None

    def translate(self, path: FilePath, start: float, end: float, language: str) -> str:
        """A machine translation into English of the speech between two times."""
        spoken, vocabulary = language_for(language), self._network.vocabulary
        if not vocabulary.languages:
            raise ModelError(f"The model {self._model} knows only English, and cannot translate.")
        self._require([spoken])
        with open_audio(path) as audio, Lanes(self._network, 1, self._tuning.search) as lanes:
            passage = Turn(start=start, end=min(end, audio.duration), speaker="")
            prompt = vocabulary.prompt(spoken.code, "translate")
            found = [
                lanes.decode(window.samples(audio), prompt).best for window in self._windows(audio, [passage])
            ]
        return " ".join(vocabulary.text(each.tokens[: each.unrepeated_length]).strip() for each in found)

    def _partition(self, audio: Audio, listed: Sequence[Language], report: OnProgress) -> Partition:
        def half_way(offset: float) -> Callable[[float], None]:
            return lambda seconds: report(Progress(done=offset + seconds / 2, duration=audio.duration))

        partition = self._partitioner.partition(audio, half_way(0))
        return replace(
            partition,
            turns=self._with_languages(audio, partition.turns, listed, half_way(audio.duration / 2)),
        )

    def _with_languages(
        self,
        audio: Audio,
        turns: Sequence[Turn],
        listed: Sequence[Language],
        on_progress: Callable[[float], None],
    ) -> tuple[Turn, ...]:
        if not listed and not self._choice.whisper:
            listed = _listed(None, self._choice.ctc_languages)
        elif not listed and is_english_only(self._choice.whisper or ""):
            listed = [language_for("en")]
        return self._language_finder.label(audio, turns, listed, on_progress)

    def _windows(self, audio: Audio, turns: Sequence[Turn]) -> Iterator[Window]:
        self._require(map(language_for, {turn.language for turn in turns if turn.language}))
        slowest = min((1.0, *self._tuning.steering.other_speeds))
        longest = slowest * self._network.window_seconds if self._choice.whisper else WINDOW_SECONDS
        return plan_windows(audio, turns, longest, self._tuning.windows)

    def _recognize(
        self,
        audio: Audio,
        windows: Iterable[Window],
        guides: Guides,
        on_lattice: Callable[[Lattice], None] | None,
    ) -> Generator[tuple[Window, list[HeardWord]], None, None]:
        """Each window's words, in order. A thread waits on each window that the lanes have in hand."""
        lanes = Lanes(self._network, usable_cores(), self._tuning.search)
        window_pass = WindowPass(audio, lanes, self._tuning.guards, guides, on_lattice)
        pending: deque[tuple[Window, Future[list[HeardWord]]]] = deque()
        with ThreadPoolExecutor(lanes.capacity + 2) as threads, lanes:
            for window in windows:
                pending.append((window, threads.submit(window_pass.recognize, window)))
                if len(pending) > 3 * lanes.capacity:
                    oldest, words = pending.popleft()
                    yield oldest, words.result()
            for oldest, words in pending:
                yield oldest, words.result()

    def _require(self, languages: Iterable[Language]) -> None:
        for language in languages:
            if self._choice.whisper:
                known = language.code in (self._network.vocabulary.languages or ("en",))
            else:
                known = self._choice.ctc_knows(language)
            if not known:
                raise LanguageError(f"The model {self._model} does not know the language {language.tag}.")

    @cached_property
    def _choice(self) -> ModelChoice:
        return choose_models(self._model)

    @cached_property
    def _network(self) -> WhisperNetwork:
        if not self._choice.whisper:
            raise ModelError(f"The model {self._model} only transcribes. This needs a Whisper model.")
        return load_whisper(self._choice.whisper)

    @cached_property
    def _hybrid(self) -> HybridModels:
        if not self._choice.ctc:
            raise ModelError(f"Only a wav2vec2 model can be adapted, and {self._model} is none.")
        return HybridModels(self._choice, self._tuning.hybrid)

    @cached_property
    def _partitioner(self) -> Partitioner:
        return Partitioner(self._speaker_model)

    @cached_property
    def _language_finder(self) -> LanguageFinder:
        whisper = self._choice.whisper
        quick = cache(lambda: self._network if whisper == QUICK_MODEL else load_whisper(QUICK_MODEL))
        return LanguageFinder(quick, lambda: self._network if whisper else quick(), self._tuning.language)


def _listed(language: str | None, languages: Sequence[str]) -> list[Language]:
    return [language_for(tag) for tag in ([language] if language else languages)]


def _ignore(progress: Progress) -> None:
    pass


def _whole_sentences(
    heard: Iterable[tuple[Window, list[HeardWord]]],
) -> Iterator[tuple[float, list[HeardWord]]]:
    """Joins windows that were cut inside a sentence. Gives the words, after the time that they reach."""
    words: list[HeardWord] = []
    count = 0
    for window, more in heard:
        words += more
        count += 1
        if not words or ends_sentence(words[-1]) or count == _MOST_OPEN_WINDOWS:
            yield window.end, words
            words, count = [], 0
    if words:
        yield window.end, words
