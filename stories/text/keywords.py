"""A story's key words and names, as they stand in its text."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache

import regex

from asr_engine.languages import Language
from stories.sentences import rules_for
from stories.text.passages import Passage
from stories.text.terms import rarity

_LONGEST_CHARS = 60
_WITHIN_A_NAME = regex.compile(r"[-‐'’·・ ]?| (?:d[aeo]s?|van|bin|al|of) | [OD]['’]")
_OPENS_NAME = ("New", "North", "South", "East", "West", "United", "White")
_ABBREVIATED = regex.compile(r"(?r)\b(?:St|Mt|Ft|Sv|\p{Lu})\. ?$")
_OPENS_SENTENCE = regex.compile(r"(?r)(?:^|[.!?:\"“„«‘])\W*$")
# Capitalised, and no names.
_NO_NAME = regex.compile(
    r"""(?ix) (mon|tues|wednes|thurs|fri|satur|sun)day | mrs? | ms | sra? | dr | herrn? | frau
    | januar[y]? | februar[y]? | march | märz | april | ma[iy] | jun[ei] | jul[iy] | august
    | (septem|o[ck]to|novem|de[cz]em)ber
    | president[ea]? | vice | prime | minister | secretary | senator | governor | mayor | chancellor | judge
    | congress(wo)?man | candidate | chief | professor | sheriff | miss | sir | ok(ay)? | com | www | god
    | tv | [ap]\.?m\.? | montag | (diens|donners|frei|sams|sonn)tag | mittwoch | euro | dollar | uhr
    | prozent | mio | mrd | today | tonight"""
)


def term_weights(passages: Sequence[Passage]) -> dict[str, float]:
    """What each term says of the story, the most telling first."""
    counts = Counter(term.key for passage in passages for term in passage.terms)
    shares = {term.key: term.share for passage in passages for term in passage.terms}
    weights = {key: (1 + math.log(count)) * rarity(shares[key]) for key, count in counts.items()}
    return dict(sorted(weights.items(), key=lambda item: -item[1]))


def keywords_of(passages: Sequence[Passage], names: Sequence[str], most: int = 8) -> list[str]:
    """Nouns that the story keeps using. A rare word said once is as likely to be misheard."""
    forms: dict[str, Counter[tuple[str, str | None]]] = defaultdict(Counter)
    for passage in passages:
        for term in {term.start: term for term in reversed(passage.terms)}.values():
            forms[term.key][passage.text[term.start : term.end], passage.language] += 1
    weights, named = term_weights(passages), " ".join(names).casefold()
    found: list[str] = []
    for key in sorted(forms, key=lambda key: -weights[key] * min(forms[key].total(), 3)):
        word, language = forms[key].most_common(1)[0][0]
        fits = 1 < len(word) <= _LONGEST_CHARS and word.casefold() not in named
        if fits and not is_date_or_title(word) and class_of(word, rules_for(language)) in ("noun", "name"):
            found.append(word)
        if len(found) == most:
            break
    return found


def names_of(passages: Sequence[Passage], most: int = 8) -> list[str]:
    """People, places and bodies, the most often named first. "Merkel" counts towards "Angela Merkel"."""
    passages = [passage for passage in passages if passage.tells]
    inside = {word for passage in passages for word in regex.findall(r"(?<=[\w,] )\p{Lu}\w+", passage.text)}
    counts = Counter(name for passage in passages for name in _names_in(passage, inside))
    # Where the capitals are ours, a word that no list has and that comes once is most likely misheard.
    unlisted = Counter(
        each.text[start:end]
        for each in passages
        if each.is_recased
        for start, end in {(term.start, term.end) for term in each.terms if term.is_unlisted}
    )
    counts = Counter({name: count for name, count in counts.items() if unlisted[name] != 1})
    likeliest = dict(counts.most_common(10 * most))
    for genitive in [name for name in likeliest if name.endswith("s") and name[:-1] in likeliest]:
        likeliest[genitive[:-1]] += likeliest.pop(genitive)
    for name in sorted(likeliest, key=len):
        words = set(name.split())
        fuller = [other for other in likeliest if other.endswith(name) and words < set(other.split())]
        if fuller:
            likeliest[max(fuller, key=likeliest.__getitem__)] += likeliest.pop(name)
    return sorted(likeliest, key=lambda name: -likeliest[name])[:most]


def is_date_or_title(word: str) -> bool:
    return bool(_NO_NAME.fullmatch(word))


def _names_in(passage: Passage, inside: set[str]) -> Iterator[str]:
    """`inside` are the story's words that have a capital within a sentence."""
    text, rules = passage.text, rules_for(passage.language)
    runs: list[list[int]] = []
    spans = [
        (start, end - text.endswith(("'s", "’s"), start, end) * 2) for start, end in rules.name_spans(text)
    ]
    for (start, end), following in zip(spans, [*spans[1:], None], strict=False):
        word = text[start:end]
        if is_date_or_title(word):
            continue
        if runs and _ABBREVIATED.search(text, runs[-1][0], start):
            runs[-1][1] = end
            continue
        leads_on = following is not None and following[0] == end + 1 and text[end] == " "
        opens = rules.spaced and _OPENS_SENTENCE.search(text[:start])
        is_known = (word in inside and rules.family != "de") or (leads_on and word in _OPENS_NAME)
        if opens and not is_known and class_of(word, rules) not in _as_opener(leads_on):
            continue
        if runs and (start < runs[-1][1] or _WITHIN_A_NAME.fullmatch(text, runs[-1][1], start)):
            runs[-1][1] = max(end, runs[-1][1])
        else:
            runs.append([start, end])
    return (name for start, end in runs if _may_stand_alone(name := text[start:end], rules))


def _may_stand_alone(name: str, rules: Language) -> bool:
    if not 1 < len(name) <= _LONGEST_CHARS or (rules.spaced and len(name) == 2 and not name.isupper()):
        return False
    # German gives a capital to any word that serves as a noun: "sein klares Nein".
    return rules.family != "de" or any(class_of(word, rules) == "name" for word in name.split())


def _as_opener(leads_on: bool) -> tuple[str, ...]:
    """Any word has a capital at the start of a sentence, so there it takes more to be a name."""
    return ("name", "noun") if leads_on else ("name",)


@lru_cache(maxsize=50_000)
def class_of(word: str, rules: Language) -> str:
    return rules.word_class(word)
