import os
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

from search.index import layout, shard, writer
from search.index.documents import Story
from search.index.ledger import ShardEntry
from search.index.shard import merge_shards
from search.index.writer import (
    IndexWriter,
    MergePolicy,
    merge_once,
    prune_vocabulary,
    unsound_recordings,
)
from tests.support.holdings.index import SmallIndex, spoken


def story(recording, text):
    return Story(recording=recording, source=1, sentences=spoken(text))


def shard_folders(index):
    return list(index.folder.path.glob("shards/*"))


def test_merging_keeps_every_result_and_leaves_one_folder(index):
    for number in range(8):
        index.add("The storm. " * (number + 1), f"Harbour {number}.", speaker=f"S{number % 3}")
    before = index.search('storm OR "harbour 3"')

    assert [merge_once(index.folder, MergePolicy()) for _ in range(2)] == [True, False]

    assert before.total == 8
    assert index.search('storm OR "harbour 3"') == before
    assert len(shard_folders(index)) == 1


def test_changes_made_during_a_merge_survive_it(index, monkeypatch):
    IndexWriter(index.folder).put([story(number, "Old words.") for number in (1, 2, 3)])
    IndexWriter(index.folder).put([story(4, "Old words.")])
    merge = merge_shards

    def merge_while_editing(*arguments):
        merge(*arguments)
        IndexWriter(index.folder).put([story(1, "New words.")])
        IndexWriter(index.folder).remove([2, 4])

    monkeypatch.setattr(writer, "merge_shards", merge_while_editing)
    assert merge_once(index.folder, MergePolicy(shards_in_a_tier=2))

    assert (index.recordings("old"), index.recordings("new")) == ([3], [1])


def lose_while_merging(monkeypatch, path, meanwhile=lambda: None):
    """The file goes when the merge has opened its inputs, and has yet to read them."""
    new_writer = shard._new_writer

    def lose_and_write(*arguments):
        monkeypatch.setattr(shard, "_new_writer", new_writer)
        meanwhile()
        path.unlink(missing_ok=True)
        return new_writer(*arguments)

    monkeypatch.setattr(shard, "_new_writer", lose_and_write)


def test_a_correction_that_deletes_a_shard_in_the_middle_of_its_merge_spoils_nothing(index, monkeypatch):
    corrected = index.add("Old words.")
    (path,) = index.folder.path.glob("shards/*/*.text.col")
    other = index.add("Other words.")
    monkeypatch.setattr(index.folder, "discard", lambda _: None)  # deleting has got no further than `path`
    lose_while_merging(monkeypatch, path, lambda: index.add("New words.", recording=corrected))

    while merge_once(index.folder, MergePolicy(shards_in_a_tier=2)):
        pass

    found = {hit.moment.recording: hit.moment.snippet.text for hit in index.search("words").hits}
    assert found == {corrected: "New words.", other: "Other words."}
    assert len(index.folder.ledger().shards()) == 1


@pytest.mark.parametrize("column", layout.COLUMNS)
def test_a_file_lost_in_the_middle_of_a_merge_costs_only_its_own_shard(index, monkeypatch, column):
    lost = index.add("The storm.")
    (path,) = index.folder.path.glob(f"shards/*/*.{column}.col")
    other = index.add("The storm again.")
    lose_while_merging(monkeypatch, path)

    merge_once(index.folder, MergePolicy(shards_in_a_tier=2))

    assert (index.recordings("storm"), unsound_recordings(index.folder)) == ([other], {lost})


@pytest.mark.parametrize("column", layout.COLUMNS)
@pytest.mark.parametrize("found_by", ["search", "merge", "pruning"])
def test_a_shard_that_was_sealed_with_rows_missing_is_rebuilt(index, monkeypatch, column, found_by):
    """As 0.1.0 could leave one. Where few bytes lack, Whoosh's trailer would pass for them."""
    fields = {"topics": ["weather"], "vectors": np.ones((1, 2), np.int8)}
    spoilt = {index.add("The storm.", **fields)}
    (path,) = index.folder.path.glob(f"shards/*/*.{column}.col")
    spoilt |= {index.add("The storm.", **fields) for _ in range(3)}
    with monkeypatch.context() as unchecked:
        unchecked.setattr("search.index.folder.is_intact", lambda *_, **__: True)
        lose_while_merging(unchecked, path)
        merge_once(index.folder, MergePolicy(shards_in_a_tier=4))
    sound = index.add("The storm.", **fields)

    {
        "search": lambda: index.search("storm"),
        "merge": lambda: merge_once(index.folder, MergePolicy(shards_in_a_tier=2)),
        "pruning": lambda: prune_vocabulary(index.folder),
    }[found_by]()

    assert (unsound_recordings(index.folder), index.recordings("storm")) == (spoilt, [sound])


def test_a_slow_writer_undoes_neither_a_correction_nor_a_deletion(index):
    slow = IndexWriter(index.folder)
    IndexWriter(index.folder).put([story(1, "New words.")])
    IndexWriter(index.folder).remove([2])

    slow.put([story(number, "Old words.") for number in (1, 2, 3)])

    assert (index.recordings("old"), index.recordings("new")) == ([3], [1])


def test_searches_see_each_recording_once_while_others_write_and_merge(index):
    IndexWriter(index.folder).put([story(number, "The storm.") for number in range(12)])

    def rewrite(first):
        own = SmallIndex(index.folder.path)
        for number in range(first, 12, 2):
            IndexWriter(own.folder).put([story(number, "The storm again.")])
            merge_once(own.folder, MergePolicy(shards_in_a_tier=3))

    with ThreadPoolExecutor() as pool:
        writers = [pool.submit(rewrite, first) for first in (0, 1)]
        totals = {index.search("storm").total}
        while not all(writer.done() for writer in writers):
            totals.add(index.search("storm").total)

    assert [writer.result() for writer in writers] == [None, None]
    assert (totals, index.search("again").total) == ({12}, 12)


def test_a_word_is_rewritten_only_a_few_times_and_shards_stay_few():
    policy, shards, written = MergePolicy(), {}, 0
    for hour in range(2000):
        shards[str(hour)] = 9000
        entries = [
            ShardEntry(
                name=name, stories=1, words=words, analyzer="", encoder="", vector_width=0, checksums={}
            )
            for name, words in shards.items()
        ]
        if chosen := policy.choose(entries, shards):
            shards[f"merged {hour}"] = words = sum(shards.pop(entry.name) for entry in chosen)
            written += words
        assert len(shards) < hour / 300 + 24

    assert written < 3 * 2000 * 9000
    assert policy.full_words * 0.9 <= max(shards.values()) < policy.full_words * 1.5


def test_deleted_text_leaves_the_disk(index):
    IndexWriter(index.folder).put([story(1, "The harbour."), story(2, "Secret submarines sail.")])
    IndexWriter(index.folder).remove([2])

    assert merge_once(index.folder, MergePolicy())
    prune_vocabulary(index.folder)

    content = b"".join(path.read_bytes() for path in index.folder.path.glob("shards/*/*"))
    assert (b"harbour" in content, b"submarines" in content) == (True, False)
    assert {entry.form for entry in index.folder.ledger().vocabulary.entries()} == {"the", "harbour"}


def test_rot_that_leaves_size_and_time_alone_is_found_by_reading(index, monkeypatch):
    recording = index.add("The storm.")
    (path,) = index.folder.path.glob("shards/*/*.text.col")
    before = path.stat()
    path.write_bytes(path.read_bytes().replace(b"storm", b"stork"))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert unsound_recordings(index.folder) == set()

    monkeypatch.setattr(writer, "_REREAD_SECONDS", -1)

    assert unsound_recordings(index.folder) == {recording}


def test_a_copy_with_new_file_times_is_whole(index, tmp_path):
    recording = index.add("The storm.")
    shutil.copytree(index.folder.path, tmp_path / "copy", copy_function=shutil.copy)

    assert SmallIndex(tmp_path / "copy").recordings("storm") == [recording]


def test_an_index_in_another_format_gives_way_to_an_empty_one(index):
    index.add("The storm.")
    with closing(sqlite3.connect(index.folder.path / "ledger.sqlite3")) as ledger:
        ledger.execute("PRAGMA user_version = 99")
    reopened = SmallIndex(index.folder.path)

    assert reopened.search("storm").total == 0
    reopened.add("The storm.")
    assert reopened.search("storm").total == 1


def test_a_failed_write_changes_nothing_and_a_killed_one_is_swept_up(index, monkeypatch):
    recording = index.add("The storm.")
    for name in ("killed", "being written"):
        index.folder.shard_path(name).mkdir()
    os.utime(index.folder.shard_path("killed"), (0, 0))

    def fill_the_disk(path):
        raise OSError("No space left on device")

    monkeypatch.setattr(shard, "file_checksum", fill_the_disk)
    with pytest.raises(OSError, match="No space"):
        index.add("The calm.", recording=recording)
    index.folder.sweep()

    assert index.recordings("storm") == [recording]
    assert len(shard_folders(index)) == 2
    assert index.folder.shard_path("being written").exists()
