"""The people, places and bodies that a story names."""

from collections import Counter
from collections.abc import Iterator, Sequence

import regex

from asr_engine.languages import Language
from stories.sentences import rules_for
from stories.text import words
from stories.text.captions import is_in_capitals
from stories.text.passages import Passage
from stories.text.words import class_of, is_date_or_title

_LONGEST_CHARS = 60
_RARE_IN_GERMAN, _KNOWN_ACRONYM = 5e-6, 1e-5  # of running text
_WITHIN_A_NAME = regex.compile(r"[-‐'’·・ ]?| (?:d[aeo]s?|van|bin|al|of) | [OD]['’]")
_OPENS_NAME = ("New", "North", "South", "East", "West", "United", "White", "St")
_ABBREVIATED = regex.compile(r"(?r)\b(?:St|Mt|Ft|Sv|\p{Lu})\. ?$")
_OPENS_SENTENCE = regex.compile(r"(?r)(?:^|[.!?:\"“„«‘])\W*$")
# Not a Roman numeral, nor the station in "ABC's Ann Lee" and "ABC News".
_ACRONYM = regex.compile(r"(?<![\w-])(?![IVX]+\b)\p{Lu}{2,6}\b(?!['’]s \p{Lu}| [Nn]ews)")
_WORD_BEFORE = regex.compile(r"(?r)([\p{L}-]+) $")


def names_of(passages: Sequence[Passage], most: int = 8) -> list[str]:
    """The most often named come first. "Merkel" counts towards "Angela Merkel"."""
    passages = [passage for passage in passages if passage.tells]
    inside = {word for passage in passages for word in regex.findall(r"(?<=[\w,] )\p{Lu}\w+", passage.text)}
    found = [(name, passage) for passage in passages for name in _names_in(passage, inside)]
    found = [(name, passage) for name, passage in found if " " in name or "hands_back" not in passage.marks]
    counts, sources = Counter(name for name, _ in found), dict(found)
    likeliest = dict(counts.most_common(10 * most))
    for genitive in [name for name in likeliest if name.endswith("s") and name[:-1] in likeliest]:
        likeliest[genitive[:-1]] += likeliest.pop(genitive)
    for name in sorted(likeliest, key=len):
        if fuller := [other for other in likeliest if _is_short_for(name, other)]:
            likeliest[max(fuller, key=likeliest.__getitem__)] += likeliest.pop(name)
    kept = (name for name, count in likeliest.items() if _is_worth_listing(name, count, sources[name]))
    return sorted(kept, key=lambda name: -likeliest[name] - _is_person(name) / 2)[:most]


def _is_person(name: str) -> bool:
    return " " in name and words.is_given_name(name.split()[0]) and not words.is_place(name)


def _is_short_for(name: str, other: str) -> bool:
    if other.endswith(f" {name}"):
        return not words.is_region(name)  # "Florida" is more than "Apalachicola Florida"
    return other.startswith(f"{name} ") and words.is_given_name(name) and not words.is_region(name)


def _is_worth_listing(name: str, count: int, passage: Passage) -> bool:
    rules = rules_for(passage.language)
    if not rules.spaced or words.is_region(name):
        return True
    if rules.family == "en" and words.is_nationality(name):
        return False
    if not passage.is_recased or count > 1:
        return True
    # The capitals are ours here. A rare word that comes once is most likely misheard or mistyped.
    first, *others = name.split()
    if others:
        return words.is_given_name(first) or not any(
            words.is_seldom_seen(each, rules) for each in name.split()
        )
    if name.isupper():
        return rules.frequency(name) > _KNOWN_ACRONYM
    return not words.is_seldom_seen(name, rules) and not words.is_given_name(name)


def _names_in(passage: Passage, inside: set[str]) -> Iterator[str]:
    """`inside` are the story's words that have a capital within a sentence."""
    text, rules = passage.text, rules_for(passage.language)
    runs: list[list[int]] = []
    spans = [
        (start, start + len(words.without_possessive(text[start:end]))) for start, end in _spans(passage)
    ]
    for (start, end), following in zip(spans, [*spans[1:], None], strict=False):
        word = text[start:end]
        if is_date_or_title(word) and not (word == "St" and following):
            continue
        if runs and _ABBREVIATED.search(text, runs[-1][0], start):
            runs[-1][1] = end
            continue
        leads_on = following is not None and text[end : following[0]] in (" ", ". " * (word == "St"))
        opens = rules.spaced and rules.family != "de" and _OPENS_SENTENCE.search(text[:start])
        is_known = word in inside or (leads_on and word in _OPENS_NAME)
        if (
            opens
            and not is_known
            and (words.is_role(word) or class_of(word, rules) not in _as_opener(leads_on))
        ):
            continue
        if runs and (start < runs[-1][1] or _goes_on(passage, runs[-1], start, end)):
            runs[-1][1] = max(end, runs[-1][1])
        else:
            runs.append([start, end])
    for start, end in runs:
        if _may_stand_alone(name := text[start:end], rules) and not _is_addressed(
            name, text[:start], text[end:]
        ):
            yield name


def _goes_on(passage: Passage, run: list[int], start: int, end: int) -> bool:
    """Whether the word belongs to the name before it."""
    text = passage.text
    gap, one, other = text[run[1] : start], text[slice(*run)], text[start:end]
    if rules_for(passage.language).family != "de":
        return bool(_WITHIN_A_NAME.fullmatch(gap))
    # Without punctuation, "Freiburg Augsburg" is a football match.
    are_places = words.is_place(one) and words.is_place(other) and not words.is_given_name(one)
    is_list = passage.is_recased and are_places and not words.is_place(f"{one} {other}")
    return gap in (" ", " van ", " bin ", " al ") and not is_list


def _spans(passage: Passage) -> list[tuple[int, int]]:
    text, rules = passage.text, rules_for(passage.language)
    if not rules.spaced or is_in_capitals(text):
        return rules.name_spans(text)
    if rules.family != "de":
        is_link = passage.marks & {"hands_over", "hands_back"}
        acronyms = () if is_link else (found.span() for found in _ACRONYM.finditer(text))
        return sorted({*rules.name_spans(text), *acronyms})
    spans = []
    for found in regex.finditer(r"(?<![\w-])\p{Lu}[\w-]*\w", text):
        word, before = found[0], _WORD_BEFORE.search(text, 0, found.start())
        if rules.is_function_word(word) and not word.isupper():
            continue
        is_name = all(words.is_german_name(part, rules) for part in word.split("-") if part)
        if is_name or words.is_region(word) or (before and _is_german_by_context(word, before[1], rules)):
            spans.append(found.span())
    return spans


def _is_german_by_context(word: str, before: str, rules: Language) -> bool:
    """A name that looks like any noun: "Minister Lauterbach", "Karl Geiger", "nach Belgrad"."""
    if words.is_role(word) or words.has_german_noun_ending(word):
        return False
    is_rare = rules.frequency(word) < _RARE_IN_GERMAN
    if before.lower() in ("in", "nach"):  # a town takes no article, and has no plural
        return class_of(word, rules) == "name" and rules.dictionary_forms(word) == [word]
    if before.istitle() and words.is_given_name(before) and words.is_german_name(before, rules):
        return words.is_surname(word) or (is_rare and class_of(word, rules) == "name")
    if before[0].isupper() and words.is_role(before):
        is_listed = words.is_surname(word) or words.is_given_name(word) or words.is_place(word)
        return is_listed or (is_rare and class_of(word, rules) != "noun")
    return False


def _may_stand_alone(name: str, rules: Language) -> bool:
    return 1 < len(name) <= _LONGEST_CHARS and not (rules.spaced and len(name) == 2 and not name.isupper())


def _is_addressed(name: str, before: str, after: str) -> bool:
    """As a colleague is, in "Thank you, Paul" and "Glenn, he is"."""
    is_set_off = regex.search(r"(?r)(?:^|, )$", before) and regex.match(r"[.?!]|, \p{Ll}|, I\b", after)
    return bool(is_set_off) and words.is_given_name(name) and not words.is_region(name)


def _as_opener(leads_on: bool) -> tuple[str, ...]:
    """Any word has a capital at the start of a sentence, so there it takes more to be a name."""
    return ("name", "noun") if leads_on else ("name",)
