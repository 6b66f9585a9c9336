"""The methods that are judged by unknown words or by errors."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, pairwise

import regex

from asr_engine.languages import language_for
from asr_engine.languages.chinese.longest_match import LongestMatch
from asr_engine.lm.text.sentences import SentenceReader
from asr_engine.lm.units import Units
from asr_engine.lm.words.diacritics import learn_restorer, strip_diacritics
from asr_engine.lm.words.new_words import collect_words
from asr_engine.lm.words.vocabulary import count_words, rank_words, unknown_curve
from benchmarks.lm.gains import Gain, rate_gain
from benchmarks.lm.news import news, other_sources, paragraphs, treebank

_TREEBANK_PARTS = {"tune": "dev", "test": "test"}
_VOCABULARY_SIZE = 20_000
_CLASS_WEIGHTS = {"name": 0.8}
_WORD = regex.compile(r"\p{L}+")


def vocabulary(part: str) -> Iterator[Gain]:
    for language in ("de", "pt"):
        parts, speech = news(language), language_for(language)
        sources = [count_words(text) for text in (parts.train, *other_sources(language).values())]
        judged, held_out = count_words(getattr(parts, part)), count_words(parts.tune)
        weights = {word: _CLASS_WEIGHTS.get(speech.word_class(word), 1.0) for word in set().union(*sources)}
        one, several, by_class = (
            _unknown(ranked, judged)
            for ranked in (
                rank_words(sources[:1]),
                rank_words(sources, held_out=held_out),
                rank_words(sources, held_out=held_out, word_weight=weights.__getitem__),
            )
        )
        yield rate_gain("Unknown words: 20,000 from two sources, against one", language, one, several)
        yield rate_gain("Unknown words: weighted by part of speech", language, several, by_class)


def dialects(part: str) -> Iterator[Gain]:
    """A vocabulary from Croatian and Serbian news, for the treebanks of both."""
    text = [*news("hr").train, *chain.from_iterable(other_sources("hr").values())]
    judged = list(SentenceReader("hr", keep_foreign=True).split(_serbo_croatian_treebanks(part)))
    apart, merged = (
        _unknown(rank_words([count_words(map(units.respell, text))]), count_words(map(units.respell, judged)))
        for units in (Units(), Units(ekavian=True))
    )
    yield rate_gain("Unknown words: ekavian and ijekavian as one", "hr, sr", apart, merged, "10.1% to 8.7%")


def diacritics(part: str) -> Iterator[Gain]:
    text = _serbo_croatian_treebanks(part)
    bare = [strip_diacritics(sentence) for sentence in text]
    reference = [line for name in ("hr", "sr-Latn", "bs") for line in paragraphs(name)]
    for method, learned in (("the built-in word list alone", []), ("learned from news", reference)):
        restored = map(learn_restorer(learned, "hr").restore, bare)
        errors = _word_errors(text, bare), _word_errors(text, restored)
        yield rate_gain(f"Wrong words: diacritics, {method}", "hr, sr", *errors, "5% wrong")


def splitting(part: str) -> Iterator[Gain]:
    """Words are collected from raw text. No labels are used, and nobody approves them."""
    simplify = language_for("zh").to_script
    other = paragraphs("zh-Hans.wmt")
    for name in ("zh_gsdsimp", "zh_pud")[: 2 if part == "test" else 1]:
        gold = [[simplify(word) for word in line["tokens"]] for line in treebank(name, _TREEBANK_PARTS[part])]
        text = [simplify(line["text"]) for line in treebank(name, _TREEBANK_PARTS[part])]
        before = _split_f1(LongestMatch(), text, gold)
        for source, read in (("the text and news", text + other), ("news alone", other)):
            words = [word.text for word in collect_words(read)]
            after = _split_f1(LongestMatch(words), text, gold)
            method = f"Splitting F1 on {name}: {len(words):,} words collected from {source}"
            yield Gain(method, "zh", f"{before:.3f}", f"{after:.3f}", f"{after - before:+.3f}")


def _unknown(ranked: Sequence[str], text: Counter[str]) -> float:
    return unknown_curve(ranked, text, [_VOCABULARY_SIZE])[0][1]


def _serbo_croatian_treebanks(part: str) -> list[str]:
    return [line["text"] for name in ("hr_set", "sr_set") for line in treebank(name, _TREEBANK_PARTS[part])]


def _word_errors(right: Iterable[str], given: Iterable[str]) -> float:
    pairs = list(zip(_WORD.findall(" ".join(right)), _WORD.findall(" ".join(given)), strict=True))
    return sum(first != second for first, second in pairs) / len(pairs)


def _split_f1(splitter: LongestMatch, text: Sequence[str], gold: Sequence[Sequence[str]]) -> float:
    """A word is right if both its ends are. Punctuation counts, as in the SIGHAN and CoNLL scorers."""

    def spans(words: Iterable[str]) -> set[tuple[int, int]]:
        lengths = (len("".join(word.split())) for word in words if word.strip())
        return set(pairwise(accumulate(lengths, initial=0)))

    pairs = [(spans(splitter.split(line)), spans(words)) for line, words in zip(text, gold, strict=True)]
    return 2 * sum(len(ours & theirs) for ours, theirs in pairs) / sum(len(a) + len(b) for a, b in pairs)
