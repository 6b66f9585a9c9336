import tempfile
import tracemalloc

import numpy as np
import pytest

from asr_engine.lm.ngrams.corpus import Corpus
from asr_engine.lm.ngrams.counting import count_ngrams
from asr_engine.lm.ngrams.smoothing import estimate
from asr_engine.lm.ngrams.workspace import Workspace
from asr_engine.records import EngineError, FormatError
from tests.support.recognizer.language_models import plain_counts, random_text


@pytest.mark.parametrize("memory_mb", [0.0001, 0.001, 100])
@pytest.mark.parametrize("seed", range(8))
def test_counts_equal_those_of_a_dictionary_whatever_the_size_of_a_block(seed, memory_mb):
    text = random_text(seed)
    counts = count_ngrams(Corpus.from_sentences(text, Workspace(memory_mb)), 5)
    tree, found = counts.tree, {}
    for level in range(5):
        for row, count in zip(tree.rows(level), counts.occurrences[level], strict=True):
            found[tuple(tree.words[word] for word in row)] = count
        if level:
            assert np.array_equal(tree.rows(level - 1)[tree.suffixes[level]], tree.rows(level)[:, 1:])
    assert found == {("<unk>",): 0, **plain_counts(text, 5)}


def test_past_the_memory_limit_arrays_spill_and_the_model_is_the_same():
    text = random_text(0, 40_000, [f"w{number}" for number in range(300)])
    roomy, tight = Workspace(), Workspace(memory_mb=1)
    expected = estimate(count_ngrams(Corpus.from_sentences(text, roomy), 4))
    tracemalloc.start()
    model = estimate(count_ngrams(Corpus.from_sentences(text, tight), 4))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert roomy.spilled_bytes == 0
    assert peak < 1.5 * 2**20 < tight.spilled_bytes / 4
    for ours, theirs in zip(
        model.log_probs + model.backoffs, expected.log_probs + expected.backoffs, strict=True
    ):
        assert np.array_equal(ours, theirs)


def test_a_folder_that_takes_no_spill_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(EngineError, match=r"Cannot spill counts to .*gone.*TMPDIR"):
        Workspace(memory_mb=1).zeros(2**20, np.int32)


@pytest.mark.parametrize("word", ["two words", "tab\there", "end\n", "", "<s>", "</s>"])
def test_a_word_that_would_break_the_file_is_refused(word):
    with pytest.raises(FormatError):
        Corpus.from_sentences([["a", word]])
