"""A round trip of news text: its figures are spelled out, and then written in digits again."""

import re
from collections import Counter
from decimal import Decimal

from asr_engine.languages import language_for
from asr_engine.languages.numbers.digits import parse_digits
from asr_engine.languages.text.words import DIGITS
from benchmarks.harness import print_table
from benchmarks.texts import lines, part_of

FILES = {"en": "en", "de": "de", "pt-BR": "pt", "pt-PT": "pt-PT", "hr": "hr", "sr": "sr-Latn"}
_PARAGRAPHS = 2000
_FIGURE = re.compile(DIGITS)
_SPACE_AT_PUNCTUATION = re.compile(r" +(?=[.,;:!?)”-])|(?<=[(„-]) +")


def round_trips(tag: str, part: str) -> list[tuple[str, str, str]]:
    """Each sentence as it was written, as it is spoken, and as we write it."""
    language, trips = language_for(tag), []
    for paragraph in part_of(lines(f"news/{FILES[tag]}.txt.gz"), part)[:_PARAGRAPHS]:
        for sentence in language.split_sentences(paragraph):
            spoken = sentence
            if _FIGURE.search(sentence):
                spoken = _SPACE_AT_PUNCTUATION.sub("", language._speech.speak(sentence))
            written = " ".join(word.text for word in language.with_digits(spoken.split()))
            trips.append((" ".join(sentence.split()), spoken, written))
    return trips


def values(text: str, tag: str) -> Counter[Decimal | None]:
    return Counter(parse_digits(match[0], "." if tag == "en" else ",") for match in _FIGURE.finditer(text))


def report(part: str) -> None:
    rows = []
    for tag in FILES:
        language, count = language_for(tag), Counter[str]()
        for original, _, written in round_trips(tag, part):
            before, after = values(original, tag), values(written, tag)
            if not before:
                count["plain"] += 1
                count["untouched"] += written == original
                continue
            large = Counter({value: n for value, n in before.items() if value and (value > 12 or value % 1)})
            count["sentences"] += 1
            count["figures"] += before.total()
            count["back"] += (before & after).total()
            count["large"] += large.total()
            count["large back"] += (large & after).total()
            in_words = " ".join(word.text for word in language.with_digits(original.split()))
            count["new"] += bool(after - before - values(in_words, tag))
        shares = (("back", "figures"), ("large back", "large"), ("new", "sentences"), ("untouched", "plain"))
        rows.append([tag, count["figures"], *(f"{count[a] / count[b]:.1%}" for a, b in shares)])
    header = [
        "Language",
        "Figures",
        "Back in digits",
        "Of those above 12",
        "Sentences with a figure that was not there",
    ]
    print_table([*header, "Sentences without figures left alone"], rows)
