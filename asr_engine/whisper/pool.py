"""One thread for each core, each encoding and searching its own batch from a common queue."""

import queue
import threading
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from asr_engine.audio import SAMPLE_RATE
from asr_engine.biasing.scorer import Scorer
from asr_engine.whisper.batch import Batch, Search
from asr_engine.whisper.beam import Beam, SearchOptions
from asr_engine.whisper.hypothesis import Hypothesis, Rival
from asr_engine.whisper.network import Encoding, WhisperNetwork
from asr_engine.whisper.trail import Trail

_SLOTS = 8  # windows in each batch: their hypotheses about fill the kernels' vectors
_MOST_TOKENS_A_SECOND = 20  # above the fastest speech in the costliest script
_SPARE_TOKENS = 24


@dataclass(frozen=True, slots=True)
class Found:
    """What the search of one window gives."""

    best: Hypothesis
    rivals: list[Rival]
    encoding: Encoding  # for a second search
    unsteered: Hypothesis | None  # the likeliest token at each step, had there been no scorer


@dataclass(frozen=True, slots=True)
class _Request:
    samples: np.ndarray
    encoding: Encoding | None
    prompt: tuple[int, ...]
    beams: list[Beam]
    answer: Future[Found] = field(default_factory=Future)


class Lanes:
    """A context manager. It takes `capacity` callers of `decode` at once to keep it busy."""

    def __init__(self, network: WhisperNetwork, count: int, options: SearchOptions) -> None:
        self.network = network
        self.capacity = count * _SLOTS
        self._options = options
        self._requests: queue.SimpleQueue[_Request | None] = queue.SimpleQueue()
        self._failure: BaseException | None = None
        self._admission = threading.Lock()
        self._threads = [threading.Thread(target=self._run, daemon=True) for _ in range(count)]

    def __enter__(self) -> "Lanes":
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
        first: Found | None = None,
    ) -> Found:
        """Waits for one window's search. A second one starts from what the `first` found."""
        options, vocabulary = options or self._options, self.network.vocabulary
        max_tokens = min(
            _SPARE_TOKENS + len(samples) * _MOST_TOKENS_A_SECOND // SAMPLE_RATE,
            self.network.shape.max_tokens - len(prompt),
        )
        trail = Trail(first.best.tokens, vocabulary.spellings) if first else None
        beams = [Beam(vocabulary, max_tokens, options, scorer, trail)]
        if not first:
            beams.append(Beam(vocabulary, max_tokens, replace(options, beams=1, shared_tokens=0), None))
        request = _Request(samples, first.encoding if first else None, prompt, beams)
        with self._admission:
            if self._failure:
                raise self._failure
            self._requests.put(request)
        return request.answer.result()

    def _stop(self, cause: BaseException) -> None:
        """Nobody is left waiting: queued requests fail here, and each lane fails its own."""
        with self._admission:
            self._failure = self._failure or cause
            with suppress(queue.Empty):
                while True:
                    if request := self._requests.get_nowait():
                        request.answer.set_exception(self._failure)
            for _ in self._threads:
                self._requests.put(None)

    def _run(self) -> None:
        taken: set[Future[Found]] = set()
        try:
            self._serve(taken)
        except Exception as error:
            self._stop(error)
        for answer in taken:
            answer.set_exception(self._failure)

    def _serve(self, taken: set[Future[Found]]) -> None:
        batch = Batch(self.network, _SLOTS)
        encode = self.network.encode_abridged if self._options.abridged else self.network.encode
        answers: dict[Search, Future[Found]] = {}
        while not self._failure:
            if len(answers) < _SLOTS and (request := self._next_request(wait=not answers)):
                taken.add(request.answer)
                encoding = request.encoding or encode(request.samples)
                answers[batch.add(encoding, request.prompt, request.beams)] = request.answer
            elif answers:
                for search in batch.step():
                    beam, *others = search.beams
                    unsteered = others[0].best() if others else None
                    answers[search].set_result(Found(beam.best(), beam.rivals, search.encoding, unsteered))
                    taken.remove(answers.pop(search))

    def _next_request(self, wait: bool) -> _Request | None:
        try:
            return self._requests.get(block=wait)
        except queue.Empty:
            return None
