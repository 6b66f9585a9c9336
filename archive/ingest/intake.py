"""What `newsreel ingest` does with each file."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.utils.module_loading import import_string

from archive.catalogue import save_details, source_named
from archive.describing.air_dates import parse_air_date
from archive.describing.descriptions import Description
from archive.errors import ArchiveError
from archive.ingest.files import Arrival, admit, examine, service_number, take_sidecar
from archive.jobs.queueing import enqueue, retry_failed, set_priority
from archive.jobs.status import status_of
from archive.manifests.reading import Row
from archive.manifests.updating import Change, apply_changes, changes_for, state_in
from archive.media.sidecars import media_name, sidecars_of
from archive.models import AudioTrack, Job, Recording, Source
from archive.models.source import DEFAULT_SOURCE, Priority
from archive.preparing.stages import choose_track
from archive.safe_text import as_text
from archive.validation import model_name
from asr_engine.formats import read_transcript
from asr_engine.languages import language_for
from asr_engine.public import usable_cores
from asr_engine.records import Transcript

_SMALL_BYTES = 50 * 10**6
_AHEAD = 4


@dataclass(frozen=True, slots=True, kw_only=True)
class Intake:
    """The command's options, checked before any file is touched."""

    source: Source  # not saved until a file is taken
    source_was_named: bool
    asked: Description
    transcript: Transcript | None

    @classmethod
    def from_options(
        cls,
        source: str | None = None,
        language: str | None = None,
        aired: str | None = None,
        model: str | None = None,
        transcript: str | None = None,
        priority: str | None = None,
        date_order: str | None = None,
        service: str | None = None,
        name: str = "",  # of the media file that the transcript is for
    ) -> "Intake":
        found = source_named((source or "").strip() or DEFAULT_SOURCE)
        found.date_order = date_order or found.date_order  # for this run
        tag = language_for(language).tag if language else ""
        return cls(
            source=found,
            source_was_named=bool(source),
            asked=Description(
                language=tag,
                aired=parse_air_date(aired, found.zone, found.date_order).iso if aired else "",
                model=model_name(model or ""),
                service=(service or "").strip(),
                priority=Priority[priority.upper()] if priority else None,
            ),
            transcript=None
            if transcript is None
            else read_transcript(transcript, tag or None, likely=found.main_language, name=name),
        )

    def describe(self, row: Row | None) -> Description:
        if row is None:
            return self.asked
        said = row.describe(self.source)
        aired = said.aired if said.aired or said.doubtful_date else self.asked.aired
        return replace(
            self.asked,
            title=said.title,
            aired=aired,
            doubtful_date=said.doubtful_date,
            details=said.details,
            **state_in(row, self.source),
        )

    def take(
        self, path: Path, row: Row | None = None, arrival: Arrival | None = None
    ) -> tuple[Recording, list[str]]:
        """The recording, new or known, and anything that the user should be told."""
        arrival = arrival or examine(path.absolute())
        added = admit(arrival, self.source, self.describe(row), sidecars=sidecars_of(path), also=self._import)
        recording = added.recording
        for sidecar in () if added.is_new else sidecars_of(path):
            take_sidecar(sidecar, recording)
        notes = [] if added.is_new else self._resume(recording, path, row)
        if (service := service_number(arrival, self.asked.service)) not in ("", recording.service):
            choose_track(AudioTrack(recording=recording, service=service))
            notes.append(f"It is being prepared again, with the service “{self.asked.service}”.")
        if "original" in added.put_back:
            notes.append("Its original was missing, damaged or expired, and has been put back.")
        if "proxy" in added.put_back:
            notes.append("Its proxy was missing, damaged or expired, and is being replaced.")
        if arrival.remark:
            notes.append(arrival.remark)
        if recording.doubtful_date:
            notes.append(
                f"The air date “{recording.doubtful_date}” is ambiguous or unreadable, and is flagged. "
                "Write it as 1998-04-28, or give --date-order."
            )
        return recording, notes

    def _import(self, recording: Recording) -> None:
        if self.transcript:
            import_string(settings.NEWSREEL_TRANSCRIPT_IMPORTER)(recording, self.transcript)

    @transaction.atomic
    def _resume(self, recording: Recording, path: Path, row: Row | None) -> list[str]:
        notes = []
        if recording.source.name == self.source.name:
            recording.source.date_order = self.source.date_order
        if row and as_text(media_name(path).name) != recording.file_name:
            notes.append(f"{row.place} is not used: the same content came as “{recording.file_name}”.")
        elif row and (fields := changes_for(recording, row, self._sources(recording))):
            apply_changes([Change(recording, row, fields)])
            recording.refresh_from_db()
            notes.append(f"{row.place} changed its {', '.join(name.replace('_', ' ') for name in fields)}.")
        if self.asked.aired and not recording.aired:
            recording.aired = self.asked.aired
            save_details(recording, ["aired"])
        if self.asked.priority is not None:
            set_priority(Recording.objects.filter(pk=recording.pk), self.asked.priority)
        self._take_new_settings(recording)
        retry_failed(recording.jobs.filter(argument=""), cancelled_too=True)
        unheeded = [
            f"--{name}"
            for name in ("language", "aired", "model")
            if getattr(self.asked, name) not in ("", getattr(recording, name))
        ]
        if self.source_was_named and self.source.name != recording.source.name:
            unheeded.append("--source")
        known = f"It is in the archive already, as recording {recording.pk}"
        return [f"{known}; {', '.join(unheeded)} did not change it." if unheeded else f"{known}.", *notes]

    def _sources(self, recording: Recording) -> dict[str, Source]:
        """By name. The recording's own may carry this run's date order."""
        return {source.name: source for source in (*Source.objects.all(), recording.source)}

    def _take_new_settings(self, recording: Recording) -> None:
        """Until there is text, the language and model can change. After a failure, they may be its cause."""
        state = status_of(recording.jobs.all()).state
        if state not in (Job.Status.QUEUED, Job.Status.FAILED) or recording.segments.exists():
            return
        old = recording.language, recording.model
        kept = ("", "") if state == Job.Status.FAILED else old
        recording.language, recording.model = new = (
            self.asked.language or kept[0],
            self.asked.model or kept[1],
        )
        if new != old:
            recording.audio_stream = recording.audio_channel = None
            recording.save(update_fields=["language", "model", "audio_stream", "audio_channel"])
            recording.jobs.filter(argument="").delete()
            enqueue(settings.NEWSREEL_FIRST_STAGE, recording.pk)


def examined_ahead(paths: list[str]) -> Iterator[Arrival | None]:
    """One for each path, or None where the caller must examine it.

    Starting ffprobe is most of a small file's cost, so that is done on several cores. Large files are read
    one at a time, which disks prefer.
    """

    def attempt(path: Path) -> Arrival | None:
        with suppress(ArchiveError, OSError):
            if path.is_file() and path.stat().st_size < _SMALL_BYTES:
                return examine(path.absolute())
        return None

    with ThreadPoolExecutor(min(usable_cores(), _AHEAD)) as pool:
        ahead: deque[Future[Arrival | None]] = deque()
        for path in paths:
            ahead.append(pool.submit(attempt, Path(path)))
            if len(ahead) > _AHEAD:
                yield ahead.popleft().result()
        yield from (future.result() for future in ahead)
