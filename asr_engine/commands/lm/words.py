"""`lm vocabulary`, `strings`, `new-words`, `pronounce` and `variants`."""

import argparse
from collections import Counter
from pathlib import Path
from typing import get_args

from asr_engine.commands.lm import arguments
from asr_engine.commands.lm.arguments import new_command, number
from asr_engine.commands.lm.output import note
from asr_engine.commands.lm.sources import Sources, read_whole, units_of
from asr_engine.languages import language_for
from asr_engine.languages.language import WordClass
from asr_engine.records import FormatError, LanguageError

_WORD_CLASSES = get_args(WordClass)
_CURVE_SIZES = (1000, 2000, 5000, 10_000, 20_000, 30_000, 50_000, 65_000, 100_000, 200_000, 500_000)


def add_parsers(tasks: argparse._SubParsersAction) -> None:
    parser = new_command(tasks, "vocabulary", vocabulary, "print the most useful words of several sources")
    arguments.add_texts(parser, "SOURCE", "each a text file, or a folder of text")
    parser.add_argument("--size", metavar="N", type=number(int, 1), default=65_000, help="(default: 65000)")
    parser.add_argument(
        "--min-counts",
        metavar="N,N",
        type=arguments.numbers(int, 1),
        help="one for all sources, or one for each",
    )
    parser.add_argument(
        "--class-weights",
        metavar="C=W,C=W",
        type=_class_weights,
        help=f"scale frequencies by part of speech: {', '.join(_WORD_CLASSES)}",
    )
    parser.add_argument(
        "--held-out", metavar="TEXT", type=Path, help="weigh the sources by how they fit this text"
    )
    parser.add_argument(
        "--curve", metavar="TEXT", type=Path, help="print instead the share of its words that each size lacks"
    )

    parser = new_command(tasks, "strings", strings, "print word strings to join into single units")
    arguments.add_texts(parser)
    parser.add_argument(
        "--by", choices=("ratio", "function-words", "short-words"), default="ratio", help="(default: ratio)"
    )
    parser.add_argument("--number", metavar="N", type=number(int, 1), default=200, help="(default: 200)")

    parser = new_command(tasks, "new-words", new_words, "print new Chinese words, for a person to approve")
    parser.add_argument("texts", metavar="TEXT", type=Path, nargs="+", help=arguments.TEXT_HELP)
    arguments.add_language(parser)
    parser.add_argument("--new-words", metavar="FILE", type=Path, help="the words approved so far")
    parser.add_argument("--min-count", metavar="N", type=number(int, 1), default=1, help="(default: 1)")

    parser = new_command(tasks, "pronounce", pronounce, "print each word's pronunciations")
    parser.add_argument("words", metavar="WORD", type=_as_typed, nargs="*")
    arguments.add_language(parser)
    parser.add_argument(
        "--vocabulary", metavar="FILE", type=Path, help="pronounce the words of this list too"
    )
    parser.add_argument(
        "--entries", metavar="FILE", type=Path, help="your own pronunciations, which come first"
    )

    parser = new_command(tasks, "variants", variants, "print ekavian and ijekavian spellings of each word")
    parser.add_argument("words", metavar="WORD", type=_as_typed, nargs="+")


def vocabulary(options: argparse.Namespace) -> None:
    from asr_engine.lm.words.vocabulary import count_words, rank_words, unknown_curve

    units, language = units_of(options), language_for(options.language)
    reading, weights = Sources(options, units), options.class_weights

    def words_of(path: Path) -> Counter[str]:
        return count_words(map(units.respell, read_whole([path], options.language, units)))

    ranked = rank_words(
        [count_words(map(units.respell, reading.read([path], str(path)))) for path in options.texts],
        min_counts=options.min_counts or [1],
        held_out=words_of(options.held_out) if options.held_out else None,
        word_weight=(lambda word: weights.get(language.word_class(word), 1.0)) if weights else None,
    )
    if options.curve:
        for size, share in unknown_curve(ranked, words_of(options.curve), (*_CURVE_SIZES, options.size)):
            print(f"{size}\t{share:.2%}")
    else:
        for word in ranked[: options.size]:
            print(word)


def strings(options: argparse.Namespace) -> None:
    from asr_engine.lm.words.word_strings import MIN_COUNT, choose_strings

    units = units_of(options)
    sentences = map(units.respell, Sources(options, units).read(options.texts))
    chosen = choose_strings(sentences, options.language, options.by, options.number)
    for string in chosen:
        print(" ".join(string))
    if len(chosen) < options.number:
        note(f"Only {len(chosen):,} such strings occur {MIN_COUNT} times or more.")


def new_words(options: argparse.Namespace) -> None:
    from asr_engine.lm.text.paragraphs import read_paragraphs, text_files
    from asr_engine.lm.text.word_lists import read_new_words
    from asr_engine.lm.words.new_words import Collecting, collect_words

    if language_for(options.language).family != "zh":
        raise LanguageError(f"New words are collected for Chinese, not for {options.language}.")
    known = read_new_words(options.new_words, options.language) if options.new_words else frozenset()
    paragraphs = (
        each for file in text_files(options.texts) for each in read_paragraphs(file, options.language)
    )
    found = collect_words(paragraphs, known, Collecting(min_count=options.min_count))
    print("# word\tcount\tmutual information in bits")
    for word in found:
        print(f"{word.text}\t{word.count}\t{word.information:.1f}")


def pronounce(options: argparse.Namespace) -> None:
    from asr_engine.files.blocks import read_lines
    from asr_engine.files.paths import blamed_on
    from asr_engine.languages.pronunciation import read_pronunciations
    from asr_engine.lm.text.word_lists import read_words

    language, entries = language_for(options.language), {}
    words = options.words + (read_words(options.vocabulary, language.tag) if options.vocabulary else [])
    if not words:
        raise FormatError("Name some words, or a list of them with --vocabulary.")
    if options.entries:
        text = "\n".join(read_lines(options.entries, language.tag))
        with blamed_on(options.entries):
            entries = read_pronunciations(text)
    for word in words:
        found = language.pronunciations(word, entries)
        for phones in found:
            print(f"{word}\t{' '.join(phones)}")
        if not found:
            note(f"No pronunciation for {word}.")


def variants(options: argparse.Namespace) -> None:
    from asr_engine.languages.serbo_croatian import yat_variants

    for word in options.words:
        spelling = language_for("hr").to_script(word).lower()
        print(f"{word}\t{' '.join(sorted({spelling, *yat_variants(spelling)}))}")


def _as_typed(word: str) -> str:
    """An ASCII locale hands UTF-8 over as loose bytes."""
    return word.encode("utf-8", "surrogateescape").decode("utf-8", "replace")


def _class_weights(text: str) -> dict[str, float]:
    weights = {}
    for item in text.split(","):
        name, _, weight = item.partition("=")
        if name.strip().lower() not in _WORD_CLASSES:
            raise argparse.ArgumentTypeError(f"{name!r} is not one of {', '.join(_WORD_CLASSES)}")
        weights[name.strip().lower()] = number(float, 0)(weight)
    return weights
