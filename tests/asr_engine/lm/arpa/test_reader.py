import bz2
import gzip
import random

import pytest

from asr_engine import lm
from asr_engine.files import blocks
from asr_engine.records import FormatError
from tests.support.recognizer.language_models import assert_sums_to_one, random_text

CLEAN = """\\data\\
ngram 1=5
ngram 2=3
ngram 3=1

\\1-grams:
-2.0\t<unk>
-99\t<s>\t-0.3
-0.7\t</s>
-0.5\tčaj\t-0.2
-0.6\tšećer\t-0.1

\\2-grams:
-0.2\t<s> čaj\t-0.05
-0.4\tčaj šećer
-0.3\tšećer </s>

\\3-grams:
-0.1\t<s> čaj šećer

\\end\\
"""
TEXT = [["čaj", "šećer"], ["šećer", "čaj", "kava"]]
SCORES = [-0.2, -0.1, -0.3, -0.3 - 0.6, -0.1 - 0.5, -0.2 - 2.0, -0.7]

SAVED = {
    "clean": CLEAN.encode(),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "CRLF with a mark": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "a code page": CLEAN.encode("iso8859_2"),
    "spaces": CLEAN.replace("\t", "  ").replace("\n", " \n").encode(),
    "no blank lines": CLEAN.replace("\n\n", "\n").rstrip().encode(),
    "prose around it": f"By the CMU toolkit.\nIt begins at the \\data\\ mark.\n{CLEAN}Goodbye\n".encode(),
    "IRSTLM's counts": CLEAN.replace("ngram ", "ngram  ").replace("=", "=   ").encode(),
    "capital marks": CLEAN.replace("<unk>", "<UNK>").encode(),
    "lmplz's start": CLEAN.replace("-99", "0").encode(),
    "exponents": CLEAN.replace("-0.05", "-5e-2").replace("-99", "-inf").encode(),
    "decimal commas": CLEAN.replace(".", ",").encode(),
    "a back-off at the top": CLEAN.replace("<s> čaj šećer", "<s> čaj šećer\t-0.5").encode(),
}


@pytest.mark.parametrize("opener", [lm.load_model, lm.read_model])
@pytest.mark.parametrize("form", SAVED)
def test_a_model_gives_the_same_scores_however_it_was_saved(form, opener, tmp_path):
    (tmp_path / "model.lm").write_bytes(SAVED[form])
    assert opener(tmp_path / "model.lm", "hr").scores(TEXT) == pytest.approx(SCORES, abs=1e-6)


@pytest.mark.parametrize("opener", [lm.load_model, lm.read_model])
def test_an_ngram_whose_context_and_suffix_were_pruned_away_still_counts(opener, tmp_path):
    pruned = CLEAN.replace("-0.2\t<s> čaj\t-0.05\n-0.4\tčaj šećer\n", "").replace("2=3", "2=1")
    (tmp_path / "model.arpa").write_text(pruned, encoding="utf-8")
    assert opener(tmp_path / "model.arpa").scores(TEXT[:1]) == pytest.approx(
        [-0.3 - 0.5, -0.1, -0.3], abs=1e-6
    )


@pytest.mark.parametrize("opener", [lm.load_model, lm.read_model])
def test_a_closed_vocabulary_leaves_unknown_words_out_of_the_perplexity(opener, tmp_path):
    (tmp_path / "model.arpa").write_text(
        CLEAN.replace("-2.0\t<unk>\n", "").replace("1=5", "1=4"), encoding="utf-8"
    )
    found = lm.measure_perplexity(opener(tmp_path / "model.arpa"), TEXT)
    assert found.unknown_words == 1
    assert found.perplexity == found.known_perplexity == pytest.approx(10 ** (2.8 / 6))


@pytest.mark.parametrize("opener", [lm.load_model, lm.read_model])
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "not an ARPA model"),
        ("Good evening.\n", "not an ARPA model"),
        ("iARPA\n" + CLEAN, "compile-lm"),
        (CLEAN[:-7], "cut short"),
        (CLEAN.replace("2=3", "2=4"), "declares 4 2-grams, but holds 3"),
        (CLEAN.replace("2=3", "2=99999999999999"), "but holds 3"),
        (CLEAN.replace("-0.4\tčaj šećer", "-0.4\tčaj"), "line 15: expected a log probability, 2 word"),
        (CLEAN.replace("-0.4\tčaj šećer", "-0.4\tčaj med"), "line 15: 'med' is not among"),
        (CLEAN.replace("-0.4", "oops"), "line 15: 'oops' is not a number"),
        (CLEAN.replace("-0.4", "0.4"), "line 15: a log probability cannot be above zero"),
        (CLEAN.replace("\\2-grams", "\\4-grams"), "line 13: the section"),
        (CLEAN.replace("</s>", "end"), "lacks </s>"),
        ('# newsreel ["version", 2]\n' + CLEAN, "version 2"),
        ('# newsreel ["string", 1]\n' + CLEAN, "line 1 is damaged"),
    ],
    ids=lambda value: value[:30],
)
def test_a_broken_model_is_refused_with_its_cause(content, cause, opener, tmp_path):
    (tmp_path / "model.arpa").write_text(content, encoding="utf-8")
    with pytest.raises(FormatError, match=rf"model\.arpa: .*({cause})"):
        opener(tmp_path / "model.arpa")


def test_random_damage_gives_a_model_or_a_clear_error(tmp_path):
    chance, outcomes = random.Random(0), set()
    for _ in range(300):
        lines = CLEAN.split("\n")
        place = chance.randrange(len(lines))
        lines[place : place + chance.randint(0, 2)] = chance.choices(
            [*lines, lines[place][:-2], "nan x"], k=1
        )
        (tmp_path / "model.arpa").write_text("\n".join(lines), encoding="utf-8")
        try:
            outcomes.add(len(lm.read_model(tmp_path / "model.arpa").scores(TEXT)))
        except FormatError:
            outcomes.add("refused")
    assert outcomes == {7, "refused"}


def test_a_model_larger_than_a_block_reads_the_same_and_errors_keep_their_line(tmp_path, monkeypatch):
    text, path = random_text(0, 100), tmp_path / "model.arpa"
    lm.write_model(lm.train(text), path)
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 128)
    assert lm.read_model(path).scores(text) == pytest.approx(lm.train(text).scores(text), abs=1e-5)
    lines = path.read_text().split("\n")
    path.write_text("\n".join([*lines[:199], "oops", *lines[200:]]))
    with pytest.raises(FormatError, match="line 200:"):
        lm.read_model(path)


def test_what_we_make_of_a_model_that_does_not_sum_to_one_does(tmp_path):
    (tmp_path / "model.arpa").write_text(CLEAN, encoding="utf-8")
    model = lm.read_model(tmp_path / "model.arpa")
    for made in (lm.prune(model), lm.adapt(model, TEXT), lm.merge([model, model], [1, 1])):
        assert_sums_to_one(made, ["čaj", "šećer"])


def test_another_tools_model_scores_as_in_kenlm(corpus):
    kenlm, path = pytest.importorskip("kenlm"), corpus / "formats/arpa/test_lm.arpa"
    ours, theirs = lm.read_model(path), kenlm.Model(str(path))
    for sentence in random_text(0, 200, ours.tree.words[3:]):
        assert ours.scores([sentence]).sum() == pytest.approx(theirs.score(" ".join(sentence)), abs=1e-4)
