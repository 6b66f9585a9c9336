"""The stages that write the index."""

from functools import partial

from archive.jobs.leases import Lease
from search.indexing import index_recording, index_stretches, maintain_index, purge_index
from transcription.changes import changed_stretches


def index(lease: Lease) -> None:
    index_recording(lease.recording_id)


def index_changes(lease: Lease) -> None:
    with changed_stretches(lease) as stretches:
        index_stretches(lease.recording_id, stretches)


def maintain(lease: Lease) -> None:
    """The stage that the scheduler repeats."""
    maintain_index(partial(_report, lease))


def purge(lease: Lease) -> None:
    """Runs each night."""
    purge_index(partial(_report, lease))


def _report(lease: Lease, done: int, total: int) -> None:
    lease.report(done / total)
    lease.yield_if_urgent()
