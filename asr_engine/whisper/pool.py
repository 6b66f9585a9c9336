"""Runs the searches of many windows.

There is one thread for each core. Each searches a batch of windows in step, so that a weight is read once
for all their hypotheses.
"""

import queue
import re
import threading
from collections.abc import Sequence
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from asr_engine.audio import SAMPLE_RATE
from asr_engine.biasing.fusion import Scorer
from asr_engine.runtime.kernels.compiler import kernel
from asr_engine.runtime.kernels.panels import padded
from asr_engine.runtime.kernels.processor import LANES
from asr_engine.runtime.kernels.softmax import IMPOSSIBLE, exponentiate
from asr_engine.runtime.kernels.vectors import largest, load
from asr_engine.whisper.beam import Beam, Candidates, Hypothesis, PrunedPath, SearchOptions
from asr_engine.whisper.network import Encoding, WhisperNetwork
from asr_engine.whisper.network.model import Rows
from asr_engine.whisper.second_pass import FirstPassPath

_USUAL_PATHS = 2  # whole ones in each window's share of the cache, which grows if it must
_SOUND_SYMBOL = re.compile(rb"[(\[*#]|\xe2\x99")  # how subtitles mark song and noise; the last begins ♪


def sound_symbols(network: WhisperNetwork) -> list[int]:
    """The suppressed tokens with which a subtitle marks song or noise."""
    spellings = network.vocabulary.spellings
    suppressed = (token for token in network.config.suppressed_tokens if 0 <= token < len(spellings))
    return [token for token in suppressed if _SOUND_SYMBOL.search(spellings[token])]


@dataclass(eq=False)
class Search:
    """A window that is being searched, by one beam or by several. Those on the same path share its row."""

    encoding: Encoding
    prompt: tuple[int, ...]
    beams: Sequence[Beam]
    entries: set[int] = field(default_factory=set)  # of the cache

    def paths(self) -> dict[tuple[int, ...], Hypothesis]:
        return {hypothesis.tokens: hypothesis for beam in self.beams for hypothesis in beam.live}


class Batch:
    """Windows join and leave between any two steps. For one thread."""

    def __init__(self, network: WhisperNetwork, slots: int) -> None:
        self.searches: list[Search] = []
        self._network = network
        entries = slots * _USUAL_PATHS * network.config.max_tokens
        self._cache = network.new_cache(entries)
        self._free = list(reversed(range(entries)))  # a stack, so that few entries are ever touched
        spellings = network.vocabulary.spellings
        suppressed = [token for token in network.config.suppressed_tokens if 0 <= token < len(spellings)]
        self._suppressed = np.array(suppressed, int)
        self._symbols = np.array(sound_symbols(network), int)

    def add(self, encoding: Encoding, prompt: tuple[int, ...], beams: Sequence[Beam]) -> Search:
        self.searches.append(Search(encoding, prompt, beams))
        return self.searches[-1]

    def step(self) -> list[Search]:
        """Lengthens every live hypothesis by a token, and returns the searches that this ended."""
        rows, tips = self._next_rows()
        logits, cross_attention = self._network.step(rows, self._cache, np.array([row for row, _ in tips]))
        count = max(beam.candidates for search in self.searches for beam in search.beams)
        tokens, scores, symbols = best_tokens(
            logits, self._network.vocabulary.end + 1, self._suppressed, self._symbols, count
        )
        offers = (
            Candidates(
                tokens[i].tolist(),
                scores[i].tolist(),
                float(symbols[i]),
                cross_attention[row].copy(),
                entries,
            )
            for i, (row, entries) in enumerate(tips)
        )
        for search in self.searches:
            offered = {path: next(offers) for path in search.paths()}
            for beam in search.beams:
                if beam.live:
                    beam.advance([offered[hypothesis.tokens] for hypothesis in beam.live])
            self._release_entries(search)
        ended = [search for search in self.searches if not search.entries]
        self.searches = [search for search in self.searches if search.entries]
        return ended

    def _new_entry(self) -> int:
        if not self._free:
            old, size = self._cache, self._cache.shape[1]
            self._cache = self._network.new_cache(2 * size)
            self._cache[:, :size] = old
            self._free = list(reversed(range(size, 2 * size)))
        return self._free.pop()

    def _release_entries(self, search: Search) -> None:
        """Most belong to hypotheses that were pruned."""
        needed = set().union(*(hypothesis.entries for hypothesis in search.paths().values()))
        self._free += search.entries - needed
        search.entries = needed

    def _next_rows(self) -> tuple[Rows, list[tuple[int, tuple[int, ...]]]]:
        """The rows of the next step; and for each live hypothesis, its last row and its cache entries."""
        tokens: list[int] = []
        lineages, windows, tips = [], [], []
        for search in self.searches:
            first = len(tokens)
            for hypothesis in search.paths().values():
                entries = hypothesis.entries
                for token in hypothesis.tokens[-1:] or search.prompt:  # the whole prompt takes one step
                    entries = (*entries, self._new_entry())
                    search.entries.add(entries[-1])
                    tokens.append(token)
                    lineages.append(entries)
                tips.append((len(tokens) - 1, entries))
            windows.append((search.encoding, slice(first, len(tokens))))
        positions = np.array([len(entries) - 1 for entries in lineages])
        ancestry = np.zeros((len(tokens), positions.max() + 1), np.int64)
        for row, entries in enumerate(lineages):
            ancestry[row, : len(entries)] = entries
        return Rows(np.array(tokens), positions, ancestry, windows), tips


@kernel
def best_tokens(
    logits: np.ndarray, allowed: int, suppressed: np.ndarray, watched: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row's `count` best among the first `allowed` tokens, and their log probabilities.

    Also the probability that the `watched` among the suppressed tokens would have had.
    """
    tokens = np.zeros((len(logits), count), np.int64)
    scores = np.full((len(logits), count), IMPOSSIBLE, np.float32)
    symbols, values = np.empty(len(logits)), np.empty(padded(allowed), np.float32)
    for row in range(len(logits)):
        best, best_ids = scores[row], tokens[row]
        for token in range(allowed):
            values[token] = logits[row, token]
        withheld = values[watched].astype(np.float64)
        values[allowed:], values[suppressed] = IMPOSSIBLE, IMPOSSIBLE
        for first in range(0, allowed, LANES):
            if largest(load(values, first)) > best[-1]:
                for token in range(first, first + LANES):
                    _insert(values[token], token, best, best_ids)
        log_total = best[0] + np.log(exponentiate(values, 0, len(values)))
        best -= log_total
        odds = np.exp(np.minimum(withheld - log_total, 50)).sum()
        symbols[row] = odds / (1 + odds)
    return tokens, scores, symbols


@kernel
def _insert(score: float, token: int, best: np.ndarray, best_ids: np.ndarray) -> None:
    place = len(best)
    while place and best[place - 1] < score:
        if place < len(best):
            best[place], best_ids[place] = best[place - 1], best_ids[place - 1]
        place -= 1
    if place < len(best):
        best[place], best_ids[place] = score, token


_SLOTS = 8  # windows in each batch: their hypotheses about fill the kernels' vectors
_MOST_TOKENS_A_SECOND = 20  # above the fastest speech in the costliest script
_SPARE_TOKENS = 24


@dataclass(frozen=True, slots=True)
class DecodeResult:
    """What the search of one window gives."""

    best: Hypothesis
    pruned: list[PrunedPath]
    encoding: Encoding  # for a second search
    unbiased: Hypothesis | None  # the likeliest token at each step, had there been no scorer


@dataclass(frozen=True, slots=True)
class _Request:
    samples: np.ndarray
    encoding: Encoding | None
    prompt: tuple[int, ...]
    beams: list[Beam]
    answer: Future[DecodeResult] = field(default_factory=Future)


class DecoderPool:
    """A context manager. It takes `capacity` callers of `decode` at once to keep it busy."""

    def __init__(self, network: WhisperNetwork, count: int, options: SearchOptions) -> None:
        self.network = network
        self.capacity = count * _SLOTS
        self._options = options
        self._requests: queue.SimpleQueue[_Request | None] = queue.SimpleQueue()
        self._failure: BaseException | None = None
        self._admission = threading.Lock()
        self._threads = [threading.Thread(target=self._run, daemon=True) for _ in range(count)]

    def __enter__(self) -> "DecoderPool":
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop(CancelledError())
        for thread in self._threads:
            thread.join()

    def decode(
        self,
        samples: np.ndarray,
        prompt: tuple[int, ...],
        scorer: Scorer | None = None,
        options: SearchOptions | None = None,
        first: DecodeResult | None = None,
    ) -> DecodeResult:
        """Waits for one window's search. A second one starts from what the `first` found."""
        options, vocabulary = options or self._options, self.network.vocabulary
        max_tokens = min(
            _SPARE_TOKENS + len(samples) * _MOST_TOKENS_A_SECOND // SAMPLE_RATE,
            self.network.config.max_tokens - len(prompt),
        )
        first_pass = FirstPassPath(first.best.tokens, vocabulary.spellings) if first else None
        beams = [Beam(vocabulary, max_tokens, options, scorer, first_pass)]
        if not first:
            beams.append(Beam(vocabulary, max_tokens, replace(options, beams=1, shared_tokens=0), None))
        request = _Request(samples, first.encoding if first else None, prompt, beams)
        with self._admission:
            if self._failure:
                raise self._failure
            self._requests.put(request)
        return request.answer.result()

    def _stop(self, cause: BaseException) -> None:
        """Nobody is left waiting: queued requests fail here, and each thread fails its own."""
        with self._admission:
            self._failure = self._failure or cause
            with suppress(queue.Empty):
                while True:
                    if request := self._requests.get_nowait():
                        request.answer.set_exception(self._failure)
            for _ in self._threads:
                self._requests.put(None)

    def _run(self) -> None:
        taken: set[Future[DecodeResult]] = set()
        try:
            self._serve(taken)
        except Exception as error:
            self._stop(error)
        for answer in taken:
            answer.set_exception(self._failure)

    def _serve(self, taken: set[Future[DecodeResult]]) -> None:
        batch = Batch(self.network, _SLOTS)
        encode = partial(self.network.encode, shortening=self._options.shortening)
        answers: dict[Search, Future[DecodeResult]] = {}
        while not self._failure:
            if len(answers) < _SLOTS and (request := self._next_request(wait=not answers)):
                taken.add(request.answer)
                encoding = request.encoding or encode(request.samples)
                answers[batch.add(encoding, request.prompt, request.beams)] = request.answer
            elif answers:
                for search in batch.step():
                    beam, *others = search.beams
                    unbiased = others[0].best() if others else None
                    answers[search].set_result(
                        DecodeResult(beam.best(), beam.pruned, search.encoding, unbiased)
                    )
                    taken.remove(answers.pop(search))

    def _next_request(self, wait: bool) -> _Request | None:
        try:
            return self._requests.get(block=wait)
        except queue.Empty:
            return None
