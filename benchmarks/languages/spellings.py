"""Whether a word is found when the query and the text are spelled differently."""

from collections.abc import Callable, Iterable

from asr_engine.languages import language_for
from asr_engine.languages.text.cyrillic import to_cyrillic
from asr_engine.languages.text.spelling import with_umlauts_spelled_out, without_accents
from benchmarks.harness import print_table
from benchmarks.languages.matching import SmallIndex
from benchmarks.languages.texts import GoldSentence, treebank
from benchmarks.texts import lines, part_of

Pairs = list[tuple[str, str]]  # query, text


def respelled(sentences: list[GoldSentence], respell: Callable[[str], str]) -> Pairs:
    words = {word.form.lower() for sentence in sentences for word in sentence.words if word.form.isalpha()}
    return _both_ways((respell(word), word) for word in sorted(words))


def chinese_scripts(part: str) -> Pairs:
    """The treebank's words in one script, against their sentences in the other."""
    pairs = []
    for one, other in zip(treebank("zh_gsd", part), treebank("zh_gsdsimp", part), strict=True):
        for ours, theirs in ((one, other), (other, one)):
            pairs += [
                (w.form, theirs.text) for w in ours.words if w.form.isalpha() and w.form not in theirs.text
            ]
    return pairs


def dialect_pairs(part: str) -> Pairs:
    rows = [line.split("\t") for line in part_of(lines("lexicon/ekavian_ijekavian.tsv"), part)]
    return _both_ways((row[0], row[1]) for row in rows)


def words_in_their_sentences(sentences: list[GoldSentence]) -> Pairs:
    return [(word.form, s.text) for s in sentences for word in s.words if word.form.isalpha()]


def _both_ways(pairs: Iterable[tuple[str, str]]) -> Pairs:
    return [pair for one, other in pairs if one != other for pair in ((one, other), (other, one))]


def cases(part: str, treebanks: dict[str, list[GoldSentence]]) -> list[tuple[str, str, Pairs]]:
    return [
        ("de", "ä and ae", respelled(treebanks["de"], with_umlauts_spelled_out)),
        *((tag, "no diacritics", respelled(treebanks[tag], without_accents)) for tag in ("de", "pt", "hr")),
        ("sr", "Cyrillic and Latin", respelled(treebanks["sr"], to_cyrillic)),
        ("sr", "ekavian and ijekavian", dialect_pairs(part)),
        ("zh", "simplified and traditional", chinese_scripts(part)),
        *(
            (tag, "as the treebank splits it", words_in_their_sentences(treebanks[tag]))
            for tag in ("zh", "ja")
        ),
    ]


def missed(tag: str, pairs: Pairs) -> Pairs:
    indexes = {text: SmallIndex(language_for(tag), [text]) for text in {text for _, text in pairs}}
    return [(query, text) for query, text in pairs if not indexes[text].find(query)]


def report(part: str, treebanks: dict[str, list[GoldSentence]]) -> None:
    rows = [
        [tag, name, len(pairs), f"{1 - len(missed(tag, pairs)) / len(pairs):.4f}"]
        for tag, name, pairs in cases(part, treebanks)
    ]
    print_table(["Language", "Spellings", "Searches", "Found"], rows)
