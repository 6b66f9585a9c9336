"""Word and character errors, counted as NIST's sclite counts them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numba
import numpy as np

from asr_engine.languages import Language
from asr_engine.records import FormatError

MAX_UNITS = 200_000  # on each side; the time grows with their product
_SUBSTITUTION_COST, _GAP_COST = 4, 3  # sclite's weights


@dataclass(frozen=True, slots=True)
class Errors:
    substitutions: int = 0
    deletions: int = 0
    insertions: int = 0
    length: int = 0  # of the reference

    @property
    def total(self) -> int:
        return self.substitutions + self.deletions + self.insertions

    @property
    def rate(self) -> float:
        return self.total / self.length

    def __add__(self, other: "Errors") -> "Errors":
        return Errors(
            self.substitutions + other.substitutions,
            self.deletions + other.deletions,
            self.insertions + other.insertions,
            self.length + other.length,
        )


def text_errors(reference: str, hypothesis: str, language: Language) -> Errors:
    """Both sides go through one normaliser, so case, punctuation, script and digits count for nothing."""
    return count_errors(language.scoring_units(reference), language.scoring_units(hypothesis))


def count_errors(reference: Sequence[str], hypothesis: Sequence[str]) -> Errors:
    if max(len(reference), len(hypothesis)) > MAX_UNITS:
        raise FormatError(
            f"A text to score may have {MAX_UNITS:,} words or characters at most. Score it in parts."
        )
    ids: dict[str, int] = {}
    said, heard = (
        np.array([ids.setdefault(unit, len(ids)) for unit in side], np.int32)
        for side in (reference, hypothesis)
    )
    cost, substitutions = _cheapest_alignment(said, heard)
    gaps, surplus = (cost - _SUBSTITUTION_COST * substitutions) // _GAP_COST, len(said) - len(heard)
    return Errors(substitutions, (gaps + surplus) // 2, (gaps - surplus) // 2, len(said))


@numba.njit(cache=True)
def _cheapest_alignment(said: np.ndarray, heard: np.ndarray) -> tuple[int, int]:
    """Its cost and its substitutions, in one row of memory. Ties fall as they do in sclite."""
    costs = np.arange(len(heard) + 1) * _GAP_COST
    substitutions = np.zeros(len(heard) + 1, np.int64)
    for unit in said:
        corner_cost, corner_count = costs[0], 0
        costs[0] += _GAP_COST
        for j in range(1, len(heard) + 1):
            differs = unit != heard[j - 1]
            cost, count = corner_cost + _SUBSTITUTION_COST * differs, corner_count + differs
            corner_cost, corner_count = costs[j], substitutions[j]
            if costs[j - 1] + _GAP_COST < cost:
                cost, count = costs[j - 1] + _GAP_COST, substitutions[j - 1]
            if corner_cost + _GAP_COST < cost:
                cost, count = corner_cost + _GAP_COST, corner_count
            costs[j], substitutions[j] = cost, count
    return costs[-1], substitutions[-1]
