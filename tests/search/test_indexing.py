import shutil

import pytest
from django.core.management import CommandError, call_command

from archive.catalogue import delete_recording
from archive.jobs.queueing import enqueue
from archive.models import Recording
from search import indexing
from search.backend import backend, local_backend
from search.finding import find
from search.indexing import index_recording, maintain_index, reindex
from search.records import Request
from transcription.models import Segment


def words(text):
    return find(Request(text=text, mode="words"), Recording.objects.all())


def one_file(home, pattern):
    return next(home.glob(f"index/shards/*/{pattern}"))


DAMAGE = {
    "a truncated table of contents": lambda home: one_file(home, "*.toc").write_bytes(b"\x04"),
    "missing postings": lambda home: one_file(home, "*.pst").unlink(),
    "zeroed postings": lambda home: (path := one_file(home, "*.pst")).write_bytes(bytes(path.stat().st_size)),
    "a missing shard": lambda home: shutil.rmtree(one_file(home, "*.pst").parent),
    "a missing index": lambda home: shutil.rmtree(home / "index"),
    "a ledger of rubbish": lambda home: replace_ledger(home, b"rubbish" * 999),
    "an empty ledger": lambda home: replace_ledger(home, b""),
}


def replace_ledger(home, content):
    for path in home.glob("index/ledger.sqlite3*"):
        path.unlink()
    (home / "index/ledger.sqlite3").write_bytes(content)


@pytest.mark.parametrize("repair", [maintain_index, reindex])
@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_is_noticed_and_repaired(home, add_recording, damage, repair):
    for _ in range(2):
        index_recording(add_recording("The harbour is closed.", duration=1800.0).pk)
    assert (words("harbour").total, words("harbour").coverage.incomplete) == (2, False)

    DAMAGE[damage](home)

    harmed = words("harbour")
    assert harmed.coverage.incomplete
    assert harmed.total == (0 if "ledger" in damage or "index" in damage else 1)
    assert harmed.coverage.unsearchable_hours == (2 - harmed.total) / 2
    repair()
    assert (words("harbour").total, words("harbour").coverage.incomplete) == (2, False)


@pytest.mark.parametrize("repair", [maintain_index, reindex])
@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_that_no_search_has_met_is_repaired_too(home, add_recording, damage, repair):
    index_recording(add_recording("The harbour is closed.").pk)

    DAMAGE[damage](home)
    repair()

    assert words("harbour").total == 1


def test_a_correction_replaces_the_old_words(add_recording):
    recording = add_recording("The harbour is closed.")
    index_recording(recording.pk)
    assert words("harbour").total == 1

    Segment.objects.filter(recording=recording).update(text="The theatre is closed.")
    index_recording(recording.pk)

    assert (words("harbour").total, words("theatre").total, words("closed").total) == (0, 1, 1)


def test_a_deleted_recording_leaves_the_index_even_if_its_job_is_lost(add_recording):
    told, untold, kept = (add_recording("The harbour is closed.").pk for _ in range(3))
    reindex()
    Recording.objects.exclude(pk=kept).delete()

    index_recording(told)
    assert backend().recordings() == {untold, kept}
    maintain_index()
    assert backend().recordings() == {kept}


def test_search_is_whole_at_every_step_of_a_reindex(add_recording, monkeypatch):
    for _ in range(3):
        index_recording(add_recording("The harbour is closed.").pk)
    old_shards = {entry.name for entry in local_backend().folder.ledger().shards()}
    monkeypatch.setattr(indexing, "_BATCH_SENTENCES", 1)
    steps = []

    assert reindex(lambda done, total: steps.append((done, total, words("harbour").total))) == 3

    assert steps == [(1, 3, 3), (2, 3, 3), (3, 3, 3)]
    assert old_shards.isdisjoint(entry.name for entry in local_backend().folder.ledger().shards())


def test_several_processes_each_reindex_their_part(add_recording):
    for _ in range(4):
        add_recording("The harbour is closed.")

    for part, held in ("1/2", 2), ("1/2", 2), ("2/2", 4):
        call_command("reindex", "--part", part)
        assert words("harbour").total == held
    with pytest.raises(CommandError, match="such as 1/4"):
        call_command("reindex", "--part", "3/2")


def test_shards_of_other_analyzers_serve_until_they_are_rebuilt(add_recording, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr("search.index.writer.analyzer_version", lambda: "earlier")
        index_recording(add_recording("The harbour is closed.").pk)
    assert words("harbour").total == 1

    maintain_index()

    assert [entry.analyzer == "earlier" for entry in local_backend().folder.ledger().shards()] == [False]
    assert words("harbour").total == 1


def test_a_recording_without_speech_counts_as_searchable(add_recording):
    index_recording(add_recording(title="", duration=3600.0).pk)

    results = words("")

    assert (results.total, results.hits[0].moment.snippet.text, results.coverage.unsearchable_hours) == (
        1,
        "",
        0,
    )


def test_the_night_leaves_no_word_of_a_deleted_recording_in_the_index(home, add_recording, run_jobs):
    secret = add_recording("The zyxwitness spoke at the harbour.", speaker="Qwertina", title="Plughtape")
    secret.screen_texts.create(start=1, end=2, text="Xyzzystrap")
    for _ in range(8):  # so that the shard is not due for a merge
        add_recording("The harbour is closed, and the ships wait outside.", speaker="Ada")
    reindex()

    def left():
        stored = b"".join(path.read_bytes() for path in home.glob("index/**/*") if path.is_file()).lower()
        return [word for word in (b"zyxwit", b"qwertina", b"plughtape", b"xyzzystrap") if word in stored]

    delete_recording(secret)
    run_jobs("index")
    maintain_index()
    assert len(left()) == 4

    enqueue("purge_index")
    run_jobs("purge_index")

    assert left() == []
    assert (words("harbour").total, words("harb*").facets.speakers) == (8, {"Ada": 8})
    index_recording(add_recording("The zyxwitness is back.", speaker="Qwertina").pk)
    assert words("zyxwit*").facets.speakers == {"Qwertina": 1}
