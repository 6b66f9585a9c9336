"""A CTC model as a transcriber. It runs the hybrid search on a few minutes of speech at a time."""

import copy
from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path

from asr_engine.audio import Audio
from asr_engine.biasing.session import Biasing
from asr_engine.ctc.alignment import CtcFrameScorer
from asr_engine.ctc.language_search import DecoderOptions, LanguageSearch
from asr_engine.ctc.lightly_supervised import (
    SourceAdaptation,
    learn_from_captions,
    no_adaptation,
    read_adaptation,
)
from asr_engine.ctc.network import Ensemble, languages_of
from asr_engine.ctc.speaker_adaptation import AdaptationOptions, Cluster, Speech
from asr_engine.ctc.utterance import Utterance
from asr_engine.decoding.consensus import alternatives_in
from asr_engine.files.paths import FilePath
from asr_engine.hardware import usable_cores
from asr_engine.languages import Language, language_for
from asr_engine.lm.model_files import model_version
from asr_engine.partition.windows import Window, WindowOptions, plan_windows
from asr_engine.records import Guidance, Progress, Transcript, Turn
from asr_engine.runtime.checkpoint import model_names
from asr_engine.segments import RecognizedWord, untranscribed
from asr_engine.transcriber import OnLattice, Recognized, Transcriber, TranscriberOptions

_WINDOW_SECONDS = 24.0  # the models were trained on sentences, and attention costs the square of the length
_PART_SECONDS = 240.0  # of speech whose hidden layers are held at once
_KEPT_SEARCHES = 3
_LEAST_WORDLESS = 2.0  # seconds of speech with no word, that are marked as untranscribed


class CtcTranscriber(Transcriber):
    """One model, or several joined by "+", whose log posteriors are averaged."""

    def __init__(self, name: str, options: TranscriberOptions) -> None:
        self.name = name
        self.speakers = AdaptationOptions.of(options.adapt_speakers)
        self.source: SourceAdaptation | None = None
        self._searches = lru_cache(_KEPT_SEARCHES)(
            lambda language, guidance, _: self._new_search(language, guidance)
        )

    @cached_property
    def network(self) -> Ensemble:
        return Ensemble.load(model_names(self.name))

    @property
    def languages(self) -> tuple[str, ...]:
        return next(filter(None, map(languages_of, model_names(self.name))), ())

    def knows(self, language: Language) -> bool:
        """A model whose card names no language is trusted with any."""
        families = {language_for(tag).family for tag in self.languages}
        return not families or language.family in families

    def plan_windows(self, audio: Audio, turns: Sequence[Turn]) -> Iterator[Window]:
        return plan_windows(audio, turns, _WINDOW_SECONDS, WindowOptions())

    def transcribe(
        self, audio: Audio, windows: Iterable[Window], biasing: Biasing, on_lattice: OnLattice | None = None
    ) -> Generator[Recognized, None, None]:
        """A window in a language that the model does not know gets no words."""
        run = _Run(self, audio, biasing)
        for part in _in_parts(windows):
            utterances = run.utterances(part)
            for window in part:
                own = [utterances[piece] for piece in window.pieces if piece in utterances]
                yield window, [word for utterance in own for word in _words(utterance, on_lattice)]

    def frame_scorer(self, language: Language) -> CtcFrameScorer | None:
        return CtcFrameScorer(self.name, self.network, language) if self.knows(language) else None

    def adaptable(self) -> "CtcTranscriber":
        return self

    def adapted(self, adaptation: FilePath) -> "CtcTranscriber":
        return self._with_source(read_adaptation(adaptation, self.network))

    @property
    def adaptation_key(self) -> str:
        return no_adaptation(self.network).model

    def adapt(
        self,
        audio: Audio,
        turns: Sequence[Turn],
        captions: Transcript,
        adaptation: FilePath,
        report: Callable[[Progress], None],
    ) -> float:
        exists = Path(adaptation).exists()
        source = read_adaptation(adaptation, self.network) if exists else no_adaptation(self.network)
        run = _Run(self._with_source(source), audio, Biasing(captions=captions))

        def parts() -> Iterator[list[Utterance]]:
            for part in _in_parts(self.plan_windows(audio, turns)):
                yield list(run.utterances(part).values())
                report(Progress(done=part[-1].end, duration=audio.duration))

        if seconds := learn_from_captions(source, self.network, self.speakers, audio, parts(), captions):
            source.save(adaptation)
        return seconds

    def search(self, language: Language, guidance: Guidance, captions: Transcript | None) -> LanguageSearch:
        """A search without captions is kept for the next recording."""
        if captions:
            return self._new_search(language, guidance, captions)
        versions = tuple(model_version(path) for path in (guidance.lm, guidance.rescoring_lm) if path)
        return self._searches(language, guidance, versions)

    def _new_search(
        self, language: Language, guidance: Guidance, captions: Transcript | None = None
    ) -> LanguageSearch:
        return LanguageSearch(self.network.alphabet, language, guidance, DecoderOptions(), captions)

    def _with_source(self, source: SourceAdaptation) -> "CtcTranscriber":
        adapted = copy.copy(self)
        adapted.source = source
        return adapted


class _Run:
    """What the windows of one recording share: a search for each language, and a cluster for each voice."""

    def __init__(self, model: CtcTranscriber, audio: Audio, biasing: Biasing) -> None:
        self._model, self._audio, self._biasing = model, audio, biasing
        self._searches: dict[str, LanguageSearch] = {}
        self._clusters: dict[tuple[str, str | None], Cluster] = {}

    def utterances(self, windows: Sequence[Window]) -> dict[Turn, Utterance]:
        """A first pass, adaptation to each speaker, then adaptation of the vocabulary."""
        voices: dict[Cluster, list[Speech]] = defaultdict(list)
        for piece in (piece for window in windows for piece in window.pieces):
            if self._model.knows(language := language_for(piece.language or "en")):
                samples = Window((piece,)).samples(self._audio)
                voices[self._cluster(piece)].append((piece, self._search(language), samples))
        with ThreadPoolExecutor(usable_cores()) as threads, ThreadPoolExecutor(usable_cores()) as speakers:
            adapted = speakers.map(lambda cluster: cluster.adapted(voices[cluster], threads.map), voices)
            found = [utterance for utterances in adapted for utterance in utterances]
        for search in self._searches.values():
            if decoder := search.adapted(each.lattice for each in found if each.search is search):
                found = [replace(each, decoder=decoder) if each.search is search else each for each in found]
        return {utterance.turn: utterance for utterance in found}

    def _search(self, language: Language) -> LanguageSearch:
        if (tag := language.tag) not in self._searches:
            biasing = self._biasing
            self._searches[tag] = self._model.search(language, biasing.guidance_for(tag), biasing.captions)
            biasing.report_use(tag, self._searches[tag].use)
        return self._searches[tag]

    def _cluster(self, turn: Turn) -> Cluster:
        """The same voice gets one cluster on the telephone and another in the studio."""
        if (key := (turn.speaker, turn.bandwidth)) not in self._clusters:
            model = self._model
            start = model.source.start_for(turn) if model.source else None
            self._clusters[key] = Cluster(model.network, model.speakers, start)
        return self._clusters[key]


def _words(utterance: Utterance, on_lattice: OnLattice | None) -> list[RecognizedWord]:
    turn, lattice = utterance.turn, utterance.lattice
    if on_lattice and utterance.words:
        on_lattice(replace(lattice, times=tuple(turn.start + time for time in lattice.times)))
    if not utterance.words and turn.end - turn.start >= _LEAST_WORDLESS:
        return [untranscribed(turn)]
    return recognized_words(utterance)


def recognized_words(utterance: Utterance) -> list[RecognizedWord]:
    """On the recording's clock. The words of a word string share its time."""
    turn, search, words = utterance.turn, utterance.search, []
    for slot, word, confidence in zip(utterance.slots, utterance.words, utterance.confidences, strict=True):
        parts = search.written(word.word).split()
        others = alternatives_in(tuple(choice._replace(word=search.written(choice.word)) for choice in slot))
        step = max(word.end - word.start, utterance.frame_seconds) / len(parts)
        for i, part in enumerate(parts):
            start, end = (min(turn.start + word.start + n * step, turn.end) for n in (i, i + 1))
            text = " " * search.language.spaced + part
            words.append(
                RecognizedWord(text, replace(turn, start=start, end=end), confidence, (), () if i else others)
            )
    return words


def _in_parts(windows: Iterable[Window]) -> Iterator[list[Window]]:
    part: list[Window] = []
    for window in windows:
        part.append(window)
        if sum(each.seconds for each in part) >= _PART_SECONDS:
            yield part
            part = []
    if part:
        yield part
