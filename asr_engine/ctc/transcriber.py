"""Recognizes windows with the hybrid search, a few minutes at a time, adapting to each speaker."""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from asr_engine.audio import Audio
from asr_engine.biasing.consensus import alternatives_in
from asr_engine.ctc.choice import ModelChoice
from asr_engine.ctc.language_search import DecoderOptions, LanguageSearch
from asr_engine.ctc.learned import nothing_learned, read_learned
from asr_engine.ctc.network import Ensemble
from asr_engine.ctc.speakers import AdaptationOptions, Cluster, Speech
from asr_engine.ctc.stretch import Stretch
from asr_engine.files.paths import FilePath
from asr_engine.hardware import usable_cores
from asr_engine.languages import Language, language_for
from asr_engine.lattice import Lattice
from asr_engine.lm.model_files import model_version
from asr_engine.partition.windows import Window
from asr_engine.records import Guidance, LanguageModelUse, Transcript, Turn
from asr_engine.rover import VoteOptions, vote
from asr_engine.segments import HeardWord

Recognized = tuple[Window, list[HeardWord]]

WINDOW_SECONDS = 24.0  # the models were trained on sentences, and attention costs the square of the length
_PART_SECONDS = 240.0  # of speech whose hidden layers are held at once
_KEPT_SEARCHES = 3
_LEAST_WORDLESS = 2.0  # seconds of speech with no word, that are marked as untranscribed


@dataclass(frozen=True, slots=True)
class HybridOptions:
    decoder: DecoderOptions = field(default_factory=DecoderOptions)
    adaptation: AdaptationOptions = field(default_factory=AdaptationOptions)
    vote: VoteOptions = field(default_factory=VoteOptions)


class HybridModels:
    """Loads the networks and the searches when it first needs them, and keeps them."""

    def __init__(self, choice: ModelChoice, options: HybridOptions) -> None:
        self.options, self.choice = options, choice
        self._searches = lru_cache(_KEPT_SEARCHES)(
            lambda language, guidance, _: self._new(language, guidance)
        )

    @cached_property
    def network(self) -> Ensemble:
        return Ensemble.load(self.choice.ctc)

    def search(self, language: Language, guidance: Guidance, captions: Transcript | None) -> LanguageSearch:
        if captions:
            return self._new(language, guidance, captions)
        versions = tuple(model_version(path) for path in (guidance.lm, guidance.rescoring_lm) if path)
        return self._searches(language, guidance, versions)

    def _new(
        self, language: Language, guidance: Guidance, captions: Transcript | None = None
    ) -> LanguageSearch:
        return LanguageSearch(self.network.alphabet, language, guidance, self.options.decoder, captions)


class HybridPass:
    """Over one recording."""

    def __init__(
        self,
        models: HybridModels,
        guidance_for: Callable[[str], Guidance],
        captions: Transcript | None = None,
        adaptation: FilePath | None = None,
        on_lattice: Callable[[Lattice], None] | None = None,
    ) -> None:
        self.models, self._guidance_for, self._captions = models, guidance_for, captions
        self._on_lattice = on_lattice
        self.learned = (
            read_learned(adaptation, models.network) if adaptation else nothing_learned(models.network)
        )
        self._searches: dict[str, LanguageSearch] = {}
        self._clusters: dict[tuple[str, str | None], Cluster] = {}

    def recognize(self, audio: Audio, windows: Iterable[Window]) -> Generator[Recognized, None, None]:
        return self.vote(audio, ((window, []) for window in windows), alone=True)

    def vote(
        self, audio: Audio, heard: Iterable[Recognized], alone: bool = False
    ) -> Generator[Recognized, None, None]:
        """Windows in a language that the CTC model does not know keep Whisper's words."""
        for part in in_parts(heard):
            stretches = self.stretches(audio, [window for window, _ in part])
            for window, words in part:
                if own := [stretches[piece] for piece in window.pieces if piece in stretches]:
                    ours = [word for stretch in own for word in self._words(stretch)]
                    spoken = [word for word in ours if word.text]
                    language = own[0].search.language
                    words = ours if alone else vote(words, spoken, language, self.models.options.vote)
                yield window, words

    def stretches(self, audio: Audio, windows: Sequence[Window]) -> dict[Turn, Stretch]:
        """A first pass, adaptation to each speaker, then adaptation of the vocabulary."""
        voices: dict[Cluster, list[Speech]] = defaultdict(list)
        for piece in (piece for window in windows for piece in window.pieces):
            if self.models.choice.ctc_knows(language := language_for(piece.language or "en")):
                voices[self._cluster(piece)].append(
                    (piece, self._search(language), Window((piece,)).samples(audio))
                )
        with ThreadPoolExecutor(usable_cores()) as threads, ThreadPoolExecutor(usable_cores()) as speakers:
            adapted = speakers.map(lambda cluster: cluster.adapted(voices[cluster], threads.map), voices)
            found = [stretch for stretches in adapted for stretch in stretches]
        for search in self._searches.values():
            if decoder := search.adapted(each.lattice for each in found if each.search is search):
                found = [replace(each, decoder=decoder) if each.search is search else each for each in found]
        return {stretch.turn: stretch for stretch in found}

    def uses(self) -> tuple[LanguageModelUse, ...]:
        return tuple(self._searches[tag].use() for tag in sorted(self._searches))

    def _search(self, language: Language) -> LanguageSearch:
        if (tag := language.tag) not in self._searches:
            self._searches[tag] = self.models.search(language, self._guidance_for(tag), self._captions)
        return self._searches[tag]

    def _cluster(self, turn: Turn) -> Cluster:
        """A voice on the telephone is another than the same voice in the studio."""
        if (key := (turn.speaker, turn.bandwidth)) not in self._clusters:
            options = self.models.options.adaptation
            self._clusters[key] = Cluster(self.models.network, options, self.learned.start_for(turn))
        return self._clusters[key]

    def _words(self, stretch: Stretch) -> list[HeardWord]:
        turn = stretch.turn
        if self._on_lattice and stretch.words:
            self._on_lattice(
                replace(stretch.lattice, times=tuple(turn.start + t for t in stretch.lattice.times))
            )
        if not stretch.words and turn.end - turn.start >= _LEAST_WORDLESS:
            return [HeardWord("", turn, 0.0, ("untranscribed",))]
        return heard_words(stretch)


def heard_words(stretch: Stretch) -> list[HeardWord]:
    """On the recording's clock. The words of a word string share its time."""
    turn, search, words = stretch.turn, stretch.search, []
    for slot, word, confidence in zip(stretch.slots, stretch.words, stretch.confidences, strict=True):
        parts = search.written(word.word).split()
        rivals = alternatives_in(tuple(choice._replace(word=search.written(choice.word)) for choice in slot))
        step = max(word.end - word.start, stretch.frame_seconds) / len(parts)
        for i, part in enumerate(parts):
            start, end = (min(turn.start + word.start + n * step, turn.end) for n in (i, i + 1))
            text = " " * search.language.spaced + part
            words.append(
                HeardWord(text, replace(turn, start=start, end=end), confidence, (), () if i else rivals)
            )
    return words


def in_parts(heard: Iterable[Recognized]) -> Iterator[list[Recognized]]:
    part: list[Recognized] = []
    for each in heard:
        part.append(each)
        if sum(window.seconds for window, _ in part) >= _PART_SECONDS:
            yield part
            part = []
    if part:
        yield part
