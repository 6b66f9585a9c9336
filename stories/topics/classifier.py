"""Gives a story its topics, from their definitions and from editors' corrections.

The standard topics compete: by ridge regression on the examples' vectors, and by key words. An editors'
topic is judged by itself, by similarity to its texts. A correction counts for stories like its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stories.sentences import rules_for
from stories.text.gist import Gist, Overlaps, of_unit_length
from stories.text.terms import key_of, rarity, terms_of
from stories.topics.standard import Definition, news_centre, vectors_of
from stories.vectors import unit_length


@dataclass(frozen=True, slots=True)
class Options:
    """Tuned on the first third of SIB-200 and of the labelled articles."""

    ridge: float = 4.0
    nearest: float = 0.5  # the weight of a topic's three nearest examples
    words: float = 0.3  # the weight of its key words
    runner_up: float = 0.8  # of the best score, for a second topic
    least_runner_up: float = 0.35
    own_topic: float = 0.42  # the similarity from which an editors' topic applies
    own_topic_in_words: float = 0.12
    correction_reach: float = 0.45  # the similarity from which a correction counts for another story
    correction_reach_in_words: float = 0.1
    correction: float = 3.0


@dataclass(frozen=True)
class Correction:
    """A story whose topics an editor has chosen."""

    gist: Gist
    codes: frozenset[str]


class Classifier:
    """`encoder` is empty to go by words alone. Raises `ModelError` if it cannot be had."""

    def __init__(
        self,
        topics: Sequence[Definition],
        encoder: str,
        corrections: Sequence[Correction] = (),
        options: Options = Options(),
    ) -> None:
        self._topics, self._corrections, self._options = topics, corrections, options
        self._is_standard = np.array([bool(topic.words) for topic in topics])
        self._corrected = np.array(
            [[topic.code in each.codes for topic in topics] for each in corrections], bool
        )
        self._corrected_terms = Overlaps([correction.gist.terms for correction in corrections])
        self._centre = news_centre(encoder) if encoder else None
        if self._centre is not None:
            examples = (vectors_of(topic.texts, encoder) for topic in topics)
            self._examples = [unit_length(each - self._centre) for each in examples]
            corrected = [self._centred(correction.gist) for correction in corrections]
            self._corrected_vectors = np.reshape(corrected, (-1, len(self._centre)))
            self._regression = self._fit()

    def codes(self, gist: Gist) -> list[str]:
        """The best first: one or two standard topics, then the editors' own. Empty if none fits."""
        options = self._options
        has_meaning = self._centre is not None and gist.vector is not None
        vector = self._centred(gist) if has_meaning else None
        scores = options.words * np.array([_keyword_score(topic, gist) for topic in self._topics], float)
        own = np.array([0.0 if topic.words else _in_words(topic, gist) for topic in self._topics])
        if vector is None:
            own -= options.own_topic_in_words
        else:
            cosines = [np.sort(examples @ vector) for examples in self._examples]
            scores += vector @ self._regression + options.nearest * np.array([c[-3:].mean() for c in cosines])
            own += np.array([each[-1] for each in cosines]) - options.own_topic
        learned = self._learned(gist, vector)
        scores, own = np.where(self._is_standard, scores + learned, 0), own + learned
        floors = 0, max(options.runner_up * scores.max(), 0 if vector is None else options.least_runner_up)
        best = [n for n, floor in zip(np.argsort(-scores), floors, strict=False) if scores[n] > floor]
        others = [n for n in np.argsort(-own) if own[n] > 0 and not self._is_standard[n]]
        return [self._topics[number].code for number in (*best, *others)]

    def _centred(self, gist: Gist) -> np.ndarray:
        assert self._centre is not None
        return np.zeros_like(self._centre) if gist.vector is None else unit_length(gist.vector - self._centre)

    def _fit(self) -> np.ndarray:
        """(width, topics). Each topic weighs the same, however many examples it has."""
        standard = np.flatnonzero(self._is_standard)
        groups = [self._examples[number] for number in standard]
        if self._corrections:
            groups = [
                np.vstack([group, self._corrected_vectors[self._corrected[:, number]]])
                for group, number in zip(groups, standard, strict=True)
            ]
        size = np.mean([len(group) for group in groups])
        scatter = sum(group.T @ group * (size / len(group)) ** 0.5 for group in groups)
        targets = np.zeros((groups[0].shape[1], len(self._topics)))
        targets[:, standard] = np.transpose([g.sum(axis=0) * (size / len(g)) ** 0.5 for g in groups])
        return np.linalg.solve(scatter + self._options.ridge * np.eye(len(targets)), targets)

    def _learned(self, gist: Gist, vector: np.ndarray | None) -> np.ndarray:
        """For each topic: the nearest correction that gave it, against the nearest that did not."""
        if not self._corrections:
            return np.zeros(len(self._topics))
        similarity = self._corrected_terms.with_(gist.terms)
        if vector is None:
            similarity -= self._options.correction_reach_in_words
        else:
            similarity += self._corrected_vectors @ vector - self._options.correction_reach
        pull = self._options.correction * np.maximum(similarity, 0)[:, None]
        return (pull * self._corrected).max(axis=0) - (pull * ~self._corrected).max(axis=0)


def _keyword_score(topic: Definition, gist: Gist) -> float:
    keys = _keys(topic.words.get(rules_for(gist.language).family, ""), gist.language)
    added = _in_words(topic, gist) if topic.words else 0.0
    return sum(gist.terms[key] for key in keys & gist.terms.keys()) + added


def _in_words(topic: Definition, gist: Gist) -> float:
    terms = _terms(topic.name, topic.description, topic.examples, gist.language)
    return sum(terms[key] * gist.terms[key] for key in terms.keys() & gist.terms.keys())


@lru_cache(maxsize=1000)
def _keys(words: str, language: str) -> frozenset[str]:
    return frozenset(key_of(word, rules_for(language)) for word in words.split())


@lru_cache(maxsize=5000)
def _terms(name: str, description: str, examples: str, language: str) -> dict[str, float]:
    """The topic's texts, read as if in the story's language: in another, little will match."""
    weights = {term.key: rarity(term.share) for term in terms_of(f"{description} {examples}", language)}
    return of_unit_length(weights | {term.key: 2 * rarity(term.share) for term in terms_of(name, language)})
