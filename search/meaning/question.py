"""The part of a query that may be answered by meaning, and the part that must hold to the letter."""

from typing import NamedTuple

from search.query.patterns import is_unspaced
from search.query.syntax.nodes import And, Node, Phrase, Words

_SENTENCE_WORDS = 4
_SENTENCE_CHARACTERS = 8  # in Chinese and Japanese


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
