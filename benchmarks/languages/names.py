"""Whether an English name is found by its sound in translations that spell it by ear."""

from collections import defaultdict

from asr_engine.languages import language_for
from asr_engine.languages.pronunciation.names import SAME_NAME_LIKENESS
from benchmarks.harness import print_table
from benchmarks.languages.texts import ntrex

TARGETS = ("sr-Cyrl", "ja", "zh")


def english_names(part: str) -> dict[str, set[int]]:
    """Each name's sentences. A capitalised word counts as a name if German and Portuguese both keep it."""
    english = language_for("en")
    names: dict[str, set[int]] = {}
    sentences = ntrex("en", part)
    for sentence, german, portuguese in zip(sentences, ntrex("de", part), ntrex("pt-PT", part), strict=True):
        for start, end in english.name_spans(sentence):
            if end - start > 3 and sentence[start:end] in german and sentence[start:end] in portuguese:
                names[sentence[start:end]] = set()
    for name, places in names.items():
        places.update(n for n, sentence in enumerate(sentences) if name in sentence)
    return names


def matches(tag: str, part: str, names: dict[str, set[int]]) -> dict[str, list[tuple[int, str, float]]]:
    """For each name, the sentence, spelling and likeness of all that share a key with it."""
    english, language = language_for("en"), language_for(tag)
    by_key = defaultdict(set)
    for n, sentence in enumerate(ntrex(tag, part)):
        for start, end in language.name_spans(sentence):
            if not sentence[start:end].isascii():  # one left in Latin letters is no test
                for key in language.sound_keys(sentence[start:end]):
                    by_key[key].add((n, sentence[start:end]))
    return {
        name: [
            (n, spelling, english.likeness(name, spelling, language))
            for n, spelling in set().union(*(by_key[key] for key in english.sound_keys(name)))
        ]
        for name in names
    }


def recall_and_precision(tag: str, part: str, floors: tuple[float, ...]) -> list[str]:
    sentences = ntrex(tag, part)
    names = english_names(part)
    found = matches(tag, part, names)
    wanted = {(name, n) for name, places in names.items() for n in places if name not in sentences[n]}
    figures = []
    for floor in floors:
        hits = {(name, n) for name in names for n, _, likeness in found[name] if likeness >= floor}
        right = sum(n in names[name] for name, n in hits)
        figures += [f"{len(hits & wanted) / len(wanted):.2f}", f"{right / len(hits):.2f}"]
    return [str(len(wanted)), *figures]


def report(part: str) -> None:
    header = ["English to", "Mentions", "Keys: recall", "precision", "With likeness: recall", "precision"]
    print_table(header, [[tag, *recall_and_precision(tag, part, (0, SAME_NAME_LIKENESS))] for tag in TARGETS])
