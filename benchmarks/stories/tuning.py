"""Finds the weights of the text's evidence, as a semi-Markov conditional random field on the tuning parts.

python -m benchmarks.stories.tuning
"""

from dataclasses import dataclass
from itertools import pairwise

import numba
import numpy as np
from scipy import optimize

from benchmarks.harness import LANGUAGES
from benchmarks.stories import programmes as sets
from benchmarks.stories.programmes import SENTENCE_S, Programme
from benchmarks.stories.vectors import centre, embedded
from stories.cutting.evidence import similarity_of, text_evidence

_ALL_STRETCHES_UP_TO = 60  # passages; of the longer ones, a ninth are tried
_SHRINKAGE = 0.15


@dataclass(frozen=True)
class _Case:
    importance: float
    firsts: np.ndarray  # of each stretch, in order of `lasts`
    lasts: np.ndarray
    evidence: np.ndarray  # (stretches, names)
    truth: np.ndarray  # (names,), summed over the true stories
    splits: np.ndarray  # (some, names): what a cut inside a story would add


def main() -> None:
    for title, meaning in (("WITH_MEANING", centre()), ("WORDS_ALONE", None)):
        named = [_case(programme, importance, meaning) for programme, importance in _material()]
        weights = _fit([case for _, case in named])
        rounded = {name: round(float(weight), 2) for name, weight in zip(named[0][0], weights, strict=True)}
        print(title, "=", rounded)


def _material() -> list[tuple[Programme, float]]:
    found = [(each, 1.5) for each in sets.chinese_television("tune")]
    found += [(each, 4.0) for each in sets.long_articles("tune")]
    for number, language in enumerate(LANGUAGES):
        whole = sets.shuffled_articles(language, "tune")
        briefs = sets.shuffled_articles(language, "tune", shuffles=1, briefs=True)
        corrupted = sets.shuffled_articles(language, "tune", shuffles=1, corrupted=0.2)
        found += [(each, 1.0) for each in (*whole, *briefs, *corrupted)]
        found += [(each, 1.0) for each in sets.short_bulletins([*whole[:2], *briefs])]
        found += [(each, 2.0) for each in sets.single_articles(language, "tune")[number % 2 :: 2]]
    return found


def _case(programme: Programme, importance: float, meaning: np.ndarray | None) -> tuple[list[str], _Case]:
    passages = embedded(programme.segments)
    count = len(passages)
    evidence = dict(text_evidence(passages, similarity_of(passages, meaning)))
    table = np.stack([np.broadcast_to(each, (count + 1,) * 2) for each in evidence.values()], axis=2)
    cuts = np.searchsorted([each.start for each in passages], np.array(programme.cuts) * SENTENCE_S)
    stories = list(pairwise(sorted({0, *cuts, count})))
    lasts, firsts = np.tril_indices(count + 1, -1)
    sampled = (firsts % 3 == 0) & (lasts % 3 == count % 3)
    tried = (lasts - firsts <= _ALL_STRETCHES_UP_TO) | sampled
    splits = [table[a, at] + table[at, b] - table[a, b] for a, b in stories for at in range(a + 1, b)]
    return list(evidence), _Case(
        importance,
        firsts[tried],
        lasts[tried],
        table[firsts[tried], lasts[tried]].astype(np.float32),
        sum(table[a, b] for a, b in stories),
        np.reshape(splits, (-1, len(evidence))),
    )


def _fit(cases: list[_Case]) -> np.ndarray:
    # The pieces of evidence are close to collinear, so the search runs in whitened coordinates.
    splits = np.concatenate([case.splits for case in cases])
    spreads, axes = np.linalg.eigh(splits.T @ splits / len(splits))
    basis = axes / np.sqrt(spreads + 1e-3)

    def loss(point: np.ndarray) -> tuple[float, np.ndarray]:
        weights = basis @ point
        total, slope = _SHRINKAGE * weights @ weights, 2 * _SHRINKAGE * weights
        for case in cases:
            log_sum, chances = _posteriors(
                case.evidence @ weights.astype(np.float32), case.firsts, case.lasts
            )
            total += case.importance * (log_sum - case.truth @ weights)
            slope += case.importance * (chances @ case.evidence - case.truth)
        return total, basis.T @ slope

    found = optimize.minimize(loss, np.zeros(len(basis)), jac=True, method="L-BFGS-B", options={"ftol": 1e-5})
    return basis @ found.x


@numba.njit(cache=True)
def _posteriors(scores: np.ndarray, firsts: np.ndarray, lasts: np.ndarray) -> tuple[float, np.ndarray]:
    """The log of the sum over all ways of cutting, and each stretch's chance: forward-backward."""
    ahead, behind = np.full(lasts[-1] + 1, -1e30), np.full(lasts[-1] + 1, -1e30)
    ahead[0] = behind[-1] = 0
    for n in range(len(scores)):
        ahead[lasts[n]] = np.logaddexp(ahead[lasts[n]], ahead[firsts[n]] + scores[n])
    for n in range(len(scores) - 1, -1, -1):
        behind[firsts[n]] = np.logaddexp(behind[firsts[n]], behind[lasts[n]] + scores[n])
    logs = np.maximum(ahead[firsts] + scores + behind[lasts] - ahead[-1], -40)
    return ahead[-1], np.exp(logs).astype(np.float32)


if __name__ == "__main__":
    main()
