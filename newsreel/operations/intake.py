"""What `newsreel ingest` does with each file."""

import os
from dataclasses import dataclass
from pathlib import Path

from django.conf import settings
from django.db import transaction

from archive.air_dates import parse_air_date
from archive.catalogue import save_details
from archive.errors import ArchiveError
from archive.ingestion import Description, add_file, as_text
from archive.jobs.queueing import enqueue, retry_failed
from archive.jobs.status import status_of
from archive.models import Job, Recording, Source
from archive.models.source import DEFAULT_SOURCE
from archive.validation import model_name
from asr_engine.formats import read_transcript
from asr_engine.languages import language_for
from asr_engine.records import Transcript
from transcription.corrections import import_transcript

_LITTER = {"thumbs.db", "desktop.ini"}


def files_in(given: str) -> list[str]:
    """A folder's files at any depth, less hidden ones and the archive's own. Else the path itself."""
    found: list[str] = []
    for folder, subfolders, names in os.walk(given, onerror=lambda error: found.append(error.filename)):
        subfolders[:] = sorted(
            name
            for name in subfolders
            if not name.startswith(".") and Path(folder, name).resolve() != settings.NEWSREEL_HOME
        )
        visible = (name for name in sorted(names) if not name.startswith(".") and name.lower() not in _LITTER)
        found.extend(str(Path(folder, name)) for name in visible)
    return found or [given]


@dataclass(frozen=True, slots=True, kw_only=True)
class Intake:
    """The command's options, checked before any file is touched."""

    source: Source  # not saved until a file is taken
    source_was_named: bool
    language: str
    aired: str
    model: str
    transcript: Transcript | None

    @classmethod
    def from_options(
        cls,
        source: str | None = None,
        language: str | None = None,
        aired: str | None = None,
        model: str | None = None,
        transcript: str | None = None,
    ) -> "Intake":
        found = _source_named(as_text(source or "").strip() or DEFAULT_SOURCE)
        tag = language_for(language).tag if language else ""
        return cls(
            source=found,
            source_was_named=bool(source),
            language=tag,
            aired=parse_air_date(aired, found.zone).iso if aired else "",
            model=model_name(model or ""),
            transcript=None if transcript is None else read_transcript(transcript, tag or None),
        )

    def take(self, path: Path) -> tuple[Recording, list[str]]:
        """The recording, new or known, and anything that the user should be told."""
        description = Description(language=self.language, aired=self.aired, model=self.model)
        known = add_file(
            path,
            self.source,
            description,
            also=lambda r: self.transcript and import_transcript(r, self.transcript),
        )
        return known.recording, [] if known.is_new else self._resume(known.recording)

    @transaction.atomic
    def _resume(self, recording: Recording) -> list[str]:
        if self.aired and not recording.aired:
            recording.aired = self.aired
            save_details(recording, ["aired"])
        self._take_new_settings(recording)
        retry_failed(recording.jobs.filter(argument=""))
        asked = {"language": self.language, "aired": self.aired, "model": self.model}
        unheeded = [
            f"--{name}" for name, value in asked.items() if value and value != getattr(recording, name)
        ]
        if self.source_was_named and self.source.name != recording.source.name:
            unheeded.append("--source")
        known = f"It is in the archive already, as recording {recording.pk}"
        return [f"{known}; {', '.join(unheeded)} did not change it." if unheeded else f"{known}."]

    def _take_new_settings(self, recording: Recording) -> None:
        """Until there is text, the language and model can change. After a failure, they may be its cause."""
        state = status_of(recording.jobs.all()).state
        if state not in (Job.Status.QUEUED, Job.Status.FAILED) or recording.segments.exists():
            return
        old = recording.language, recording.model
        kept = ("", "") if state == Job.Status.FAILED else old
        recording.language, recording.model = new = self.language or kept[0], self.model or kept[1]
        if new != old:
            recording.audio_stream = None
            recording.save(update_fields=["language", "model", "audio_stream"])
            recording.jobs.filter(argument="").delete()
            enqueue(settings.NEWSREEL_FIRST_STAGE, recording.pk)


def _source_named(name: str) -> Source:
    if len(name) > 200:
        raise ArchiveError("A source's name may have at most 200 characters.")
    alike = [source for source in Source.objects.all() if source.name.casefold() == name.casefold()]
    return min(alike, key=lambda source: source.name != name, default=Source(name=name))
