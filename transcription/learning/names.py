"""Finds the names in the news that the built-in lexicon hardly knows. The recognizer listens for them."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import islice

from asr_engine.languages import Language
from asr_engine.public import key_of, lexicon_for
from transcription.learning.building import RECENT
from transcription.learning.material import Passage
from transcription.learning.scopes import Scope
from transcription.models import NewWord

_MOST_NAMES = 2_000
_RARE = 3e-6  # of running text
_MOST_CHARACTERS = 5 * 10**6  # of the newest text
_LONGEST_NAME, _EXAMPLE_MARGIN = 100, 60
_RECENT_COUNTS = 10  # times as much
_LEAST_CHINESE_COUNT = 3


@dataclass(frozen=True, slots=True)
class Name:
    text: str
    count: int
    example: str


def find_names(passages: Iterable[Passage], language: Language, now: datetime) -> list[Name]:
    """The most useful first. A word that is also written in lower case is no name."""
    counts, merits = Counter[str](), Counter[str]()
    examples: dict[str, str] = {}
    lower_case: set[str] = set()
    characters, chinese = 0, []
    for passage in passages:
        merit = _RECENT_COUNTS if now - passage.added_at < RECENT else 1
        for text in passage.text.split("\n"):
            for start, end in language.name_spans(text):
                counts[name := text[start:end]] += 1
                merits[name] += merit
                examples.setdefault(name, text[max(start - _EXAMPLE_MARGIN, 0) : end + _EXAMPLE_MARGIN])
            if language.spaced:
                lower_case.update(word for a, b in language.word_spans(text) if (word := text[a:b]).islower())
        chinese += [passage.text] if language.code == "zh" else []
        if (characters := characters + len(passage.text)) > _MOST_CHARACTERS:
            break
    for found in _chinese_words("\n".join(chinese)):
        counts[found.text] = merits[found.text] = found.count
        examples[found.text] = found.example
    lexicon = lexicon_for(language)
    rare = (
        Name(name, counts[name], examples[name])
        for name, _ in merits.most_common()
        if 1 < len(name) <= _LONGEST_NAME
        and name.lower() not in lower_case
        and lexicon.frequency(key_of(name, language)) < _RARE
    )
    return list(islice(rare, _MOST_NAMES))


def offer_for_approval(scope: Scope, names: list[Name]) -> None:
    """Those that nobody has decided on make way for tonight's."""
    scope.own(NewWord).filter(state=NewWord.State.NEW).exclude(
        text__in=[name.text for name in names]
    ).delete()
    known = set(scope.with_general(NewWord).values_list("text", flat=True))
    NewWord.objects.bulk_create(
        NewWord(**scope.fields, text=name.text, count=name.count, example=name.example)
        for name in names
        if name.text not in known
    )


def _chinese_words(text: str) -> list[Name]:
    """Chinese has no capitals or spaces to show them."""
    if not text:
        return []
    from asr_engine.public import Collecting, collect_words

    words = collect_words(text.split("\n"), options=Collecting(min_count=_LEAST_CHINESE_COUNT))[:_MOST_NAMES]
    places = (max(text.find(word.text), 0) for word in words)
    return [
        Name(word.text, word.count, text[at : at + _EXAMPLE_MARGIN])
        for word, at in zip(words, places, strict=True)
    ]
