import math
import random
from itertools import product

import pytest

from asr_engine import lm
from asr_engine.biasing.hdla import AdaptableVocabulary
from asr_engine.biasing.lexicon import LetterModel, Lexicon, count_letters, lexicon_for
from asr_engine.biasing.ngram import NgramPrefixes, NgramWords
from asr_engine.biasing.prefixes import Prefixes, PrefixScorer, key_of
from asr_engine.biasing.word_list import Terms
from asr_engine.languages import language_for
from asr_engine.lm.arpa.kenlm_model import hand_to_kenlm
from asr_engine.lm.text.word_lists import read_terms
from asr_engine.lm.units import Units
from asr_engine.records import FormatError


def lexicon_of(tag, frequencies):
    words = Prefixes.of({f"{word} ": share for word, share in frequencies.items()})
    return Lexicon(language_for(tag), words, LetterModel(count_letters(frequencies)), 1.4)


ENGLISH = lexicon_of("en", {"the": 0.5, "cat": 0.2, "cab": 0.1, "sat": 0.1, "bush": 0.1})


def total(model, *pieces):
    state, scores = model.start(), []
    for piece in pieces:
        score, state = model.read(state, piece)
        scores.append(score)
    return sum(scores)


@pytest.mark.parametrize("seed", range(10))
def test_a_prefixs_mass_is_the_sum_over_its_words(seed):
    chance = random.Random(seed)
    weights = {"".join(chance.choices("ač语", k=chance.randint(1, 4))): chance.random() for _ in range(40)}
    tree = Prefixes.of(weights)
    for prefix in ("".join(letters) for length in range(6) for letters in product("ač语", repeat=length)):
        expected = sum(weight for word, weight in weights.items() if word.startswith(prefix))
        assert tree.mass(prefix) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("tag", "one", "other"),
    [
        ("de", "STRASSE,", "Straße"),
        ("sr", "Љубав", "ljubav"),
        ("zh-TW", "語言。", "语言"),
        ("en", "Don’t", "don't"),
    ],
)
def test_keys_are_blind_to_case_script_and_punctuation(tag, one, other):
    assert key_of(one, language_for(tag)) == key_of(other, language_for(tag)) != ""


def test_a_words_score_does_not_depend_on_how_it_is_cut_and_no_word_is_impossible():
    speller = PrefixScorer(ENGLISH, ENGLISH.language)
    whole = total(speller, "the cat ")
    assert (
        whole
        == pytest.approx(total(speller, "t", "he c", "a", "t "))
        == pytest.approx(math.log(0.1), abs=0.05)
    )
    assert -100 < total(speller, "the qzx ") < whole - 10
    assert math.isfinite(total(speller, "qzx" * 500, " "))


def test_text_without_spaces_is_summed_over_its_segmentations():
    lexicon = lexicon_of("zh", {"北": 0.1, "京": 0.1, "北京": 0.1, "人": 0.7})
    assert math.exp(total(PrefixScorer(lexicon, lexicon.language), "北京人")) == pytest.approx(
        0.11 * 0.7, rel=0.05
    )


@pytest.mark.parametrize("units", [Units(), Units(strings=frozenset({("the", "cab")}))])
def test_an_ngram_favours_its_word_before_the_word_has_ended(units):
    text = [["the", "cab", "sat"]] * 9 + [["sat", "cat"]] * 9
    model = hand_to_kenlm(lm.train(text, lm.Training(order=2, units=units)))
    speller = PrefixScorer(NgramWords(NgramPrefixes(model, ENGLISH.language), ENGLISH, 0.8), ENGLISH.language)
    assert total(speller, "the cab") > total(speller, "the cat") + 1
    assert total(speller, "sat cat") > total(speller, "sat cab") + 1
    assert total(speller, "the bush ") > -10  # which only the lexicon has


def test_a_model_file_of_any_kind_tells_its_vocabulary(tmp_path):
    for name in ("model.arpa", "model.arpa.gz"):
        lm.write_model(lm.train([["čaj", "b"]]), tmp_path / name)
        assert {"čaj", "b"} <= set(lm.load_model(tmp_path / name).vocabulary())


def test_a_term_keeps_its_bonus_only_if_it_is_said_in_full():
    terms = Terms(["Zorblat", "Ana Quixley", "the"], ENGLISH)
    assert total(terms, "the zorb") > 2
    assert total(terms, "the zorblat ") > 4
    assert total(terms, "ana ", " quix", "ley ") > total(terms, "quixley ") > 4
    for other in ("zorbing ", "azorblat ", "the the "):
        assert total(terms, other) == pytest.approx(0, abs=0.01)


def test_a_term_is_found_anywhere_in_text_without_spaces():
    terms = Terms(["贝弗利"], lexicon_of("zh", {"位于": 0.5, "的": 0.5}))
    assert total(terms, "位于贝弗", "利的") > 4
    assert total(terms, "位于贝弗", "的") == pytest.approx(0)


def test_a_rare_term_takes_the_lists_capitals_and_a_common_word_does_not():
    terms = Terms(["McZorblat", "Bush"], ENGLISH)
    assert [terms.spelled(word) for word in (" mczorblat,", " bush.")] == [" McZorblat,", " bush."]


@pytest.mark.parametrize(
    "content",
    [
        "Ana Šolc\nO'Neil\n".encode(),
        "Ana Šolc, O'Neil\n".encode(),
        "# names\r\n\r\n Ana  Šolc \r\nO'Neil\r\nO'Neil".encode("utf-16"),
        'sep=;\n"Ana Šolc";mayor\nO\'Neil;12\n;\n'.encode("cp1250"),
        "Ana S\u030colc\tx\nO'Neil\ty".encode("utf-8-sig"),
    ],
)
def test_a_list_of_terms_is_read_as_people_save_it(tmp_path, content):
    (tmp_path / "names.txt").write_bytes(content)
    assert read_terms(tmp_path / "names.txt", "hr") == ["Ana Šolc", "O'Neil"]


def test_running_text_is_refused_as_a_list_of_terms(tmp_path):
    (tmp_path / "names.txt").write_text("word " * 50)
    with pytest.raises(FormatError, match="a line of its own"):
        read_terms(tmp_path / "names.txt")


def test_adaptation_brings_in_words_by_stem_and_by_sound_at_a_constant_size():
    lexicon = lexicon_for(language_for("hr"))
    vocabulary = AdaptableVocabulary(lexicon, 2000)
    exchange = vocabulary.exchange({"vjetrovima", "grmljavinon"})
    assert {"vjetrovi", "grmljavinom"} <= exchange.added
    assert len(exchange.added) == len(exchange.dropped)
    assert all(word in vocabulary for word in exchange.dropped)
    assert not any(word in vocabulary for word in exchange.added)
    adapted = vocabulary.adapted(exchange)
    assert adapted.mass(None, "grmljavinom ") > 2 * lexicon.mass(None, "grmljavinom ")
    assert adapted.mass(None, "") == pytest.approx(lexicon.mass(None, ""))


def test_a_language_with_no_word_frequencies_still_takes_a_list():
    lexicon = lexicon_for(language_for("mi"))
    assert len(lexicon.words) == 0
    assert total(Terms(["Aotearoa"], lexicon), "kia ora aotearoa ") > 4
