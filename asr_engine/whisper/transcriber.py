"""Whisper as a transcriber. It searches each window, judges the words, and decodes again what was skipped."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from statistics import geometric_mean

import numpy as np
from scipy.special import softmax

from asr_engine.audio import SAMPLE_RATE, Audio
from asr_engine.audio.loudness import deepest_pause, voiced
from asr_engine.biasing.session import Biasing, BiasingOptions
from asr_engine.decoding.confidence import confidences
from asr_engine.decoding.words import DecodedWord, wordless_spans
from asr_engine.hardware import usable_cores
from asr_engine.languages import Language
from asr_engine.partition.windows import Window, WindowOptions, plan_windows
from asr_engine.records import Turn
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.segments import RecognizedWord, sentences, untranscribed
from asr_engine.transcriber import OnLattice, Recognized, Transcriber, TranscriberOptions
from asr_engine.whisper.beam import SearchOptions
from asr_engine.whisper.biased_search import PassOptions, search_window
from asr_engine.whisper.edges import with_edge_words
from asr_engine.whisper.guards import GuardOptions, doubts_about, sung_seconds
from asr_engine.whisper.network import (
    FRAME_SECONDS,
    Encoding,
    Shortening,
    WhisperNetwork,
    is_english_only,
    load_whisper,
)
from asr_engine.whisper.network.config import read_config
from asr_engine.whisper.network.vocabulary import read_vocabulary
from asr_engine.whisper.pool import DecoderPool, sound_symbols
from asr_engine.whisper.punctuation import punctuated

_RETRIES = 2
_SAME_CUT = 0.8  # a gap that is more of its window than this would only fail the same way again
_LEAST_HALF = 2.0  # seconds
# The less Whisper knows of a language, the more a lexicon can tell it.
_LEXICON_WEIGHTS = {"en": 0.1, "de": 0.35, "pt": 0.15, "sh": 0.45, "zh": 0.2}
_SHORTENING = Shortening({1 / 4: 1.0, 1 / 2: 0.7, 3 / 4: 0.5})
_QUICK_SEARCH = SearchOptions(beams=3, beam_margin=2.5, shortening=_SHORTENING)
# A large model's work is nearly all its encoder's, and it bears more shortening. Tuned with turbo.
_LARGE_LAYERS = 32
_LARGE_SHORTENINGS = {
    "quick": Shortening({1 / 16: 0.8, 3 / 16: 0.55, 7 / 16: 0.36}),
    "standard": Shortening({1 / 16: 0.9, 5 / 16: 0.6, 9 / 16: 0.42}),
}
# `python -m benchmarks.recognition.defaults calibration --part tune` fits these coefficients.
_LARGE_CONFIDENCE = (0.5, 0.26, 0.25, 0.05, -0.11, -3.28)


@dataclass(frozen=True, slots=True)
class Tuning:
    windows: WindowOptions = field(default_factory=WindowOptions)
    search: SearchOptions = field(default_factory=SearchOptions)
    biasing: BiasingOptions = field(default_factory=lambda: BiasingOptions(_LEXICON_WEIGHTS))
    passes: PassOptions = field(default_factory=PassOptions)
    guards: GuardOptions = field(default_factory=GuardOptions)
    # `python -m benchmarks.fusion calibration --part tune` fits these coefficients.
    confidence: tuple[float, ...] = (0.07, 0.43, 0.17, 0.08, 0.11, -3.0)


class WhisperTranscriber(Transcriber):
    def __init__(self, name: str, options: TranscriberOptions) -> None:
        self.name = name
        self._checkpoint, self._preset = Checkpoint.locate(name), options.preset

    @cached_property
    def tuning(self) -> Tuning:
        tuning = Tuning(search=_QUICK_SEARCH) if self._preset == "quick" else Tuning()
        if read_config(self._checkpoint).encoder_layers < _LARGE_LAYERS:
            return tuning
        search = replace(tuning.search, shortening=_LARGE_SHORTENINGS.get(self._preset))
        return replace(tuning, search=search, confidence=_LARGE_CONFIDENCE)

    @cached_property
    def network(self) -> WhisperNetwork:
        return load_whisper(self.name)

    @cached_property
    def codes(self) -> tuple[str, ...]:
        """The languages that it has a token for. An English-only model has none."""
        return tuple(read_vocabulary(self._checkpoint).languages)

    @property
    def languages(self) -> tuple[str, ...]:
        return ("en",) if is_english_only(self.name) else ()

    def knows(self, language: Language) -> bool:
        return language.code in (self.codes or ("en",))

    def plan_windows(self, audio: Audio, turns: Sequence[Turn]) -> Iterator[Window]:
        longest = read_config(self._checkpoint).frames * FRAME_SECONDS
        return plan_windows(audio, turns, longest, self.tuning.windows)

    def transcribe(
        self, audio: Audio, windows: Iterable[Window], biasing: Biasing, on_lattice: OnLattice | None = None
    ) -> Generator[Recognized, None, None]:
        """A thread waits on each window that the pool has in hand. With no window, nothing is loaded."""
        windows = iter(windows)
        if not (first := next(windows, None)):
            return
        pool = DecoderPool(self.network, usable_cores(), self.tuning.search)
        run = _Run(audio, pool, biasing, self.tuning, on_lattice)
        pending: deque[tuple[Window, Future[list[RecognizedWord]]]] = deque()
        with ThreadPoolExecutor(pool.capacity + 2) as threads, pool:
            for window in chain([first], windows):
                pending.append((window, threads.submit(run.recognize, window)))
                if len(pending) > 3 * pool.capacity:
                    oldest, words = pending.popleft()
                    yield oldest, words.result()
            for oldest, words in pending:
                yield oldest, words.result()

    def language_identifier(self) -> "WhisperTranscriber | None":
        return self if self.codes else None

    def probabilities(self, samples: np.ndarray) -> np.ndarray:
        """Of each language token."""
        network, vocabulary = self.network, self.network.vocabulary
        logits = network.score(self._brief_encoding(samples), [vocabulary.start])
        logits = logits[0, list(vocabulary.languages.values())]
        odds = np.exp(logits - logits.max())
        return odds / odds.sum()

    def nonspeech(self, samples: np.ndarray, code: str) -> float:
        """The probability that a subtitle would be empty, or open with ♪ or a bracket.

        English subtitles name sounds most often, but they name foreign speech too. So this is the geometric
        mean for English and for the language itself.
        """
        network, vocabulary = self.network, self.network.vocabulary
        encoding, marks = self._brief_encoding(samples), [*sound_symbols(network), vocabulary.end]
        prompts = (vocabulary.prompt(each) for each in {"en", code} & set(self.codes))
        logits = (network.score(encoding, prompt)[-1].astype(float) for prompt in prompts)
        return geometric_mean(softmax(each)[marks].sum() for each in logits)

    def _brief_encoding(self, samples: np.ndarray) -> Encoding:
        """With little padding: enough to tell what kind of sound it is, but not its words."""
        return self.network.encode(samples, round(max(len(samples) / SAMPLE_RATE + 0.5, 5) / FRAME_SECONDS))


@dataclass(frozen=True, slots=True)
class _Run:
    """What the windows of one recording share."""

    audio: Audio
    pool: DecoderPool
    biasing: Biasing
    tuning: Tuning
    on_lattice: OnLattice | None

    def recognize(self, window: Window, retries: int = _RETRIES) -> list[RecognizedWord]:
        """Words on the recording's clock. Speech that yields none gets an empty one, marked untranscribed."""
        tuning, samples = self.tuning, window.samples(self.audio)
        biasing, voice = self.biasing.in_language(window.language, tuning.biasing), voiced(samples)
        words, lattice = search_window(self.pool, biasing, window, samples, voice, tuning.passes)
        if self.on_lattice and words:
            self.on_lattice(replace(lattice, times=tuple(map(window.clock, lattice.times))))

        def decode_part(start: float, end: float) -> list[DecodedWord]:
            part = samples[round(start * SAMPLE_RATE) : round(end * SAMPLE_RATE)]
            return search_window(self.pool, biasing, window, part, voiced(part), tuning.passes)[0]

        words = punctuated(with_edge_words(words, samples, biasing.language, decode_part), biasing.language)
        found, sung_until = [], sung_seconds(words, window, tuning.guards)
        unknown = biasing.unknown([word.text for word in words])
        sureness = iter(confidences(words, unknown, tuning.confidence))
        for sentence in sentences(words, biasing.language):
            doubts = doubts_about(sentence, tuning.guards, sung_until)
            for word in sentence:
                text, turn = biasing.spelled(word.text), window.place(word.start, word.end)
                found.append(RecognizedWord(text, turn, next(sureness), doubts, word.alternatives))
        for start, end in wordless_spans(words, voice, tuning.guards.least_gap):
            parts = _other_cuts(window, samples, start, end) if retries and end > sung_until + 0.1 else []
            for part in parts:
                found += self.recognize(part, retries - 1)
            if not parts:
                found += map(untranscribed, window.between(start, end).pieces)
        return sorted(
            (word for word in found if word.turn.end > word.turn.start), key=lambda word: word.turn.start
        )


def _other_cuts(window: Window, samples: np.ndarray, start: float, end: float) -> list[Window]:
    if end - start < _SAME_CUT * window.seconds:
        return [window.between(start, end)]
    if end - start < 2 * _LEAST_HALF:
        return []
    earliest, latest = start + (end - start) / 3, end - (end - start) / 3
    cut = earliest + deepest_pause(samples[round(earliest * SAMPLE_RATE) : round(latest * SAMPLE_RATE)])
    return [window.between(start, cut), window.between(cut, end)]
