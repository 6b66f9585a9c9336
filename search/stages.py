"""The stages that write the index."""

from archive.jobs.leases import Lease
from search.indexing import index_recording, maintain_index


def index(lease: Lease) -> None:
    index_recording(lease.recording_id)


def maintain(lease: Lease) -> None:
    """The stage that the scheduler repeats."""

    def report(done: int, total: int) -> None:
        lease.report(done / total)
        lease.yield_if_urgent()

    maintain_index(report)
