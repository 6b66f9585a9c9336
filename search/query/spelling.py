"""The archive's own words for a query: the forms that it covers, and a better spelling.

The vocabulary is archive-wide, so a word is shown only once it is found in a story that the user may see.
"""

import re
from collections.abc import Sequence

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import OSA

from search.index import layout
from search.index.shard import hash_terms
from search.index.snapshot import Snapshot
from search.index.vocabulary import Entry, Vocabulary
from search.query.evaluation import Evaluator, Term
from search.query.patterns import PatternMaker, is_unspaced

_SHORTEST_CORRECTED = 4  # letters
_TWO_TYPOS_FROM = 8  # letters
_MOST_CORRECTED_WORDS = 4
_LETTERS = "abcdefghijklmnopqrstuvwxyz"


class Speller:
    def __init__(self, snapshot: Snapshot, vocabulary: Vocabulary, visible: np.ndarray) -> None:
        self._snapshot = snapshot
        self._vocabulary = vocabulary
        self._visible = visible

    def forms(self, terms: Sequence[Term], most: int) -> tuple[str, ...]:
        """For each term, its commonest forms. A phrase, and a run of characters, stands for itself."""
        forms: list[str] = []
        for term in terms:
            single = [
                name
                for sequence in term.pattern.sequences
                if len(sequence.steps) == 1
                for name in sequence.steps[0].terms
            ]
            if len(single) < sum(len(sequence.steps[0].terms) for sequence in term.pattern.sequences):
                forms.append(term.text)
            # A prefix is spelt out as exact terms already.
            exact = [Entry(*name.split("=", 1)) for name in single if "=" in name.partition(":")[0]]
            entries = list(dict.fromkeys([*self._vocabulary.with_keys(single), *exact]))
            forms += self._commonest_visible(entries, most) or [term.text]
        return tuple(dict.fromkeys(forms))

    def suggestion(self, query: str, evaluator: Evaluator, maker: PatternMaker) -> str | None:
        """The query with near words in place of those that the user can find nowhere."""
        unfound = [
            term.text
            for term in evaluator.looked_up
            if len(term.text) >= _SHORTEST_CORRECTED and not self._is_seen(term)
        ]
        words = dict.fromkeys(word for text in unfound for word in re.findall(r"[^\W\d_]+", text))
        doubtful = [word for word in words if len(word) >= _SHORTEST_CORRECTED and not is_unspaced(word)]
        unknown = [
            word for word in doubtful if not self._is_seen(evaluator.term_for(word, maker.phrase(word)))
        ]
        if len(unknown) > _MOST_CORRECTED_WORDS:  # a sentence in a language that the archive lacks
            return None
        better = {word: form for word in unknown if (form := self._nearest(word, maker))}
        if not better or len(better) < len(unknown):  # correcting only some words would still find nothing
            return None
        return re.sub(r"(?<![\w:])[^\W\d_]+(?![:*])", lambda word: better.get(word[0], word[0]), query)

    def _is_seen(self, term: Term) -> bool:
        return bool((self._visible & term.matches.stories).any())

    def _nearest(self, word: str, maker: PatternMaker) -> str | None:
        typos = 1 if len(word) < _TWO_TYPOS_FROM else 2
        distances: dict[str, float] = {}
        typed = {folded for rules in maker.languages if len(folded := rules.fold(word)) > 1}
        for folded in typed:
            # Two typos are looked for only after the first two letters, which keeps the search small.
            alike = self._vocabulary.spellings(folded[:2], len(folded) - typos, len(folded) + typos)
            near = process.extract(folded, alike, scorer=OSA.distance, score_cutoff=typos, limit=None)
            distances |= {spelling: distance for spelling, distance, _ in near}
            distances |= dict.fromkeys(_early_typos(folded), 1)
        entries = self._vocabulary.spelt(list(distances))
        for distance in sorted(set(distances.values())):
            nearest = [
                entry
                for spelling, entry in entries
                if distances[spelling] == distance and " " not in spelling
            ]
            for form in self._commonest_visible(
                [entry for entry in nearest if entry.form != word.lower()], 1
            ):
                return form.capitalize() if word[0].isupper() else form
        return None

    def _commonest_visible(self, entries: Sequence[Entry], most: int) -> list[str]:
        hashes = hash_terms(layout.exact_term(*entry) for entry in entries)
        snapshot = self._snapshot
        counts, seen = snapshot.frequencies(hashes), np.zeros(len(entries), bool)
        order = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        for first in range(0, len(order), 2 * most):
            unseen = order[first : first + 2 * most]
            for shard, first_story in zip(snapshot.shards, snapshot.first_stories, strict=False):
                visible = self._visible[first_story:]
                for number, postings in shard.look_up(hashes[unseen]).items():
                    seen[unseen[number]] = visible[postings.stories].any()
                if not len(unseen := unseen[~seen[unseen]]):
                    break
            if np.count_nonzero(seen) >= most:
                break
        return list(dict.fromkeys(entries[number].form for number in order[seen[order]]))[:most]


def _early_typos(word: str) -> set[str]:
    """Every word that one typo in the first two letters makes."""
    typos = set()
    for at in (0, 1):
        head, tail = word[:at], word[at:]
        typos |= {head + tail[1:], head + tail[1:2] + tail[0] + tail[2:]}
        typos |= {head + letter + rest for letter in _LETTERS for rest in (tail, tail[1:])}
    return typos - {word}
