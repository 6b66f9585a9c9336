"""The stages that write the index."""

from contextlib import suppress
from functools import partial

from archive.jobs.leases import Lease
from asr_engine.records import ModelError
from search.finding import query_encoder
from search.indexing import index_recording, index_stretches, maintain_index, note_writing, purge_index
from stories.public import embed_stretches
from stories.vectors import encoder_name
from transcription.changes import changed_stretches


def index(lease: Lease) -> None:
    index_recording(lease.recording_id)
    note_writing()


def index_changes(lease: Lease) -> None:
    with changed_stretches(lease) as stretches:
        index_stretches(lease.recording_id, stretches)
        note_writing()


def index_live(lease: Lease) -> None:
    """With vectors, so that the words are found by meaning at once, and need not be indexed again for it."""
    with changed_stretches(lease) as stretches:
        with suppress(ModelError):  # the `embed` stage reports it
            if name := encoder_name():
                query_encoder(name)  # after a failure, this refuses at once for a while
                embed_stretches(lease, stretches)
        index_stretches(lease.recording_id, stretches)
        note_writing()


def maintain(lease: Lease) -> None:
    """The stage that the scheduler repeats."""
    maintain_index(partial(_report, lease))


def purge(lease: Lease) -> None:
    """Runs each night."""
    purge_index(partial(_report, lease))


def _report(lease: Lease, done: int, total: int) -> None:
    lease.report(done / total)
    lease.yield_if_urgent()
