"""The part of a query that may be answered by meaning, and its words and names, weighted by their rarity."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
import regex

from asr_engine.languages import FAMILIES, Language
from asr_engine.public import bare, glosses, has_dictionary, headwords
from search.index import layout
from search.index.shard import hash_terms
from search.index.snapshot import Snapshot
from search.index.vocabulary import Entry, Vocabulary
from search.query.evaluation import Evaluator, Term, inverse_frequency
from search.query.matches import Matches
from search.query.patterns import Pattern, PhraseMaker, Step, TermSequence, is_unspaced
from search.query.syntax import And, Node, Phrase, Words
from stories.sentences import rules_for

_SENTENCE_WORDS = 4
_SENTENCE_CHARACTERS = 8  # in Chinese and Japanese

_MOST_TERMS = 32
_MOST_NAMES_COMPARED = 60  # the commonest of those that share a key
_MOST_NAME_WORDS = 3
_NAME_GAP_WORDS, _NAME_GAP_CHARACTERS = (
    1,
    8,
)  # room for an initial; from a transcribed name's start to the next
_MOST_GLOSSES, _MOST_HEADWORDS = 2, 12
SHORT_QUERY_WORDS = 3
# How alike two names must sound, from 0 to 1.
_ACROSS_SCRIPTS, _ACROSS_LANGUAGES, _WITHIN_A_LANGUAGE = 0.7, 0.8, 0.9
_SHORT_NAME_LETTERS = 4
_KANA, _HAN, _CYRILLIC = (regex.compile(each) for each in (r"[\p{Hira}\p{Kana}]", r"\p{Han}", r"\p{Cyrl}"))
_SPACED_FAMILIES = [family for family in FAMILIES if family not in ("zh", "ja")]  # without loading those two


class Question(NamedTuple):
    text: str
    conditions: And


def question_in(root: Node) -> Question | None:
    """None if every word is bound by an operator."""
    children = root.children if isinstance(root, And) else (root,)
    conditions = tuple(child for child in children if not isinstance(child, Words) or child.required)
    text = " ".join(child.text for child in children if isinstance(child, Words | Phrase))
    has_words = len(conditions) < len(children) and any(map(str.isalnum, text))
    return Question(text, And(conditions)) if has_words else None


def unquoted(root: Node) -> Question | None:
    """For a pasted headline or sentence, whose quotation marks were not meant as an operator."""
    if not isinstance(root, And) or not any(isinstance(child, Phrase) for child in root.children):
        return None
    free = " ".join(child.text for child in root.children if isinstance(child, Words) and not child.required)
    if len(free.split()) < _SENTENCE_WORDS and not (is_unspaced(free) and len(free) >= _SENTENCE_CHARACTERS):
        return None
    return question_in(
        And(tuple(Words(child.text) if isinstance(child, Phrase) else child for child in root.children))
    )


@dataclass(frozen=True, slots=True)
class WeightedTerm:
    word: Term
    name: Term | None  # names that sound like it
    translation: Term | None  # a dictionary's words for it, or for the whole of a short query
    weight: float  # the weights of a query's terms sum to 1


class QuestionWord(NamedTuple):
    """What can be said of a word without the index."""

    text: str
    letters: Pattern
    translation: Pattern
    sound_terms: list[str]  # under which the vocabulary has the names that may sound like it
    languages: Sequence[Language]
    looks_like_name: bool


def question_words(
    text: str, family: str | None, in_archive: Sequence[str], maker: PhraseMaker
) -> list[QuestionWord]:
    languages = [rules_for(each) for each in ([family] if family else _likely_families(text, in_archive))]
    words = _content_words(text, languages[0])[:_MOST_TERMS]
    is_short = len(words) <= SHORT_QUERY_WORDS

    def described(word: str) -> QuestionWord:
        looks_like_name = _looks_like_name(word, text, languages, is_short)
        sounding = languages if looks_like_name or word[0].isupper() else ()
        sounds = sorted({layout.sound_term(key) for rules in sounding for key in rules.sound_keys(word)})
        translation = _translation_pattern([word, text] if is_short else [], languages, maker)
        return QuestionWord(word, maker.phrase(word), translation, sounds, languages, looks_like_name)

    return list(map(described, words))


def weighted_terms(
    words: Sequence[QuestionWord], snapshot: Snapshot, vocabulary: Vocabulary, evaluator: Evaluator
) -> list[WeightedTerm]:
    weighted = []
    for word in words:
        term = evaluator.term_for(word.text, word.letters)
        name, translation = (
            evaluator.term_for(word.text, pattern) if pattern.sequences else None
            for pattern in (_sound_pattern(word, snapshot, vocabulary), word.translation)
        )
        rarity = inverse_frequency(snapshot, max(term.stories_with(name), 1))
        weighted.append(WeightedTerm(term, name, translation, rarity))
    total = sum(term.weight for term in weighted)
    return [replace(term, weight=term.weight / total) for term in weighted]


def could_be_name(text: str) -> bool:
    """Whether capitals are all that a few words lack to be written as a name is."""
    words = [word if _is_joining(word) else word.capitalize() for word in text.split()]
    return not is_name(text) and is_name(" ".join(words))


def _is_joining(word: str) -> bool:
    return any(rules_for(each).is_function_word(word) for each in _SPACED_FAMILIES)


def is_name(text: str) -> bool:
    """Whether a few words are written as a name is: Pearl Buck, Ursula von der Leyen."""
    words = text.split()
    capitalised = [word for word in words if word[0].isupper()]
    joining = (_is_joining(word) for word in words if not word[0].isupper())
    ends = words[:1] + words[-1:]
    return (
        2 <= len(capitalised) <= _MOST_NAME_WORDS
        and all(word in capitalised for word in ends)
        and all(joining)
    )


def side_by_side(weighted: Sequence[WeightedTerm], snapshot: Snapshot) -> np.ndarray:
    """The stories in which each word, by letter or by sound, stands next to the one before it."""
    chain = None
    for term in weighted:
        own = Matches.union(snapshot, [each.matches for each in (term.word, term.name) if each])
        unspaced = term.name and any(sequence.to_reach for sequence in term.name.pattern.sequences)
        chain = (
            own if chain is None else own.near(chain, _NAME_GAP_CHARACTERS if unspaced else _NAME_GAP_WORDS)
        )
    return np.zeros(snapshot.size, bool) if chain is None else chain.stories


def _translation_pattern(texts: Sequence[str], languages: Sequence[Language], maker: PhraseMaker) -> Pattern:
    """The dictionaries pair English with Chinese and with Japanese, so those two meet through English."""
    own = {rules.family for rules in languages}
    english = list(texts) if "en" in own else []
    for rules, text in product(filter(has_dictionary, languages), texts):
        english += [bare(each) for each in glosses(text, rules.family)[:_MOST_GLOSSES]]
    pattern = Pattern()
    for rules, text in product(maker.languages, dict.fromkeys(filter(None, english))):
        if rules.family not in own:
            words = [text] if rules.family == "en" else headwords(text, rules.family)
            # A single character is a part of too many other words.
            for word in [word for word in words if len(word) > 1][:_MOST_HEADWORDS]:
                pattern |= maker.phrase(word, only=[rules])
    return pattern


def _likely_families(text: str, in_archive: Sequence[str]) -> list[str]:
    """By script, then by function words. A few nouns leave several."""
    if _KANA.search(text):
        return ["ja"]
    if _HAN.search(text):
        return ["ja"] if "ja" in in_archive and "zh" not in in_archive else ["zh"]
    if _CYRILLIC.search(text):
        return ["sh"]
    words = text.split()
    if len(words) <= 2:  # too few to vote: in “trade war”, the second word would make it German
        return _SPACED_FAMILIES
    votes = {family: sum(map(rules_for(family).is_function_word, words)) for family in _SPACED_FAMILIES}
    return [family for family, count in votes.items() if count == max(votes.values())]


def _content_words(text: str, rules: Language) -> list[str]:
    words = {(word := text[start:end]).lower(): word for start, end in rules.term_spans(text)}.values()
    return [word for word in words if word.isupper() or not rules.is_function_word(word)] or list(words)


def _looks_like_name(word: str, text: str, languages: Sequence[Language], in_short_query: bool) -> bool:
    if is_unspaced(word):
        return in_short_query or any(word in text[start:end] for start, end in languages[0].name_spans(text))
    if word.islower():  # people type short queries so
        return in_short_query and all(rules.word_class(word) == "name" for rules in languages)
    return all(rules.name_spans(word.capitalize()) for rules in languages)


def _sound_pattern(asked: QuestionWord, snapshot: Snapshot, vocabulary: Vocabulary) -> Pattern:
    """A capitalised word that is also a common one, like Fischer, must sound all but the same."""
    word, languages, looks_like_name = asked.text, asked.languages, asked.looks_like_name
    entries = vocabulary.with_keys(asked.sound_terms) if asked.sound_terms else []
    if len(entries) > _MOST_NAMES_COMPARED:
        counts = snapshot.frequencies(hash_terms(layout.exact_term(*entry) for entry in entries))
        entries = [entries[number] for number in np.argsort(-counts, kind="stable")[:_MOST_NAMES_COMPARED]]
    terms = defaultdict(list)
    for entry in entries:
        if any(
            _likeness(word, rules.family, entry)
            >= _least_likeness(word, rules.family, entry, looks_like_name)
            for rules in languages
        ):
            terms[entry.family].append(layout.exact_term(*entry))
    sequences = tuple(
        TermSequence(family, (Step(0, tuple(each)),), not rules_for(family).spaced)
        for family, each in terms.items()
    )
    return Pattern(sequences, sequences)


def _least_likeness(word: str, family: str, entry: Entry, looks_like_name: bool) -> float:
    letters = min((len(each) for each in (word, entry.form) if not is_unspaced(each)), default=math.inf)
    if is_unspaced(word) != is_unspaced(entry.form):
        return _ACROSS_SCRIPTS if letters >= _SHORT_NAME_LETTERS else _WITHIN_A_LANGUAGE
    if not looks_like_name and (letters <= _SHORT_NAME_LETTERS or family == entry.family):
        return math.inf
    return _ACROSS_LANGUAGES if looks_like_name and family != entry.family else _WITHIN_A_LANGUAGE


@lru_cache(maxsize=50_000)
def _likeness(word: str, family: str, entry: Entry) -> float:
    return rules_for(family).likeness(word, entry.form, rules_for(entry.family))
