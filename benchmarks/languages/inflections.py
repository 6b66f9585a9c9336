"""Recall and precision of inflected forms, against the treebanks' lemmas."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from asr_engine.languages import Language, language_for
from benchmarks.harness import print_table
from benchmarks.intervals import interval, resamples
from benchmarks.languages.matching import SmallIndex
from benchmarks.languages.texts import GoldSentence, GoldWord

CONTENT_TAGS = ("NOUN", "PROPN", "VERB", "ADJ")
JAPANESE_ENDINGS = ("た", "て", "ば", "ます", "ない", "ず", "れる", "られる", "せる", "させる", "たい")
Place = tuple[int, int]  # sentence, first character


@dataclass(frozen=True)
class Outcome:
    """Of one query. The words are those of the treebank that it should find, and those that it does."""

    query: str
    form: str
    right: list[GoldWord]
    missed: list[GoldWord]
    wrong: list[GoldWord]

    def counts(self, other_forms: bool) -> list[int]:
        groups = (self.right, self.missed, self.wrong)
        return [sum(not other_forms or word.form.lower() != self.form for word in group) for group in groups]


def outcomes(language: Language, sentences: list[GoldSentence]) -> Iterator[Outcome]:
    """Each distinct content word is a query. A hit on a part of a longer word is not judged."""
    index = SmallIndex(language, (sentence.text for sentence in sentences), compound_parts=False)
    words = {
        (n, word.start): word for n, s in enumerate(sentences) for word in s.words if word.form.isalpha()
    }
    places: dict[str, set[Place]] = defaultdict(set)
    lemmas: dict[tuple[str, str], set[str]] = defaultdict(set)
    for place, word in words.items():
        if word.tag in CONTENT_TAGS:
            places[word.lemma.lower()].add(place)
            lemmas[_query(language, sentences[place[0]], word), word.form.lower()].add(word.lemma.lower())
    for (query, form), own in lemmas.items():
        wanted = set().union(*(places[lemma] for lemma in own))
        found = {place for place in index.find(query) if place in words}
        wrong = [words[place] for place in found if words[place].lemma.lower() not in own]
        if not language.spaced:
            wrong = [word for word in wrong if word.form == query or not _overlaps(word.form, query)]
        yield Outcome(
            query, form, [words[p] for p in wanted & found], [words[p] for p in wanted - found], wrong
        )


def _overlaps(form: str, query: str) -> bool:
    return form.startswith(query) or query.startswith(form)


def _query(language: Language, sentence: GoldSentence, word: GoldWord) -> str:
    """In lower case. The Japanese treebank cuts 食べた in two, but nobody would type its stem alone."""
    end = word.end
    if language.code == "ja" and word.tag in ("VERB", "ADJ") and word.form != word.lemma:
        for following in sentence.words:
            if following.start == end and following.lemma in JAPANESE_ENDINGS:
                end = following.end
    return sentence.text[word.start : end].lower()


def report(treebanks: dict[str, list[GoldSentence]]) -> None:
    rows = []
    for tag, sentences in treebanks.items():
        results = list(outcomes(language_for(tag), sentences))
        other, every = (np.array([r.counts(other_forms) for r in results]) for other_forms in (True, False))
        inflected = [_share(other, 1), _share(other, 2)] if tag != "zh" else ["no inflection"] * 2
        rows.append([tag, len(results), *inflected, _share(every, 1), _share(every, 2)])
    header = ["Language", "Queries", "Other forms: recall", "precision", "All forms: recall", "precision"]
    print_table(header, rows)


def _share(counts: np.ndarray, errors: int) -> str:
    """The share of right words among them and the column `errors`. counts: (queries, 3)."""
    sums = [counts[drawn].sum(axis=0) for drawn in resamples(len(counts), 300)]
    low, high = interval(total[0] / (total[0] + total[errors]) for total in sums)
    total = counts.sum(axis=0)
    return f"{total[0] / (total[0] + total[errors]):.3f} ({low:.2f}–{high:.2f})"
