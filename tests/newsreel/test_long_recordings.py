"""A change to a long recording is worked on where it lies, with the result that the whole way would give."""

import random
from dataclasses import replace

import numpy as np
import pytest

from archive.models import Job, Recording, ScreenText
from search.backend import local_backend
from search.index.writer import MergePolicy, merge_once
from search.indexing import disagreements, index_recording, maintain_index
from search.public import Request, find
from stories.models import Story
from tests.support.holdings.dialogues import rows
from transcription import changes
from transcription.editing.corrections import correct_segment, split_segment
from transcription.editing.revisions import last_undoable, undo
from transcription.editing.speakers import name_speaker
from transcription.models import Person, TextChange
from transcription.store import save_alignment

WORDS = ["Storm", "ferry", "harbour", "closed", "the", "vote", "Ana", "rain."]


@pytest.fixture
def recording(add_recording, monkeypatch, run_jobs):
    """Twelve stories of three sentences, in a shard that it shares with its neighbours."""
    monkeypatch.setattr(changes, "LONG_S", 100)
    chance = random.Random(1)
    index_recording(add_recording("The storm before.").pk)
    made = add_recording(
        *(" ".join(chance.choices(WORDS[:-1], k=3)) + " rain." for _ in range(36)), speaker="S1"
    )
    for start in range(0, 144, 12):
        Story.objects.create(recording=made, start=start, end=start + 12, title="As cut")
        ScreenText.objects.create(recording=made, start=start + 1, end=start + 3, text=f"Strap {start}")
    index_recording(made.pk)
    index_recording(add_recording("The storm after.").pk)
    assert merge_once(local_backend().folder, MergePolicy(shards_in_a_tier=3))
    return made


def shard_of(recording):
    [shard] = local_backend().reader.snapshot_of([recording.pk]).shards
    return shard


def content_of(shard):
    hashes, stories, positions = shard.occurrences(np.arange(len(shard.stories)))
    postings = {
        term: [each.tolist() for each in found] for term, found in shard.look_up(np.unique(hashes)).items()
    }
    columns = {name: values.tobytes() for name, (_table, values) in shard.columns().items()}
    return shard.stories.tolist(), columns, postings, sorted(zip(hashes, stories, positions, strict=True))


@pytest.mark.parametrize("seed", range(3))
def test_a_patched_shard_equals_one_that_is_written_in_full(recording, admin_user, run_jobs, seed):
    chance = random.Random(seed)
    for _round in range(4):
        for row in chance.sample(rows(recording), 2):
            if len(row.text.split()) > 2 and chance.random() < 0.3:
                split_segment(row, row.text.index(" ") + 1, admin_user)
            else:
                correct_segment(
                    row, " ".join(chance.choices([*WORDS, "zebra"], k=chance.randrange(7))), admin_user
                )
        if chance.random() < 0.3:
            undo(last_undoable(recording.pk, admin_user), admin_user)
        run_jobs("index_changes")
    name_speaker(recording.pk, "S1", Person.objects.create(name="Mayor"), admin_user, confirmed=[(0, 9)])
    run_jobs("index_changes")
    assert not Job.objects.filter(stage="index").exists() and not Job.objects.filter(status="failed").exists()
    patched = content_of(shard_of(recording))
    assert disagreements() == []
    index_recording(recording.pk)
    assert patched == content_of(shard_of(recording))


def test_a_correction_renews_its_own_story_alone_and_is_found(recording, admin_user, run_jobs):
    for row in rows(recording)[15:18]:
        correct_segment(row, "A zebra escaped from the zoo.", admin_user)
    run_jobs()
    stories = list(recording.stories.order_by("start"))
    assert [story.start for story in stories] == list(range(0, 144, 12))
    assert [number for number, story in enumerate(stories) if story.title != "As cut"] == [5]
    assert "zebra" in stories[5].title
    assert find(Request(text='"zebra escaped"'), Recording.objects.all()).total == 1
    assert not TextChange.objects.exists() and not Job.objects.filter(stage__in=["index", "cut"]).exists()


def test_a_story_keeps_a_sentence_whose_first_word_alignment_moves_before_its_cut(
    recording, admin_user, run_jobs
):
    row = correct_segment(rows(recording)[15], "A zebra escaped.", admin_user)
    first, *others = row.to_record().words
    save_alignment(recording.pk, {row.pk: [replace(first, start=59.95), *others]})
    changes.text_changed(recording.pk, [(59.95, row.end)])
    run_jobs()
    assert list(recording.stories.values_list("start", "end"))[4:6] == [(48, 59.95), (59.95, 72)]
    assert disagreements() == []


def test_a_story_that_has_lost_all_its_words_has_the_recording_cut_again(recording, admin_user, run_jobs):
    for row in rows(recording)[15:18]:
        correct_segment(row, "", admin_user)
    run_jobs()
    assert not recording.stories.filter(title="As cut").exists() and disagreements() == []


def test_a_patched_shard_is_never_merged_and_is_written_in_full_a_day_later(
    recording, add_recording, admin_user, run_jobs, monkeypatch
):
    correct_segment(rows(recording)[0], "A zebra escaped.", admin_user)
    run_jobs()
    index_recording(add_recording("More.").pk)
    while merge_once(local_backend().folder, MergePolicy(shards_in_a_tier=2)):
        pass
    for is_later in (False, True):
        if is_later:
            monkeypatch.setattr("search.index.writer.PATCHED_SECONDS", -1)
        maintain_index()
        assert any(entry.is_patched for entry in local_backend().folder.ledger().shards()) != is_later
        assert find(Request(text="zebra"), Recording.objects.all()).total == 1
