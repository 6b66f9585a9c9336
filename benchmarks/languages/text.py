"""Sentence boundaries, word classes, language checks and speed."""

import itertools
import time
from collections.abc import Callable

from asr_engine.languages import Language, language_for
from benchmarks.harness import print_table
from benchmarks.languages.texts import NTREX, GoldSentence, ntrex

CLASSES = {
    "NOUN": "noun",
    "PROPN": "name",
    "VERB": "verb",
    "ADJ": "adjective",
    "ADV": "adverb",
    "NUM": "number",
}
CLASSES |= dict.fromkeys(("ADP", "AUX", "CCONJ", "DET", "PART", "PRON", "SCONJ"), "function")
_CLOSERS = "\"'”“’»«)」』） "


def sentence_f1(language: Language, sentences: list[str]) -> float:
    """On sentences that end in a stop, joined into one paragraph."""
    whole = [s for s in sentences if s.rstrip(_CLOSERS).endswith(tuple(".!?。！？"))]
    true, found = _ends(whole), _ends(language.split_sentences((" " if language.spaced else "").join(whole)))
    return 2 * len(true & found) / (len(true) + len(found))


def _ends(sentences: list[str]) -> set[int]:
    return set(itertools.accumulate(len("".join(sentence.split())) for sentence in sentences))


def class_accuracy(language: Language, sentences: list[GoldSentence]) -> float:
    words = [word for sentence in sentences for word in sentence.words if word.tag in CLASSES]
    guesses = {form: language.word_class(form) for form in {word.form.lower() for word in words}}
    return sum(guesses[word.form.lower()] == CLASSES[word.tag] for word in words) / len(words)


def kept_share(language: Language, part: str, own: bool) -> float:
    tags = [tag for tag in NTREX if (language_for(tag).family == language.family) == own]
    kept = [language.recognizes(sentence) for tag in tags for sentence in ntrex(tag, part)]
    return sum(kept) / len(kept)


def characters_per_second(work: Callable[[str], object], sentences: list[str]) -> float:
    """In CPU time, and for the second time, when each word is in the cache."""
    for _ in range(2):
        start = time.process_time()
        for sentence in sentences:
            work(sentence)
    return sum(map(len, sentences)) / (time.process_time() - start)


def report(part: str, treebanks: dict[str, list[GoldSentence]]) -> None:
    rows = []
    for tag, gold in treebanks.items():
        language, sentences = language_for(tag), [sentence.text for sentence in gold]
        shares = (
            sentence_f1(language, sentences),
            class_accuracy(language, gold),
            kept_share(language, part, own=True),
            kept_share(language, part, own=False),
        )
        speeds = (characters_per_second(work, sentences) for work in (language.tokens, language.spoken_words))
        rows.append([tag, *(f"{share:.3f}" for share in shares), *(f"{speed / 1e6:.1f}" for speed in speeds)])
    header = [
        "Language",
        "Sentence F1",
        "Word class",
        "Own text kept",
        "Foreign text kept",
        "Tokens",
        "Spoken words",
    ]
    print_table(header, rows)
