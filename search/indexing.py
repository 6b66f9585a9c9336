"""Keeps the index in step with the database, which is the truth. All is safe to run twice, or at once."""

from collections.abc import Callable, Collection
from typing import TypeAlias

from archive.jobs.leases import Lease
from archive.jobs.queueing import enqueue
from archive.models import Job
from search.gathering import stories_to_index
from search.index.writing import upkeep
from search.index.writing.comparison import holds_just
from search.index.writing.writer import IndexWriter
from search.location import index_folder, index_reader
from stories.vectors import encoder_name
from transcription.models import Transcript

OnProgress: TypeAlias = Callable[[int, int], None]  # recordings done, and in all

_BATCH_SENTENCES = 20_000  # about 40 hours, and a few hundred megabytes while they are indexed
_EMBED_JOBS_A_ROUND = 100


def index(lease: Lease) -> None:
    """The index stage."""
    index_recording(lease.recording_id)


def maintain(lease: Lease) -> None:
    """The stage that the scheduler repeats."""

    def report(done: int, total: int) -> None:
        lease.report(done / total)
        lease.yield_if_urgent()

    maintain_index(report)


def index_recording(recording_id: int) -> None:
    """Adds or replaces it. One that is gone, or has no finished transcript, leaves the index."""
    index_folder().mending(lambda: _write([recording_id]))


def reindex(on_progress: OnProgress | None = None) -> int:
    """Writes every recording anew, a batch at a time, so search stays up. Returns how many there are."""
    folder = index_folder()

    def rebuild() -> int:
        transcribed = _transcribed()
        _write(transcribed | folder.ledger().recordings(), on_progress)
        while upkeep.merge_once(folder, upkeep.MergePolicy()):
            pass
        upkeep.prune_vocabulary(folder)
        folder.sweep()
        return len(transcribed)

    return folder.mending(rebuild)


def maintain_index(on_progress: OnProgress | None = None) -> None:
    """Writes again what is damaged, outdated or missing, and merges small shards."""
    folder = index_folder()

    def repair_and_merge() -> None:
        astray = (_transcribed() ^ folder.ledger().recordings()) - _busy("index")
        _write(upkeep.unsound_recordings(folder) | astray, on_progress)
        _ask_for_vectors()
        while upkeep.merge_once(folder, upkeep.MergePolicy()):
            if on_progress:
                on_progress(1, 1)
        folder.sweep()

    folder.mending(repair_and_merge)


def disagreements(*, thorough: bool = True) -> list[str]:
    """A sentence for each way in which the index differs from the database, but for work that is queued.

    If `thorough`, every recording's text, cuts, speakers and topics are compared, which reads them all.
    """
    folder = index_folder()

    def compare() -> dict[str, set[int]]:
        transcribed, held, unsound = (
            _transcribed(),
            folder.ledger().recordings(),
            upkeep.unsound_recordings(folder),
        )
        snapshot = index_reader().snapshot()
        compared = (transcribed & held) - unsound if thorough else set()
        return {
            "Missing from the index": transcribed - held,
            "In the index, but not in the archive": held - transcribed,
            "In a part of the index that is damaged or outdated": unsound,
            "Changed since they were indexed": {
                pk for pk in compared if not holds_just(snapshot, pk, list(stories_to_index(pk, "")))
            },
        }

    busy = _busy("index")
    found = {kind: sorted(ids - busy - _busy("index")) for kind, ids in folder.mending(compare).items()}
    return [
        f"{kind}: {len(ids)} of the recordings, such as number {ids[0]}."
        for kind, ids in found.items()
        if ids
    ]


def _write(recording_ids: Collection[int], on_progress: OnProgress | None = None) -> None:
    waiting, encoder = sorted(recording_ids, reverse=True), encoder_name()
    while waiting:
        writer = IndexWriter(index_folder())
        stories, gone, sentences = [], [], 0
        while waiting and sentences < _BATCH_SENTENCES:
            recording_id = waiting.pop()
            found = list(stories_to_index(recording_id, encoder))
            stories += found
            gone += [] if found else [recording_id]
            sentences += sum(len(story.sentences) + 1 for story in found)
        writer.put(stories, encoder)
        if gone:
            writer.remove(gone)
        if on_progress:
            on_progress(len(recording_ids) - len(waiting), len(recording_ids))


def _ask_for_vectors() -> None:
    """After a change of encoder. A failed job stays failed, for the admin to see."""
    if encoder := encoder_name():
        lacking = upkeep.recordings_lacking_vectors(index_folder(), encoder)
        if lacking and not _busy("embed"):
            failed = Job.objects.filter(stage="embed", status=Job.Status.FAILED)
            lacking -= {*failed.values_list("recording_id", flat=True), *_busy("index")}
            for recording_id in sorted(lacking, reverse=True)[:_EMBED_JOBS_A_ROUND]:
                enqueue("embed", recording_id)


def _transcribed() -> set[int]:
    return set(Transcript.objects.filter(complete=True).values_list("pk", flat=True))


def _busy(stage: str) -> set[int]:
    jobs = Job.objects.pending().filter(stage=stage)
    return set(jobs.values_list("recording_id", flat=True))
