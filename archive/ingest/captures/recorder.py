"""Records one airing of a programme, reconnects until it is over, and reports what is missing."""

import shutil
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from django.conf import settings
from django.db.models import Q, QuerySet
from django.utils import timezone

from archive.errors import ArchiveError
from archive.ingest.captures import streams
from archive.ingest.captures.continuous import Handover, copy_programme, restore_held
from archive.ingest.captures.parts import (
    Part,
    dead_air_in,
    gaps_between,
    join,
    mark_ended,
    part_path,
    parts_in,
    read_part,
    runs_of,
)
from archive.ingest.captures.recordings import close_remaining, description_of, file_run
from archive.ingest.captures.repeats import without_repeat
from archive.jobs.heartbeats import HEARTBEAT_INTERVAL, HEARTBEAT_TIMEOUT
from archive.jobs.runner import repeating
from archive.media.probe import Programme
from archive.media.store import require_room, shortage
from archive.models import Capture, Finding, Recording
from archive.models.finding import replace_findings
from archive.mpegts.guide import read_guide
from archive.problems import clear_problem, raise_problem
from asr_engine.records import Span

_OVERTIME_S = 5.0  # for data that is on its way when the programme ends
_LEAST_REST_S = 1.0  # worth another connection
_RETRY_S = 1.0  # doubles with each failure in a row
_LONGEST_RETRY_S = 5.0
_LATEST_START_S = 60.0
_MOST_LAG_S = 20.0  # of a stream's clock behind ours, before ours ends the programme
_LISTED_SPANS = 10
_STOPPED = "It was stopped."


def carry_out(
    capture: Capture,
    handed: Handover | None = None,
    *,
    beside: Callable[[Capture, Path], AbstractContextManager[object]] = lambda *_: nullcontext(),
    then: Callable[[Capture, Handover | None], object] = lambda *_: None,
) -> None:
    """For the holder of a capture. Run again after an interruption, it goes on with the parts it finds.

    `beside` is entered while it records. `then` is called the moment that the programme is over, and takes
    the connection if that is still open.
    """
    folder = settings.NEWSREEL_HOME / "captures" / str(capture.pk)
    recorder = _Recorder(capture, folder, handed)
    folder.mkdir(parents=True, exist_ok=True)
    restore_held(folder)
    with repeating(recorder.beat):
        with beside(capture, folder):
            try:
                recorder.record()
            except BaseException:
                if recorder.handover:
                    recorder.handover.connection.close()
                raise
            then(capture, recorder.handover)
        if recorder.is_held():
            _file(capture, folder, recorder.trouble, recorder.left_out)
            shutil.rmtree(folder)


class _Recorder:
    def __init__(self, capture: Capture, folder: Path, handed: Handover | None) -> None:
        self._capture, self._folder = capture, folder
        stream = capture.schedule or capture
        self._address, self._service = stream.address, stream.service
        self._halt = "" if self._address else "Its schedule was removed."
        self._selection = handed and handed.connection.kept
        # One that was asked for by hand gets all its seconds, however long it takes to connect.
        self._is_unstarted = bool(capture.address) and not folder.exists() and self._now() < _LATEST_START_S
        self.handover = handed
        self.left_out: Sequence[Programme] = self._selection.left_out if self._selection else ()
        self.trouble = "" if handed or self._is_unstarted else _cause_of_late_start(capture)

    @property
    def _length(self) -> float:
        return self._capture.seconds

    def record(self) -> None:
        self._check_whether_wanted()
        if self._is_unstarted:
            self._start_now()
        if self.handover:
            self._copy_continuously(self.handover, 0.0)
            if self.handover:
                return
        last, retry_s = None, _RETRY_S
        for last in parts_in(self._folder):
            mark_ended(last.path)
        while not (self._halt or self.handover) and self._position(last) < self._length - _LEAST_REST_S:
            if part := self._connect(last):
                last, retry_s = part, _RETRY_S
            elif not self.handover:
                self._wait_until(min(self._now() + retry_s, self._length))
                retry_s = min(2 * retry_s, _LONGEST_RETRY_S)
        # Around the clock, the next programme starts where this one was given up.
        if (
            last
            and not self.handover
            and (self._halt == _STOPPED or (self._halt and self._capture.is_continuous))
        ):
            self._end_at(min(last.end, self._length))
        self.trouble = self._halt or self.trouble

    def _position(self, last: Part | None) -> float:
        return max(last.end if last else 0.0, self._now())

    def beat(self) -> None:
        self._row().update(seen_at=timezone.now())
        # Until the end, the report says why the stream was last lost.
        self._row().filter(status=Capture.Status.RECORDING).update(report=self.trouble)
        self._check_whether_wanted()

    def is_held(self) -> bool:
        return self._row().exists()

    def _check_whether_wanted(self) -> None:
        row = self._row()
        if row.filter(is_stopped=True).exists():
            self._halt = _STOPPED
        elif not row.filter(Q(schedule__enabled=True) | ~Q(address="")).exists():
            self._halt = self._halt or "Its schedule was switched off."
        elif row.filter(recording=None).exclude(live_recordings={}).exists():
            self._halt = "Its recording was deleted."

    def _connect(self, earlier: Part | None) -> Part | None:
        try:
            require_room()
            self._selection = self._selection or streams.selection(
                self._address, self._service, self._capture.languages
            )
        except ArchiveError as error:
            self.trouble = str(error)
            return None
        self.left_out = self._selection.left_out
        if self._is_unstarted:
            self._start_now()
            self._is_unstarted = False
        self._wait_until(self._position(earlier))  # a server sends seconds ahead, and would send them again
        start = self._position(earlier)
        if start > self._length - _LEAST_REST_S:
            return None
        path, cause = self._copy(self._selection, start, earlier)
        if self.handover:
            return None
        mark_ended(path)
        if (part := read_part(path)) is None:
            path.unlink(missing_ok=True)
            self._selection = None  # the stream may have changed
        if part is None or part.end < self._length - _LEAST_REST_S:
            self.trouble = shortage() or cause
        return part

    def _copy(self, kept: streams.Selection, start: float, earlier: Part | None) -> tuple[Path, str]:
        """One connection's part, and why it ended."""
        is_continuous = self._capture.is_continuous
        may_repeat = earlier and self._address.startswith("http")
        if not (is_continuous or may_repeat):
            path = part_path(self._folder, start)
            return path, streams.copy_stream(self._address, kept, path, self._length - start, self._is_over)
        connection = streams.Connection(
            self._address, kept, self._must_stop if is_continuous else self._is_over
        )
        handed = Handover(connection)
        if earlier and may_repeat:
            handed = without_repeat(connection, earlier, self._capture.languages)
            start = earlier.end if handed.played else start
        path = part_path(self._folder, start)
        if is_continuous:
            return path, self._copy_continuously(handed, start)
        seconds = handed.played + self._length - start
        return path, streams.copy_connection(connection, path, seconds, handed.opening)

    def _copy_continuously(self, handed: Handover, start: float) -> str:
        """Leaves the connection in `handover`, or returns why it ended. The programme ends at the cut."""

        def is_due(seconds: float) -> bool:
            return max(start + seconds, self._now() - _MOST_LAG_S) >= self._length

        handed.connection.should_stop, self.handover = self._must_stop, None
        try:
            handover = copy_programme(handed, part_path(self._folder, start), is_due, self._capture.languages)
        except BaseException:
            handed.connection.close()
            raise
        if not handover:
            self.trouble = handed.connection.close()
            return self.trouble
        self.handover, end = handover, start + handover.played - handed.played
        self._end_at(end if end >= self._length else self._now())
        return ""

    def _start_now(self) -> None:
        capture, now = self._capture, timezone.now()
        capture.starts_at, capture.ends_at = now, now + (capture.ends_at - capture.starts_at)
        self._row().update(starts_at=capture.starts_at, ends_at=capture.ends_at)

    def _end_at(self, position: float) -> None:
        self._capture.ends_at = self._capture.starts_at + timedelta(seconds=position)
        self._row().update(ends_at=self._capture.ends_at)

    def _must_stop(self) -> bool:
        return bool(self._halt or shortage())

    def _is_over(self) -> bool:
        return self._must_stop() or self._now() > self._length + _OVERTIME_S

    def _wait_until(self, position: float) -> None:
        while not self._halt and (left := position - self._now()) > 0:
            time.sleep(min(left, 1))

    def _now(self) -> float:
        return (timezone.now() - self._capture.starts_at).total_seconds()

    def _row(self) -> QuerySet[Capture]:
        return Capture.objects.filter(pk=self._capture.pk, holder=self._capture.holder)


def _cause_of_late_start(capture: Capture) -> str:
    now = timezone.now()
    scheduled_at = capture.schedule.changed_at if capture.schedule else capture.starts_at
    if scheduled_at > capture.starts_at and now - scheduled_at < HEARTBEAT_TIMEOUT:
        return "It was scheduled after its start."
    return "Newsreel was not running." if now - capture.starts_at > HEARTBEAT_INTERVAL else ""


def _file(capture: Capture, folder: Path, trouble: str, left_out: Sequence[Programme]) -> None:
    parts, length = parts_in(folder), capture.seconds
    gaps = gaps_between(parts, length)
    silences = [span for part in parts for span in dead_air_in(part, capture.languages)]
    dead_air = [(start, min(end, length)) for start, end in silences if start < length]
    if parts:
        missing = f"{_listed(capture, 'Gaps', gaps)} {trouble}" if gaps else ""
        others = ", ".join(map(str, left_out))
        remarks = [
            missing.strip(),
            _listed(capture, "Dead air", dead_air),
            others and f"The schedule names no service, and these were not recorded: {others}.",
        ]
        capture.report = " ".join(filter(None, remarks))
        capture.status = Capture.Status.FLAWED if gaps or dead_air else Capture.Status.COMPLETE
    added = [_add(capture, run, gaps, others) for run in runs_of(parts)]
    if salvaged := close_remaining(capture):
        capture.status = Capture.Status.FLAWED
        capture.report = f"{capture.report} Some of it is kept only as it was played on air.".strip()
    elif not parts:
        capture.status, capture.report = Capture.Status.FAILED, f"Nothing was recorded. {trouble}".strip()
    capture.recording = next(filter(None, [*salvaged, *added]), None)
    if capture.recording:
        capture.title = capture.title or capture.recording.title[:200]
    capture.gaps, capture.dead_air = (
        [[round(a, 1), round(b, 1)] for a, b in spans] for spans in (gaps, dead_air)
    )
    capture.save(update_fields=["title", "status", "report", "recording", "gaps", "dead_air"])
    clear_problem(f"capture-stuck:{capture.pk}")
    if capture.report:
        raise_problem(f"capture:{capture.pk}", f"Capture of {capture} ({capture.source}): {capture.report}")


def _add(capture: Capture, run: Sequence[Part], gaps: Sequence[Span], others: str) -> Recording | None:
    """The parts stay until all is stored. Joined again, they give the same bytes, and so one recording."""
    require_room(sum(part.path.stat().st_size for part in run))
    joined = run[0].path.with_name("joined.ts")
    join(run, joined, None if capture.is_continuous else capture.seconds)
    guide = read_guide(run[0].path)
    title = (
        capture.title or guide.titles.get(run[0].pieces[0].media.programmes[0].number) or capture.source.name
    )
    aired = (guide.started or capture.moment(run[0].start)).astimezone(capture.source.zone)
    details = (("Capture report", capture.report),) if capture.report else ()
    described = replace(
        description_of(capture, run[0]),
        title=title,
        aired=aired.isoformat(timespec="seconds"),
        details=details,
    )
    name = f"{title.replace('/', '-')} {aired:%Y-%m-%d %H.%M}.ts"
    # The prepare stage finds the gaps inside a recording, but cannot know what is missing at its ends,
    # nor which `others` among the services were not recorded.
    outside = [gap for gap in gaps if gap[1] <= run[0].start or gap[0] >= run[-1].end]

    def note_missing(recording: Recording) -> None:
        seconds = sum(end - start for start, end in outside)
        detail = "; ".join(filter(None, [_times(capture, outside), others]))
        missing = Finding(kind=Finding.Kind.INCOMPLETE, detail=detail, seconds=seconds)
        replace_findings(recording.pk, [missing.kind], [missing] if detail else [])

    return file_run(capture, run[0], joined, name, described, note_missing)


def _listed(capture: Capture, heading: str, spans: Sequence[Span]) -> str:
    return f"{heading}: {_times(capture, spans)}." if spans else ""


def _times(capture: Capture, spans: Sequence[Span]) -> str:
    def clock(seconds: float) -> str:
        return f"{capture.moment(seconds):%H:%M:%S}"

    listed = [f"{clock(start)}–{clock(end)}" for start, end in spans[:_LISTED_SPANS]]
    more = [f"and {len(spans) - _LISTED_SPANS} more"] if len(spans) > _LISTED_SPANS else []
    return ", ".join(listed + more)
