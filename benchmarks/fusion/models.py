"""Language models for the benchmark. None of their text holds a sentence of the speech."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path

from asr_engine import lm
from asr_engine.languages import language_for
from asr_engine.lm.language_model import LanguageModel
from asr_engine.lm.mixing.mixture_file import write_mixture
from asr_engine.lm.training import train_classes
from asr_engine.lm.units import Units
from asr_engine.lm.words.word_strings import Criterion, choose_strings
from benchmarks.harness import corpus, scratch, speech_clips
from benchmarks.lm.news import Sentences, news, other_sources

_MOST_WORDS = 1_000_000


def news_trigram(language: str) -> Path:
    return _kept(f"{language}-news-3", lambda: lm.train(news_text(language), lm.Training(order=3)))


def large_model(language: str) -> Path:
    """A 4-gram of the same text, mixed with a class model."""
    parts = [
        _kept(f"{language}-news-4", lambda: lm.train(news_text(language), lm.Training(order=4))),
        _kept(f"{language}-classes", lambda: train_classes(news_text(language))),
    ]
    path = scratch("fusion") / f"{language}-large.json"
    if not path.exists():
        write_mixture(
            path, parts, lm.fit_weights([lm.load_model(part) for part in parts], news(language).tune)
        )
    return path


def string_model(language: str, criterion: Criterion, number: int) -> Path:
    def train() -> LanguageModel:
        strings = frozenset(choose_strings(news_text(language), language, criterion, number))
        return lm.train(news_text(language), lm.Training(order=3, units=Units(strings)))

    return _kept(f"{language}-{criterion}-{number}", train)


def scripts_model() -> Path:
    """The Croatian station's weather reports from other days."""
    scripts = corpus() / "speech/hr-veprad/scripts.txt"
    return _kept("hr-scripts", lambda: lm.train(_unheard(lm.read_sentences(scripts, language="hr"), "hr")))


@cache
def news_text(language: str) -> Sentences:
    """Up to a million words. Croatian has so few that Serbian and Bosnian are added."""
    sentences = news(language).train
    if language == "hr":
        sentences = sentences + [each for source in other_sources(language).values() for each in source]
    return _unheard(sentences[:: 1 + sum(map(len, sentences)) // _MOST_WORDS], language)


def unheard_lines(lines: Sequence[str], language: str) -> list[str]:
    """As written, less those that hold a sentence of the speech."""
    rules = language_for(language)
    spoken = [[rules.spoken_words(each) for each in rules.split_sentences(line)] for line in lines]
    allowed = set(map(tuple, _unheard((words for line in spoken for words in line), language)))
    return [line for line, each in zip(lines, spoken, strict=True) if allowed.issuperset(map(tuple, each))]


def _unheard(sentences: Iterable[Sequence[str]], language: str) -> Sentences:
    clips = [*speech_clips(language, "tune"), *speech_clips(language, "test")]
    spoken = {tuple(language_for(language).spoken_words(clip.text)) for clip in clips}
    return [list(sentence) for sentence in sentences if tuple(sentence) not in spoken]


def _kept(name: str, build: Callable[[], LanguageModel]) -> Path:
    path = scratch("fusion") / f"{name}.arpa"
    if not path.exists():
        lm.write_model(build(), path)
    return path
