import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asr_engine.languages.table import Table

ROWS = [("ab", "1"), ("a", "2"), ("ab", "3"), ("ž", "4")]


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NEWSREEL_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_a_table_is_built_once(cache):
    assert Table("t", [], lambda: ROWS)["ab"] == [["1"], ["3"]]
    assert Table("t", [], lambda: pytest.fail("built again"))["ž"] == [["4"]]


@pytest.mark.parametrize("kept_bytes", [0, 7])
def test_a_file_that_was_cut_short_is_built_again(cache, kept_bytes):
    Table("t", [], lambda: ROWS)["a"]
    (path,) = cache.glob("*/*.tsv")
    path.write_bytes(path.read_bytes()[:kept_bytes])
    assert Table("t", [], lambda: ROWS)["ž"] == [["4"]]


def test_a_table_works_where_nothing_can_be_written(cache):
    cache.write_text("a file, where the folder should be")
    assert Table("t", [], lambda: ROWS)["a"] == [["2"]]


def test_lookups_agree_with_a_scan(cache):
    cache.write_text("keeps each table in memory")
    words = st.text("abž東", max_size=3)

    @settings(derandomize=True, deadline=None)
    @given(st.sets(st.tuples(words, words)), words | words.map("{}\t".format))
    def check(rows, key):
        assert sorted(Table("t", [], lambda: rows)[key]) == sorted([v] for k, v in rows if k == key)

    check()
