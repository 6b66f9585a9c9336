"""A transducer as a transcriber. It searches each window, and encodes again what it passed over."""

from collections import deque
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from asr_engine.audio import SAMPLE_RATE, Audio
from asr_engine.audio.loudness import STEP_SECONDS, voiced
from asr_engine.biasing.session import Biasing, BiasingOptions
from asr_engine.decoding.confidence import confidences
from asr_engine.decoding.words import DecodedWord, in_order, wordless_spans
from asr_engine.hardware import usable_cores
from asr_engine.languages import Language
from asr_engine.partition.windows import Window, WindowOptions, plan_windows
from asr_engine.records import Turn
from asr_engine.runtime.checkpoint import Checkpoint
from asr_engine.segments import RecognizedWord, untranscribed
from asr_engine.transcriber import OnLattice, Recognized, Transcriber, TranscriberOptions
from asr_engine.transducer.alignment import TransducerFrameScorer
from asr_engine.transducer.biased_search import PassOptions, search_window
from asr_engine.transducer.languages import allowed_tokens, known_languages
from asr_engine.transducer.network.config import read_config, read_spellings
from asr_engine.transducer.network.model import TransducerNetwork, load_transducer
from asr_engine.transducer.search import SearchOptions

_LEXICON_WEIGHTS = {"en": 0.1, "de": 0.25, "pt": 0.15, "sh": 0.25}
_QUICK_PASSES = PassOptions(SearchOptions(beams=3, margin=3.0, candidates=3, duration_margin=1.5))
_SAME_CUT = 0.8  # a gap that is more of its window than this would only fail the same way again


@dataclass(frozen=True, slots=True)
class Tuning:
    """Tuned with Parakeet TDT 0.6B v3 on the corpus's `tune` part and on its broadcasts."""

    # With several voices in a window, the model skips the sentences of some.
    windows: WindowOptions = field(default_factory=lambda: WindowOptions(one_speaker=True))
    window_seconds: float = 25.0  # in shorter ones it more often takes the speech for another language
    silence: float = 0.24  # seconds on either side of a window, without which it loses the outer words
    least_gap: float = 1.0  # seconds of voice without words, before they are encoded again
    biasing: BiasingOptions = field(
        default_factory=lambda: BiasingOptions(_LEXICON_WEIGHTS, ngram_share=0.95)
    )
    passes: PassOptions = field(default_factory=PassOptions)
    # `python -m benchmarks.recognition.defaults calibration --part tune` fits these coefficients.
    confidence: tuple[float, ...] = (-0.59, 0.2, 0.25, 0.09, 0.18, -2.65)


class TransducerTranscriber(Transcriber):
    def __init__(self, name: str, options: TranscriberOptions) -> None:
        self.name = name
        self.tuning = Tuning(passes=_QUICK_PASSES) if options.quick else Tuning()
        self._checkpoint = Checkpoint.locate(name)
        self._allowed = lru_cache(lambda language: allowed_tokens(self.network.spellings, language))

    @cached_property
    def network(self) -> TransducerNetwork:
        return load_transducer(self._checkpoint)

    @cached_property
    def _languages(self) -> tuple[str, ...]:
        return known_languages(read_spellings(self._checkpoint, read_config(self._checkpoint)))

    @property
    def languages(self) -> tuple[str, ...]:
        return self._languages

    def knows(self, language: Language) -> bool:
        return language.code in self._languages

    def plan_windows(self, audio: Audio, turns: Sequence[Turn]) -> Iterator[Window]:
        return plan_windows(audio, turns, self.tuning.window_seconds, self.tuning.windows)

    def transcribe(
        self, audio: Audio, windows: Iterable[Window], biasing: Biasing, on_lattice: OnLattice | None = None
    ) -> Generator[Recognized, None, None]:
        """Each core takes a window. With no window, nothing is loaded."""
        pending: deque[tuple[Window, Future[list[RecognizedWord]]]] = deque()
        threads = ThreadPoolExecutor(usable_cores())
        try:
            for window in windows:
                job = threads.submit(self._recognize, self.network, audio, window, biasing, on_lattice)
                pending.append((window, job))
                if len(pending) > 2 * usable_cores():
                    oldest, words = pending.popleft()
                    yield oldest, words.result()
            for oldest, words in pending:
                yield oldest, words.result()
        finally:
            threads.shutdown(cancel_futures=True)

    def frame_scorer(self, language: Language) -> TransducerFrameScorer | None:
        return TransducerFrameScorer(self, language) if self.knows(language) else None

    def _recognize(
        self,
        network: TransducerNetwork,
        audio: Audio,
        window: Window,
        session: Biasing,
        on_lattice: OnLattice | None,
        may_retry: bool = True,
    ) -> list[RecognizedWord]:
        """Words on the recording's clock. Speech that yields none gets an empty one, marked untranscribed."""
        tuning, samples = self.tuning, window.samples(audio)
        biasing, lead = session.in_language(window.language, tuning.biasing), tuning.silence
        encoded = network.encode(np.pad(samples, round(lead * SAMPLE_RATE)))
        words, lattice = search_window(
            network, encoded, self._allowed(biasing.language), biasing, window, tuning.passes
        )
        if on_lattice and words:
            on_lattice(replace(lattice, times=tuple(window.clock(time - lead) for time in lattice.times)))
        words = _within([replace(w, start=w.start - lead, end=w.end - lead) for w in words], window.seconds)
        voice = voiced(samples)
        words = [_from_onset(word, voice) for word in words]

        sureness = confidences(words, biasing.unknown([word.text for word in words]), tuning.confidence)
        found = _with_digits(
            [
                RecognizedWord(
                    " " + biasing.spelled(word.text).strip(),
                    window.place(word.start, word.end),
                    sure,
                    (),
                    word.alternatives,
                )
                for word, sure in zip(words, sureness, strict=True)
            ],
            biasing.language,
        )
        for start, end in wordless_spans(words, voice, tuning.least_gap):
            gap = window.between(start, end)
            if may_retry and end - start < _SAME_CUT * window.seconds:
                found += self._recognize(network, audio, gap, session, on_lattice, may_retry=False)
            else:
                found += map(untranscribed, gap.pieces)
        return sorted(found, key=lambda word: word.turn.start)


def _within(words: Sequence[DecodedWord], seconds: float) -> list[DecodedWord]:
    """A token can come out in the silence around its window. Such a word is moved in, not lost."""
    kept, limit = [], seconds
    for word in reversed(in_order([replace(word, start=max(word.start, 0.0)) for word in words])):
        end = min(word.end, limit)
        limit = min(word.start, end - STEP_SECONDS)
        kept.append(replace(word, start=limit, end=end))
    return [word for word in reversed(kept) if word.start >= 0]


def _from_onset(word: DecodedWord, voice: np.ndarray) -> DecodedWord:
    """After a pause, a token can come out some frames before its sound."""
    own = voice[round(word.start / STEP_SECONDS) : round(word.end / STEP_SECONDS) - 1]
    return replace(word, start=word.start + int(own.argmax()) * STEP_SECONDS) if own.any() else word


def _with_digits(words: Sequence[RecognizedWord], language: Language) -> list[RecognizedWord]:
    """A figure has the time of all its spoken words, and the confidence of the least sure."""
    written = []
    for text, first, end in language.with_digits([word.text.strip() for word in words]):
        word, spoken = words[first], words[first:end]
        if len(spoken) > 1 or text != word.text.strip():
            turn = replace(word.turn, end=spoken[-1].turn.end)
            word = RecognizedWord(f" {text}", turn, min(each.confidence for each in spoken), ())
        written.append(word)
    return written
