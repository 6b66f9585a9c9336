"""Keeps the index in step with the database. Each function is safe to run twice, or in two processes."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import TypeAlias

import numpy as np
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from archive.errors import ArchiveError
from archive.jobs.queueing import enqueue
from archive.models import Job, Recording, ScreenText
from asr_engine.records import Segment
from search.backend import IndexBusy, backend
from search.index import layout
from search.index.comparison import holds_just
from search.index.documents import Aired, Story
from search.index.writer import Stretch
from search.models import IndexUse
from stories.models import SentenceVectors
from stories.models import Story as Cut
from stories.sentences import sentences_of
from stories.vectors import encoder_name
from transcription.changes import touched_stories
from transcription.models import Transcript
from transcription.people.directory import people_in
from transcription.people.names import SpeakerNames, names_in
from transcription.spans import Spans
from transcription.store import load_stretch

OnProgress: TypeAlias = Callable[[int, int], None]  # recordings done, and in all

LIVE_PASSAGE_S = 120.0  # about as long as a story
_BATCH_SENTENCES = 20_000  # about 40 hours, and a few hundred megabytes while they are indexed
_COMPARED_AT_ONCE = 50
_EMBED_JOBS_A_ROUND = 100
_AFTER_THE_END_S = 2e6
_LOCAL_STAGES = {"index": ("index_changes", "index_live"), "embed": ("describe_changes",)}
_WRITING_STAGES = ("index", *_LOCAL_STAGES["index"])


def index_recording(recording_id: int) -> None:
    """Adds or replaces it. One that is gone, or has no finished or live transcript, leaves the index."""
    backend().with_recovery(lambda: _write([recording_id]))


def note_writing() -> None:
    """For each job that has written to the index: see `_catch_up`."""
    index = backend()
    IndexUse.objects.update_or_create(
        {"written_at": timezone.now()}, identity=index.with_recovery(index.identity)
    )


def index_stretches(recording_id: int, changed: Spans) -> None:
    """Replaces the stories in which these times lie, and their neighbours, whose cuts may have moved."""
    cuts = Cut.objects.filter(recording=recording_id).order_by("start").values_list("start", flat=True)
    starts = [0.0, *cuts[1:]] if cuts.exists() else _live_passages(recording_id) or [0.0]

    def start_of(place: float) -> float:
        if 0 < place < len(starts):
            return starts[int(place)]
        return _AFTER_THE_END_S if place > 0 else -_AFTER_THE_END_S

    def patch() -> None:
        writer, encoder = backend().writer(), encoder_name()
        stretches = [
            Stretch(
                start_of(first),
                start_of(end),
                list(stories_to_index(recording_id, encoder, start_of(first - 1), start_of(end + 1))),
            )
            for first, end in Spans((place - 1, place + 2) for place in touched_stories(starts, changed))
        ]
        is_cut = all(len(each.stories) > 1 for each in stretches)  # a lone story holds the catalogue
        if not (is_cut and writer.patch(recording_id, stretches, encoder)):
            _write([recording_id])

    if changed:
        backend().with_recovery(patch)


def reindex(on_progress: OnProgress | None = None, part: int = 0, parts: int = 1) -> int:
    """Writes every recording anew, a batch at a time, so search stays up. Returns how many there are.

    Several processes can each take one of some `parts`.
    """
    index = backend()

    def own(recordings: set[int]) -> set[int]:
        return {pk for pk in recordings if pk % parts == part}

    def rebuild() -> int:
        begun, use = timezone.now(), IndexUse.objects.get_or_create(identity=index.identity())[0]
        transcribed = own(_transcribed())
        _write(transcribed | own(index.recordings()), on_progress)
        if parts == 1:
            IndexUse.objects.filter(pk=use.pk).update(complete_until=begun)
            _step_through(chain(index.tidy(), index.prune()), None)
        return len(transcribed)

    return index.with_recovery(rebuild)


def maintain_index(on_progress: OnProgress | None = None) -> None:
    """Writes again what is damaged, outdated or missing, and merges small shards."""
    index = backend()

    def repair_and_merge() -> None:
        _catch_up()
        astray = ((_transcribed() ^ index.recordings()) | _in_the_wrong_source()) - _busy("index")
        _write(index.unsound_recordings() | index.long_patched_recordings() | astray, on_progress)
        _ask_for_vectors()
        _step_through(index.tidy(), on_progress)

    index.with_recovery(repair_and_merge)


def purge_index(on_progress: OnProgress | None = None) -> None:
    """Takes the words of deleted recordings out of the index's files, its vocabulary and its free pages."""
    index = backend()

    def purge() -> None:
        _write((index.recordings() - _transcribed()) | index.unsound_recordings(), on_progress)
        _step_through(index.purge(), on_progress)

    try:
        index.with_recovery(purge)
    except IndexBusy:
        raise ArchiveError(
            "The index was too busy to forget deleted words. The next night tries again."
        ) from None


def index_weakness() -> str:
    return backend().with_recovery(backend().weakness)


def _step_through(steps: Iterable[None], on_progress: OnProgress | None) -> None:
    for _ in steps:
        if on_progress:
            on_progress(1, 1)


def _catch_up() -> None:
    """After a move, queues the recordings that jobs wrote to the old index while this one was being built."""
    now, own = timezone.now(), IndexUse.objects.get_or_create(identity=backend().identity())[0]
    with transaction.atomic():
        if IndexUse.objects.exclude(pk=own.pk).filter(written_at__gte=own.complete_until).exists():
            jobs = Job.objects.filter(stage__in=_WRITING_STAGES, changed_at__gte=own.complete_until)
            for recording_id in set(jobs.values_list("recording", flat=True)):
                enqueue("index", recording_id)
        IndexUse.objects.filter(pk=own.pk).update(complete_until=now)


def disagreements(*, thorough: bool = True) -> list[str]:
    """A sentence for each way in which the index differs from the database, but for work that is queued.

    If `thorough`, every recording's text, cuts, speakers and topics are compared, which reads them all.
    """
    index = backend()

    def changed(recordings: list[int]) -> Iterator[int]:
        for first in range(0, len(recordings), _COMPARED_AT_ONCE):
            snapshot = index.view_of(batch := recordings[first : first + _COMPARED_AT_ONCE]).snapshot
            yield from (pk for pk in batch if not holds_just(snapshot, pk, list(stories_to_index(pk, ""))))

    def compare() -> dict[str, set[int]]:
        transcribed, held, unsound = _transcribed(), index.recordings(), index.unsound_recordings()
        compared = (transcribed & held) - unsound if thorough else set()
        return {
            "Missing from the index": transcribed - held,
            "In the index, but not in the archive": held - transcribed,
            "In a part of the index that is damaged or outdated": unsound,
            "Changed since they were indexed": set(changed(sorted(compared))),
        }

    busy = _busy("index")
    found = {kind: sorted(ids - busy - _busy("index")) for kind, ids in index.with_recovery(compare).items()}
    return [
        f"{kind}: {len(ids)} of the recordings, such as number {ids[0]}."
        for kind, ids in found.items()
        if ids
    ]


def _write(recording_ids: Collection[int], on_progress: OnProgress | None = None) -> None:
    waiting, encoder = sorted(recording_ids, reverse=True), encoder_name()
    while waiting:
        writer = backend().writer()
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
        waiting += writer.overtaken
        if on_progress:
            on_progress(len(recording_ids) - len(waiting), len(recording_ids))


def _ask_for_vectors() -> None:
    """After a change of encoder. A failed job stays failed, for the admin to see."""
    if encoder := encoder_name():
        lacking = backend().recordings_lacking_vectors(encoder)
        if lacking and not _busy("embed"):
            failed = Job.objects.filter(stage="embed", status=Job.Status.FAILED)
            lacking -= {*failed.values_list("recording_id", flat=True), *_busy("index")}
            for recording_id in sorted(lacking, reverse=True)[:_EMBED_JOBS_A_ROUND]:
                enqueue("embed", recording_id)


def _transcribed() -> set[int]:
    with_text = Transcript.objects.filter(Q(complete=True) | Q(recording__is_live=True))
    return set(with_text.values_list("pk", flat=True))


def _live_passages(recording_id: int) -> list[float]:
    """The starts of the equal stretches that stand in for a live recording's stories."""
    live = Transcript.objects.filter(pk=recording_id, recording__is_live=True).first()
    return np.arange(0, live.duration + 1, LIVE_PASSAGE_S).tolist() if live else []


def _in_the_wrong_source() -> set[int]:
    """Access goes by the index's source, so it must follow even a change that queued no job."""
    held = backend().sources()
    return {pk for pk, _source in held.difference(Recording.objects.values_list("pk", "source"))}


def _busy(stage: str) -> set[int]:
    jobs = Job.objects.pending().filter(stage__in=[stage, *_LOCAL_STAGES[stage]])
    return set(jobs.values_list("recording_id", flat=True))


def stories_to_index(
    recording_id: int, encoder: str, since: float = -_AFTER_THE_END_S, until: float = _AFTER_THE_END_S
) -> Iterator[Story]:
    """Those from one cut to before another. Until a recording is cut, it is one story."""
    with_text = Q(transcript__complete=True) | Q(is_live=True, transcript__isnull=False)
    recording = Recording.objects.filter(with_text, pk=recording_id).select_related("source").first()
    if recording is None:
        return
    people = {label: person.pk for label, person in people_in(recording_id).items()}
    said = [
        each for each in sentences_of(load_stretch(recording_id, since, until)) if since <= each.start < until
    ]
    sentences = [
        replace(each, speaker=layout.speaker_label(each.speaker, people.get(each.speaker or "")))
        for each in said
    ]
    vectors = SentenceVectors.look_up(recording_id, encoder, [sentence.text for sentence in sentences])
    languages = [*(each.language for each in sentences), recording.language, *recording.source.language_tags]
    date = recording.air_date
    whole = Story(
        recording=recording_id,
        source=recording.source_id,
        sentences=sentences,
        vectors=vectors,
        aired=Aired(first_day=date.first_day, last_day=date.last_day, earliest=date.earliest)
        if date
        else None,
        catalogue=[recording.title, *(value for _name, value in recording.details if value)],
        language=next(filter(None, languages), None),
    )
    cuts = list(
        recording.stories.filter(start__gte=since, start__lt=until)
        .select_related("edit")
        .prefetch_related("topics")
    )
    starts = [cut.start for cut in cuts[1:]]
    if recording.is_live and not cuts:
        starts = [start for start in _live_passages(recording_id) if since <= start < until][1:]
    shares = zip(
        list[Cut | None](cuts) or [None] * (len(starts) + 1),
        _split(sentences, starts),
        _split(said, starts),
        _split(_on_screen(recording, sentences, since, until), starts),
        strict=True,
    )
    names, first = names_in(recording_id), 0
    stories = []
    for cut, own, own_said, shown in shares:
        story = replace(
            whole,
            sentences=own,
            vectors=None if vectors is None else vectors[first : first + len(own)],
            on_screen=shown,
            speaker_names=_speaker_names(own_said, names),
        )
        first += len(own)
        if cut:
            topics = [topic.code for topic in cut.topics.all()]
            title = cut.edit.title if cut.edit and cut.edit.title != recording.title else ""
            story = replace(story, kind=cut.kind, start=cut.start, topics=topics, title=title)
        if own or shown:
            stories.append(story)
    yield from stories or [whole]


def _split(texts: Sequence[Segment], starts: Sequence[float]) -> list[Sequence[Segment]]:
    """Texts in order of time, cut before each start."""
    edges = [bisect_left(texts, start, key=lambda text: text.start) for start in starts]
    return [texts[first:end] for first, end in pairwise([0, *edges, len(texts)])]


def _on_screen(
    recording: Recording, sentences: Sequence[Segment], since: float, until: float
) -> list[Segment]:
    def spoken_at(seconds: float) -> str | None:
        begun = bisect_left(sentences, seconds, key=lambda sentence: sentence.start)
        return sentences[max(begun - 1, 0)].language if sentences else None

    return [
        Segment(
            start=each.start,
            end=each.end,
            text=each.one_line,
            language=each.language or spoken_at(each.start),
        )
        for each in ScreenText.objects.shown()
        .filter(recording=recording, start__gte=since, start__lt=until)
        .defer("words", "as_read")
        if each.text.strip()
    ]


def _speaker_names(sentences: Sequence[Segment], names: SpeakerNames) -> list[Segment]:
    """Each sure name, at its speaker's first sentence."""
    first: dict[str, Segment] = {}
    for each in sentences:
        if (name := names.of(each.speaker, each.start, each.end)) and name.is_sure:
            first.setdefault(name.text, each)
    return [replace(sentence, text=name, words=()) for name, sentence in first.items()]
