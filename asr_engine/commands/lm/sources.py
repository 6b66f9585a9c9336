"""The texts, word lists and settings that the options of an `lm` command stand for."""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from asr_engine.commands.lm.output import note
from asr_engine.records import FormatError

if TYPE_CHECKING:
    from asr_engine.lm.training import Training
    from asr_engine.lm.units import Units
    from asr_engine.lm.words.diacritics import DiacriticsRestorer


def units_of(options: argparse.Namespace) -> "Units":
    from asr_engine.lm.text.word_lists import read_new_words, read_strings
    from asr_engine.lm.units import Units

    strings = getattr(options, "strings", None)
    return Units(
        strings=read_strings(strings, options.language) if strings else frozenset(),
        new_words=read_new_words(options.new_words, options.language) if options.new_words else frozenset(),
        ekavian=options.merge_dialects,
    )


def training_of(options: argparse.Namespace, units: "Units") -> "Training":
    from asr_engine.lm.ngrams.workspace import DEFAULT_MEMORY_MB
    from asr_engine.lm.text.word_lists import read_words
    from asr_engine.lm.training import Training

    return Training(
        order=options.order,
        smoothing=options.smoothing,
        min_counts=options.min_counts,
        vocabulary=read_words(options.vocabulary, options.language) if options.vocabulary else None,
        units=units,
        memory_mb=options.memory or DEFAULT_MEMORY_MB,
    )


class Sources:
    """Reads training text as the options say, and tells on standard error what each source gave."""

    def __init__(
        self, options: argparse.Namespace, units: "Units", held_out: Sequence[list[str]] = ()
    ) -> None:
        self._options, self._units, self._held_out = options, units, held_out
        self._repair = (
            restorer_from(options.texts, options.language).restore if options.restore_diacritics else None
        )

    def read(self, paths: Sequence[Path], name: str = "") -> Iterator[list[str]]:
        from asr_engine.lm.text.fillers import add_fillers
        from asr_engine.lm.text.sentences import SentenceReader

        options = self._options
        reader = SentenceReader(
            options.language,
            keep_duplicates=options.keep_duplicates,
            keep_foreign=options.keep_foreign,
            units=self._units,
            repair=self._repair,
        )
        reader.exclude(self._held_out)
        sentences = reader.read(*paths)
        yield from (
            add_fillers(sentences, options.language) if getattr(options, "fillers", False) else sentences
        )
        tally = reader.tally
        note(
            f"{name or 'Read'}: {tally.words:,} words in {tally.sentences:,} sentences "
            f"(dropped: {tally.duplicates:,} repeated, {tally.foreign:,} in other languages)"
        )


def read_whole(paths: Sequence[Path], language: str, units: "Units") -> Iterator[list[str]]:
    """Nothing is dropped from text that a model is judged on."""
    from asr_engine.lm.text.sentences import SentenceReader

    return SentenceReader(language, keep_duplicates=True, keep_foreign=True, units=units).read(*paths)


def restorer_from(paths: Sequence[Path], language: str) -> "DiacriticsRestorer":
    from asr_engine.lm.text.paragraphs import is_model_file, read_paragraphs, text_files
    from asr_engine.lm.words.diacritics import learn_restorer

    files = [file for file in text_files(paths) if not is_model_file(file, language)]
    if pipe := next((file for file in files if not file.is_file()), None):
        raise FormatError(f"{pipe}: restoring diacritics reads the text twice, so it must be a file.")
    return learn_restorer((each for file in files for each in read_paragraphs(file, language)), language)
