"""When alerts are matched and sent. These search, so they run on the index's queue."""

from collections.abc import Callable, Iterable
from functools import partial

from archive.jobs.leases import Lease
from archive.jobs.queueing import enqueue
from search.alerts import outbox
from search.alerts.matching import awaiting_release, match, release, still_news

_RECORDINGS_A_SEARCH = 50


def alert(lease: Lease) -> None:
    """Follows each indexing of a recording."""
    release(lease.recording_id)
    _match_all(
        still_news().filter(pk=lease.recording_id).values_list("pk", flat=True), lambda: lease.report(0)
    )
    outbox.send_waiting(partial(_yield_if_urgent, lease))


def send(lease: Lease) -> None:
    """Repeats. It takes up what no indexing announces, such as the end of an embargo, and tries again."""
    for recording_id in list(awaiting_release().values_list("pk", flat=True)):
        enqueue("alert", recording_id)
    outbox.send_waiting(partial(_yield_if_urgent, lease))


def send_digests(lease: Lease) -> None:
    """Runs each night. The week's news is matched once more, in case the index or the encoder was down."""
    _match_all(still_news().values_list("pk", flat=True), lambda: lease.report(0))
    outbox.call_digests()
    outbox.send_waiting(partial(_yield_if_urgent, lease))
    outbox.tidy()


def _match_all(recording_ids: Iterable[int], report: Callable[[], None]) -> None:
    ids = list(recording_ids)
    for first in range(0, len(ids), _RECORDINGS_A_SEARCH):
        match(ids[first : first + _RECORDINGS_A_SEARCH], report)


def _yield_if_urgent(lease: Lease) -> None:
    """A slow mail server must not hold up a correction."""
    lease.report(1)
    lease.yield_if_urgent()
