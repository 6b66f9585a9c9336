"""A story's key words, as they stand in its text."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

from stories.sentences import rules_for
from stories.text.passages import Passage
from stories.text.terms import rarity
from stories.text.words import class_of, is_date_or_title, is_given_name, is_seldom_seen, without_possessive

_LONGEST_CHARS = 60


def term_weights(passages: Sequence[Passage]) -> dict[str, float]:
    """What each term says of the story, the most telling first."""
    counts = Counter(term.key for passage in passages for term in passage.terms)
    shares = {term.key: term.share for passage in passages for term in passage.terms}
    weights = {key: (1 + math.log(count)) * rarity(shares[key]) for key, count in counts.items()}
    return dict(sorted(weights.items(), key=lambda item: -item[1]))


def keywords_of(passages: Sequence[Passage], names: Sequence[str], most: int = 8) -> list[str]:
    """Nouns that the story keeps using. A rare word said once is as likely to be misheard."""
    forms: dict[str, Counter[tuple[str, str | None]]] = defaultdict(Counter)
    for passage in (each for each in passages if "hands_back" not in each.marks):
        for term in {term.start: term for term in reversed(passage.terms)}.values():
            forms[term.key][without_possessive(passage.text[term.start : term.end]), passage.language] += 1
    is_recased = any(passage.is_recased for passage in passages)
    weights, named = term_weights(passages), " ".join(names).casefold()
    found: list[str] = []
    for key in sorted(forms, key=lambda key: -weights[key] * min(forms[key].total(), 3)):
        word, language = forms[key].most_common(1)[0][0]
        word_class = class_of(word, rules_for(language))
        is_garbled = is_recased and forms[key].total() == 1 and is_seldom_seen(word, rules_for(language))
        if word_class == "name" and (is_given_name(word) or is_garbled):
            continue
        fits = 1 < len(word) <= _LONGEST_CHARS and word.casefold() not in named and word not in found
        if fits and not is_date_or_title(word) and word_class in ("noun", "name"):
            found.append(word)
        if len(found) == most:
            break
    return found
