"""Gives each turn its language, steadied over the other turns of its speaker."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Protocol

import numpy as np

from asr_engine.audio import Audio
from asr_engine.audio.loudness import deepest_pause, levelled
from asr_engine.hardware import usable_cores
from asr_engine.languages import FAMILIES, Language
from asr_engine.languages.tags import parse_tag
from asr_engine.partition.viterbi import best_path
from asr_engine.records import Turn

_SERBO_CROATIAN = ("hr", "sr", "bs")  # Whisper cannot tell these apart, so they count as one
_EXPECTED = [parse_tag(family).whisper_code for family in FAMILIES]
_SAMPLES_AT_ONCE = 64


@dataclass(frozen=True, slots=True)
class LanguageOptions:
    """Evidence is a natural-log probability for every `evidence_seconds` of speech."""

    sample_seconds: float = 10.0
    evidence_seconds: float = 5.0
    least_probability: float = 0.01  # no sample may rule a language out
    switch_cost: float = 3.0  # for a speaker to change language
    minority_cost: float = 2.0  # for a language that is not the recording's main one
    unexpected_cost: float = 3.0  # for a language with no rules of its own, unless the user listed it
    sure_lead: float = 4.0  # with less evidence than this, the larger model is asked
    second_opinion_share: float = 0.1  # of the samples, at most


class LanguageIdentifier(Protocol):
    @property
    def codes(self) -> Sequence[str]:
        """The languages that it can tell."""

    def probabilities(self, samples: np.ndarray) -> np.ndarray:
        """One for each of `codes`, from a few seconds of speech. Several threads call it at once."""

    def nonspeech(self, samples: np.ndarray, code: str) -> float:
        """The probability that a few seconds of sound, taken for that language, are not spoken words."""


class LanguageFinder:
    """A quick identifier judges all speech, and a careful one what stays unclear. Each loads when needed."""

    def __init__(
        self,
        quick: Callable[[], LanguageIdentifier],
        careful: Callable[[], LanguageIdentifier | None] = lambda: None,
        options: LanguageOptions | None = None,
    ) -> None:
        self._quick = quick
        self._careful = careful
        self._options = options or LanguageOptions()

    def label(
        self,
        audio: Audio,
        turns: Sequence[Turn],
        listed: Sequence[Language],
        on_progress: Callable[[float], None],
    ) -> tuple[Turn, ...]:
        """The turns with their languages, from `listed` if any are, and split where the language changes."""
        if not turns or len({_pooled(each.code) for each in listed}) == 1:
            return tuple(replace(turn, language=listed[0].tag) for turn in turns)
        quick = self._quick()
        codes = list(dict.fromkeys(map(_pooled, [each.code for each in listed] or quick.codes)))
        owned = [(index, sample) for index, turn in enumerate(turns) for sample in self._samples(audio, turn)]
        samples = [sample for _, sample in owned]
        identified = _identify(quick, audio, samples, on_progress)
        prior = np.array(
            [0 if listed or code in _EXPECTED else -self._options.unexpected_cost for code in codes]
        )
        evidence = self._evidence(identified, samples, codes)
        chosen = self._steadied(evidence, samples, prior)
        if unclear := self._unclear(evidence, samples, chosen):
            asked = [samples[i] for i in unclear]
            if careful := self._careful():
                evidence[unclear] = 2 * self._evidence(
                    _identify(careful, audio, asked, lambda _: None), asked, codes
                )
                chosen = self._steadied(evidence, samples, prior)

        tags = {_pooled(each.code): each.tag for each in reversed(listed)} or {
            "hr": _likeliest_standard(identified)
        }
        labelled = []
        for (_, choice), group in groupby(
            zip(owned, chosen, strict=True), lambda item: (item[0][0], item[1])
        ):
            parts = [sample for (_, sample), _ in group]
            labelled.append(
                replace(parts[0], end=parts[-1].end, language=tags.get(codes[choice], codes[choice]))
            )
        return tuple(labelled)

    def _samples(self, audio: Audio, turn: Turn) -> Iterator[Turn]:
        longest = self._options.sample_seconds
        while turn.end - turn.start > longest:
            earliest, latest = turn.start + 0.4 * longest, min(turn.start + longest, turn.end - 0.3 * longest)
            cut = round(earliest + deepest_pause(audio.read(earliest, latest)), 2)
            yield replace(turn, end=cut)
            turn = replace(turn, start=cut)
        yield turn

    def _evidence(
        self, identified: dict[str, np.ndarray], samples: Sequence[Turn], codes: list[str]
    ) -> np.ndarray:
        """(samples, codes)"""
        shares = np.full((len(samples), len(codes)), 1e-9)
        for code, probabilities in identified.items():
            if _pooled(code) in codes:
                shares[:, codes.index(_pooled(code))] += probabilities
        shares /= shares.sum(axis=1, keepdims=True)
        weights = np.array([sample.end - sample.start for sample in samples]) / self._options.evidence_seconds
        return weights[:, None] * np.log(shares + self._options.least_probability)

    def _steadied(self, evidence: np.ndarray, samples: Sequence[Turn], prior: np.ndarray) -> np.ndarray:
        """Each sample's language: the best path through each speaker's samples."""
        main = (evidence.sum(axis=0) + prior).argmax()
        entry = np.where(np.arange(len(prior)) == main, 0, prior - self._options.minority_cost)
        by_speaker = defaultdict(list)
        for index, sample in enumerate(samples):
            by_speaker[sample.speaker].append(index)
        chosen = np.zeros(len(samples), int)
        for own in by_speaker.values():
            scores = evidence[own]
            scores[0] += entry
            chosen[own] = best_path(scores, self._options.switch_cost - entry / 2)
        return chosen

    def _unclear(self, evidence: np.ndarray, samples: Sequence[Turn], chosen: np.ndarray) -> list[int]:
        """The longest sample of each speaker's language that has no sure lead, the longest of them first."""
        groups = defaultdict(list)
        for index, sample in enumerate(samples):
            groups[sample.speaker, chosen[index]].append(index)
        main, count = Counter(chosen.tolist()).most_common(1)[0]
        unclear = []
        for (_, choice), own in groups.items():
            totals = evidence[own].sum(axis=0)
            lead = totals[choice] - np.delete(totals, choice).max()
            goes_with_the_rest = choice == main and count > 2 * len(own) and lead > 0
            if lead < self._options.sure_lead and not goes_with_the_rest:
                unclear.append(max(own, key=lambda i: samples[i].end - samples[i].start))
        unclear.sort(key=lambda i: samples[i].start - samples[i].end)
        return unclear[: 1 + int(self._options.second_opinion_share * len(samples))]


def _identify(
    identifier: LanguageIdentifier,
    audio: Audio,
    samples: Sequence[Turn],
    on_progress: Callable[[float], None],
) -> dict[str, np.ndarray]:
    """For each of the identifier's languages, its probability in each sample."""

    def probabilities(sample: Turn) -> np.ndarray:
        return identifier.probabilities(levelled(audio.read(sample.start, sample.end)))

    rows: list[np.ndarray] = []
    with ThreadPoolExecutor(usable_cores()) as threads:
        for first in range(0, len(samples), _SAMPLES_AT_ONCE):
            rows += threads.map(probabilities, samples[first : first + _SAMPLES_AT_ONCE])
            on_progress(samples[len(rows) - 1].end)
    return dict(zip(identifier.codes, np.array(rows).T, strict=True))


def _pooled(code: str) -> str:
    return "hr" if code in _SERBO_CROATIAN else code


def _likeliest_standard(identified: dict[str, np.ndarray]) -> str:
    """One for the recording. Croatian is often taken for its neighbours, so they need twice its votes."""
    return max(_SERBO_CROATIAN, key=lambda code: identified[code].sum() * (2 if code == "hr" else 1))
