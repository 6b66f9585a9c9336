"""Searches one text by the rule that the index follows."""

from asr_engine.languages import language_for
from benchmarks.languages.matching import SmallIndex


def finds(tag, query, text):
    return bool(SmallIndex(language_for(tag), [text]).find(query))


def spoken(tag, sentence):
    return " ".join(language_for(tag).spoken_words(sentence))


def said(tag, word):
    return [" ".join(phones) for phones in language_for(tag).pronunciations(word)]
