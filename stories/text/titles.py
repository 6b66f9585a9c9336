"""A title for a story that has no strap: the presenter's lead if it can stand alone, or else key phrases."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import regex

from stories.sentences import rules_for
from stories.text.keywords import term_weights
from stories.text.names import names_of
from stories.text.passages import Passage, letters_in
from stories.text.phrases import marks_of
from stories.text.words import (
    class_of,
    is_date_or_title,
    is_given_name,
    is_nationality,
    is_role,
    is_seldom_seen,
    without_possessive,
)

# In letters; see `letters_in`.
SHORTEST_TITLE, _GOOD_TITLE, _LONGEST_TITLE = 28, 85, 125
_LEAD_PASSAGES = 4
_MAIN_TERMS, _CHIEF_TERMS = 12, 4
_OPEN_CLAUSE = regex.compile(r"\b(that|who|which|dass|que|da)\b(\W+\w+){0,4}$")
_CENTRAL_SHARE = 0.25
_WHOLE_BONUS = 1.3
_PHRASES, _PHRASE_WORDS, _MOST_NAMES = 3, 3, 30
LOOSE_ENDS = " ,;:.，、；：。-–—"

# The presenter's way into a story.
_LEAD_IN = regex.compile(
    r"""(?ix) ^(?: (?: and | also | now | well | finally | meanwhile | next | so | of\ course | once\ again
    | (?:today|tonight)(?=,) | und | nun | jetzt | e ) ,?\ (?:--\ )?
    | (?:\w+\ ){0,3} (?:top|big|developing|breaking|other) \ (?:story|news) (?:\ (?:today|tonight))?
        (?:[,:]|\ --|\ is(?:\ that)?|\ that) [ ]
    | (?:we\ (?:\w+\ ){1,2})? to\ [^,]{3,40},\ where\ (?=.*\p{Lu}) )+"""
)
# Where a sentence may end early: what follows adds to it, and does not complete it.
_ADDITION = regex.compile(
    r"""(?x) [;:]\ | \ [-–—]+\ | [，；：] | $
    | ,?\ (?= (?: but | after | while | because | although | (?:even\ )?though | despite | amid
        | (?<=.{60})when | as\ (?:s?he|they|it) | according\ to | nachdem | weil | obwohl
        | während | aber | doch | mas | depois\ de | após | enquanto | ali | nakon | dok | jer | iako ) \ )
    | ,\ (?= (?: and | where | with | as | a\ \w+\ after | \w{3,}ing
        | und | um | wie | segundo | e | a ) \ )"""
)
_POINTS_BACK = regex.compile(r"^.(?:(?!\p{Lu}| says? | said ).)*\b(it|them|him)\b")  # with no name before it
_NO_SUBJECT = regex.compile(r"(?i)(?:not )?(\p{L}{2,}ing) ")
_ABOUT_THE_PROGRAMME = regex.compile(r"(?i)\blet.s\b|\b(?:more|two|other) items?\b")
_EPITHET = regex.compile(
    r"(?:[\w-]+ ){1,3}?(\w+) (?=\p{Lu}\p{Ll}+ \p{Lu}\p{Ll}+ \p{Ll})"
)  # before a full name
_INTRODUCES = regex.compile("(表示|指出|强调|強調|称|稱|说|說|显示|顯示|获悉|獲悉)$")
_FULL_STOP = regex.compile(r"(?<!\.)[.!。！][\"'”’“»」]*$")


def title_of(passages: Sequence[Passage]) -> str:
    weights = term_weights(passages)
    counts = Counter(key for passage in passages for key in {term.key for term in passage.terms})
    main = list(islice((key for key in weights if counts[key] > 1), _MAIN_TERMS))
    substantial = (passage for passage in passages if len(passage.terms) > 2)
    is_brief = len(passages) <= _LEAD_PASSAGES or not main
    for number, lead in enumerate(islice(substantial, _LEAD_PASSAGES)):
        # The first sentence is likely to name the subject. A later one must show that it does.
        if number == 0:
            needs = [] if is_brief or "routine" in lead.marks else [(main, 1)]
        elif _POINTS_BACK.search(lead.text):
            continue
        else:
            needs = [(main, 1 if _is_central(lead, passages) else 2), (main[:_CHIEF_TERMS], 1)]
        if title := _statement(lead, weights, needs):
            return title
    return key_phrases(passages) or _longest_remark(passages)


def _is_central(lead: Passage, passages: Sequence[Passage]) -> bool:
    """Whether it is among the few that are closest in meaning to the whole story."""
    if lead.vector is None:
        return False
    vectors = np.array([passage.vector for passage in passages])
    whole = vectors.sum(axis=0)
    return bool(np.mean(vectors @ whole > lead.vector @ whole) < _CENTRAL_SHARE)


def _statement(passage: Passage, weights: dict[str, float], needs: list[tuple[list[str], int]]) -> str:
    """The sentence or its main clause, if that names the subject and leans on nothing before it.

    Each of `needs` is some terms, and how many of them it must have.
    """
    text, rules = passage.text, rules_for(passage.language)
    if not _FULL_STOP.search(text) or passage.signs & {"reporter"}:
        return ""
    scale = letters_in(" ", passage.language)
    breaks = list(_ADDITION.finditer(text))
    lead_in = _LEAD_IN.match(text)
    starts = [lead_in.end() if lead_in else 0]
    epithet = _EPITHET.match(text, starts[0]) if rules.family == "en" else None
    if epithet and is_role(epithet[1]) and not any(map(rules.is_function_word, epithet[0].split())):
        starts.append(epithet.end())
    if rules.family == "zh":  # where a later clause tends to stand alone
        starts += [each.end() for each in breaks]
        is_date = starts[1] * scale < 1.5 * SHORTEST_TITLE and starts[1] < len(text)
        starts = starts[is_date and "dated" in marks_of(text[: starts[1]], passage.language) :]

    def keys(start: int, end: int) -> set[str]:
        return {term.key for term in passage.terms if start <= term.start < end}

    def merit(span: tuple[int, int]) -> float:
        start, end = span
        told = sum(weights[key] for key in keys(start, end)) * (_WHOLE_BONUS if end == len(text) else 1)
        return told / max((end - start) * scale / _GOOD_TITLE, 1) ** 1.5 / (1 + start * scale / _GOOD_TITLE)

    fitting = [
        (start, end)
        for start in starts
        for end in (each.start() for each in breaks)
        if SHORTEST_TITLE * (1 if end == len(text) else 1.5) <= (end - start) * scale <= _LONGEST_TITLE
        and all(len(keys(start, end).intersection(terms)) >= count for terms, count in needs)
        and (end == len(text) or not _OPEN_CLAUSE.search(text[start:end]))
        and _stands_alone(text[start:end], passage.language)
    ]
    return _capitalised(text[slice(*max(fitting, key=merit))].strip(LOOSE_ENDS)) if fitting else ""


def _stands_alone(part: str, language: str | None) -> bool:
    is_closed = len(regex.findall(r"[\"“”„«»「」《》()（）]", part)) % 2 == 0 and not _INTRODUCES.search(part)
    opening = " ".join(part.split()[:3])[: 20 if rules_for(language).spaced else 3]
    leans = "goes_on" in marks_of(opening, language)
    marks = marks_of(part, language)
    is_link = (
        _ABOUT_THE_PROGRAMME.search(part)
        or marks & {"chats", "hands_over", "hands_back", "teases"}
        or marks & {"turns", "routine"} == {"turns"}
    )
    participle = _NO_SUBJECT.match(part)  # as in "Launching rockets at each other"
    has_no_subject = participle and class_of(participle[1].lower(), rules_for(language)) == "verb"
    return is_closed and not (leans or is_link or has_no_subject)


def key_phrases(passages: Sequence[Passage]) -> str:
    """The nouns and names that the story keeps using, in the order in which they first come."""
    if not passages:
        return ""
    weights, rules = term_weights(passages), rules_for(passages[0].language)
    forms: dict[tuple[str, ...], Counter[str]] = defaultdict(Counter)
    firsts: dict[tuple[str, ...], int] = {}
    names = names_of(passages, _MOST_NAMES)
    named = {word for name in names for word in name.split()}
    heads: set[str] = set()
    own = [passage for passage in passages if not passage.marks & {"hands_over", "hands_back"}]
    for number, passage in enumerate(own or passages):
        for keys, text, is_whole in _noun_phrases(passage):
            if (
                text.istitle()
                and is_given_name(text)
                and text not in named
                and class_of(text, rules) == "name"
            ):
                continue  # of a colleague
            forms[keys][text] += 1
            firsts.setdefault(keys, number)
            heads |= {keys[-1]} if is_whole else set()
    unlisted = {term.key for passage in passages for term in passage.terms if term.is_unlisted}

    def merit(keys: tuple[str, ...]) -> float:
        count, is_early = forms[keys].total(), firsts[keys] < 2
        is_garbled = passages[0].is_recased and any(
            is_seldom_seen(word, rules) for word in next(iter(forms[keys])).split()
        )
        if count == 1 and (is_garbled or unlisted.intersection(keys)):  # it may well be misheard
            return 0
        if keys[-1] not in heads:  # it only ever describes another noun
            return 0
        told = sum(weights[key] for key in keys) / len(keys) ** 0.3
        return told * min(count, 4) ** 0.7 * (1.5 if is_early else 1) * (0.5 if count == 1 else 1)

    chosen: list[tuple[str, ...]] = []
    for keys in sorted(forms, key=merit, reverse=True):
        is_wanted = len(chosen) < _PHRASES and (merit(keys) or not chosen)
        if is_wanted and not any(set(keys) & set(other) for other in chosen):
            chosen.append(keys)
    texts = [forms[keys].most_common(1)[0][0] for keys in forms if keys in chosen]
    texts = [text if text in names else next((n for n in names if text in n.split()), text) for text in texts]
    texts = [text for text in dict.fromkeys(texts) if not any(text in other != text for other in texts)]
    return _capitalised((", " if rules.spaced else "、").join(texts))


def _noun_phrases(passage: Passage) -> Iterator[tuple[tuple[str, ...], str, bool]]:
    """The keys and text of each, and whether no further noun follows it."""
    text, rules = passage.text, rules_for(passage.language)
    # A compound's first term is its own, and the others are its parts'.
    words = sorted(
        {term.start: term for term in reversed(passage.terms)}.values(), key=lambda term: term.start
    )
    classes = [
        "" if is_date_or_title(word := text[term.start : term.end]) else class_of(word, rules)
        for term in words
    ]
    # Only in English and without spaces do nouns stand side by side in one phrase.
    leading = {"en": ("name", "noun", "adjective")}.get(
        rules.family, ("name",) if rules.spaced else ("name", "noun")
    )
    for last, term in enumerate(words):
        if classes[last] not in ("noun", "name") or not 1 < term.end - term.start < SHORTEST_TITLE:
            continue
        word = without_possessive(text[term.start : term.end])
        if rules.family == "en" and is_nationality(word):
            continue
        goes_on = (
            rules.family == "en"
            and last + 1 < len(words)
            and classes[last + 1] in leading
            and text[term.end : words[last + 1].start] in (" ", "-")
            and not (word[0].isupper() and classes[last] == "name")
        )
        for first in range(last, max(last - _PHRASE_WORDS, -1), -1):
            if first < last and (
                classes[first] not in leading
                or text[words[first].end : words[first + 1].start] not in ("", " ", "-")
            ):
                break
            start, end = words[first].start, term.start + len(word)
            if rules.family == "en" and first < last and _cuts_a_name(text, start, end):
                continue
            yield tuple(each.key for each in words[first : last + 1]), text[start:end], not goes_on


def _cuts_a_name(text: str, start: int, end: int) -> bool:
    """As "Nations security council" and "staff Karl" do."""
    opens = text[start].isupper() and regex.search(r"(?r). \p{Lu}\p{Ll}+ $", text[:start])
    closes = text[text.rfind(" ", 0, end) + 1].isupper() and regex.match(r" \p{Lu}\p{Ll}", text[end:])
    return bool(opens or closes)


def _longest_remark(passages: Sequence[Passage]) -> str:
    """For a story with no noun."""
    return max((passage.text for passage in passages), key=len)[:_GOOD_TITLE].strip(LOOSE_ENDS)


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
