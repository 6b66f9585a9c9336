"""What biases the hybrid search, on made-up posteriors."""

import pytest

from asr_engine import lm
from asr_engine.ctc.language_search import DecoderOptions, LanguageSearch
from asr_engine.ctc.network import Alphabet
from asr_engine.ctc.search.spelling import Speller
from asr_engine.languages import language_for
from asr_engine.lattice import confusion_network, from_slf, to_slf
from asr_engine.lm.training import train_classes
from asr_engine.lm.units import Units
from asr_engine.records import Guidance
from tests.support.recognizer.posteriors import LETTERS, spoken

NEWS = [sentence.split() for sentence in ["the bell rang", "a ball fell", "the bell fell", "a ball"] * 5]


def search(size=3000, language="en", alphabet=LETTERS, **guidance):
    return LanguageSearch(
        alphabet, language_for(language), Guidance(**guidance), DecoderOptions(lexicon_size=size)
    )


def best(searcher, scores, decoder=None):
    return " ".join(searcher.written(arc.word) for arc in searcher.decode(scores, 0.02, decoder).best_path())


def test_the_lexicon_mends_a_doubtful_letter_and_an_unknown_word_is_spelled_out():
    scores = spoken("the presodent met zbrigniak", {8: "i"})
    assert best(search(), scores) == "the president met zbrigniak"
    assert best(search(lexicon=False), scores) == "the presodent met zbrigniak"


def test_the_lattice_has_times_and_rivals_and_can_be_saved():
    lattice = search().decode(spoken("___the_____ bad man", {13: "e"}), 0.02)
    network = confusion_network(from_slf(to_slf(lattice)))
    assert [[choice.word for choice in slot[:2] if choice.posterior > 0.02] for slot in network] == [
        ["the"],
        ["bad", "bed"],
        ["man"],
    ]
    assert [time for slot in network[:2] for time in slot[0][2:]] == pytest.approx([0.18, 0.34, 0.72, 0.88])


@pytest.mark.parametrize("kind", ["ngram", "strings", "classes", "rescoring"])
def test_context_decides_with_every_kind_of_model(tmp_path, kind):
    units = Units(strings=frozenset({("the", "bell")} if kind == "strings" else ()))
    path = tmp_path / "news.arpa"
    lm.write_model(
        (train_classes if kind == "classes" else lm.train)(NEWS, lm.Training(order=2, units=units)), path
    )
    biased, scores = (
        search(**{"rescoring_lm" if kind == "rescoring" else "lm": path}),
        spoken("the ball rang", {5: "e"}),
    )
    assert best(search(), scores) == "the ball rang"
    assert best(biased, scores) == "the bell rang"


def test_a_listed_name_wins_a_doubt_in_its_capitals_but_is_not_put_where_it_was_not_said():
    listed, scores = search(words=["Olaf Scholz", "Bush"]), spoken("mister schols", {12: "z"})
    assert best(search(), scores) == "mister schols"
    assert best(listed, scores) == "mister Scholz"
    assert best(listed, spoken("the school bush")) == "the school bush"


def test_vocabulary_adaptation_brings_in_a_rare_form_of_a_stem_that_was_heard():
    adapting, scores = search(adapt_vocabulary=True), spoken("the governars met", {10: "o"})
    first = adapting.decode(scores, 0.02)
    decoder = adapting.adapted([first])
    assert "governors" not in adapting.decoder.words
    assert len(decoder.words) <= len(adapting.decoder.words)
    assert best(adapting, scores, decoder) == "the governors met"


def test_no_sound_and_a_word_cut_short_still_give_a_lattice():
    assert [best(search(), spoken(text)) for text in ("", "____", "the presid")] == ["", "", "the presid"]


def test_a_language_without_spaces_is_cut_into_its_words():
    signs = Alphabet(("", "", *"政府的问题正"), blank=0, delimiter=1)
    assert (
        best(search(language="zh", alphabet=signs), spoken("正府的问题", {0: "政"}, signs)) == "政府 的 问题"
    )


@pytest.mark.parametrize(
    ("tag", "units", "word", "spellings"),
    [
        ("en", "abcefé", "café", ["café"]),
        ("en", "abcef", "café", ["cafe"]),
        ("en", "bc", "bbc", ["bbc", "b b c"]),
        ("en", "ab", "日本", []),
        ("hr", "reijka", "rijeka", ["rijeka", "reka"]),
        ("sr", "људи", "ljudi", ["људи"]),
    ],
)
def test_a_word_has_the_spellings_that_the_model_can_write(tag, units, word, spellings):
    speller = Speller(Alphabet(("", " ", *units), blank=0, delimiter=1), language_for(tag))
    assert [speller.text(each) for each in speller.spellings(word)][:2] == spellings


def test_a_model_of_phones_gets_each_pronunciation():
    english = language_for("en")
    said = english.pronunciations("either")
    speller = Speller(
        Alphabet(("", *sorted({p for phones in said for p in phones})), 0, phonetic=True), english
    )
    assert [speller.text(each) for each in speller.spellings("either")] == [
        "".join(phones) for phones in said
    ]
    assert len(said) > 1
