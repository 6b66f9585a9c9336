"""Listing, reading and adding recordings."""

from pathlib import Path
from typing import Any, Literal, cast

from django.conf import settings
from django.core.files.uploadedfile import TemporaryUploadedFile
from django.http import HttpRequest, HttpResponse
from ninja import Field, File, Form, Query, Router, Schema, Status, UploadedFile
from ninja.errors import HttpError

from archive.access import is_editor, visible_recordings, visible_sources
from archive.describing.air_dates import parse_air_date
from archive.describing.descriptions import Description
from archive.ingest.files import admit, examine
from archive.media.store import require_room
from archive.models import Recording, Source
from archive.safe_text import as_text
from asr_engine.formats import parse_transcript_file
from asr_engine.languages import language_for
from asr_engine.public import MAX_BYTES
from asr_engine.records import Transcript
from newsreel.exchange.transcripts import FORMATS, take_transcript
from newsreel.web.api import schemas
from newsreel.web.api.auth import OPEN_TO_STRANGERS, Adding
from newsreel.web.api.schemas import REFUSALS, Error, Id
from newsreel.web.export_cache import transcript_file
from transcription.stages import is_transcribed

router = Router()

Format = Literal["json", "txt", "docx", "vtt", "srt", "trs", "ctm", "stm", "rttm"]
_FILES = {
    "description": "The transcript, in the format that was asked for",
    "content": {each.content_type.partition(";")[0]: {} for each in FORMATS.values()},
}


class RecordingsAsked(Schema):
    source: Id | None = Field(None, description="Only this source.")
    after: Id = Field(0, description="Only higher ids. Give the last one of a page to get the next.")
    limit: int = Field(100, ge=1, le=1000)


def _reading(path: str, name: str, answers: dict[int, Any], **documented: Any) -> Any:
    return router.get(
        path, response=answers | REFUSALS, operation_id=name, openapi_extra=OPEN_TO_STRANGERS | documented
    )


@_reading("/sources", "sources", {200: list[schemas.Source]})
def sources(request: HttpRequest) -> list[Any]:
    """The channels and collections that you may see."""
    return list(visible_sources(request.user).values("id", "name"))


@_reading("/recordings", "recordings", {200: schemas.Recordings})
def recordings(request: HttpRequest, asked: Query[RecordingsAsked]) -> schemas.Recordings:
    """In the order in which they were added. The total counts those after `after`."""
    rows = visible_recordings(request.user).filter(pk__gt=asked.after).select_related("source").order_by("pk")
    if asked.source is not None:
        rows = rows.filter(source=asked.source)
    listed = [schemas.Recording.of(row, request) for row in rows[: asked.limit]]
    return schemas.Recordings(total=rows.count(), recordings=listed)


@_reading("/recordings/{id}", "recording", {200: schemas.Recording})
def recording(request: HttpRequest, id: Id) -> schemas.Recording:
    """Its entry in the catalogue."""
    return schemas.Recording.of(_visible(request, id), request)


@_reading(
    "/recordings/{id}/transcript", "transcript", {200: None, 409: schemas.Error}, responses={200: _FILES}
)
def transcript(request: HttpRequest, id: Id, format: Format = "json") -> HttpResponse:
    """As `newsreel export` writes it. The JSON has timed words and stories. 409 until there is one."""
    found = _visible(request, id)
    if not is_transcribed(id):
        raise HttpError(409, f"Recording {id} has no transcript yet.")
    content = transcript_file(found, format, with_voices=is_editor(request.user))
    return HttpResponse(content, content_type=FORMATS[format].content_type)


@_reading("/recordings/{id}/status", "status", {200: schemas.Status})
def status(request: HttpRequest, id: Id) -> schemas.Status:
    """How far its jobs have come. Ask until the status is neither queued nor running."""
    return schemas.Status.of(_visible(request, id), request)


def _visible(request: HttpRequest, pk: int) -> Recording:
    if found := visible_recordings(request.user).filter(pk=pk).select_related("source").first():
        return found
    raise HttpError(404, f"There is no recording {pk} that you may see.")


class Described(Schema):
    source: Id = Field(description="Its id.")
    title: str = Field("", max_length=500, description="By default from the file's name or tags.")
    aired: str = Field(
        "", max_length=100, description="Such as 1998-04 or 1998-04-28 20:00, in the source's time zone."
    )
    language: str = Field("", max_length=35, description="A BCP 47 tag. By default it is detected.")


@router.post(
    "/recordings",
    auth=Adding(),
    response={
        200: schemas.Recording,
        201: schemas.Recording,
        **REFUSALS,
        **dict.fromkeys((403, 409, 413, 507), Error),
    },
    operation_id="add_recording",
)
def add_recording(
    request: HttpRequest,
    described: Form[Described],
    file: UploadedFile = File(..., description="The audio or video."),  # noqa: B008
    transcript: UploadedFile | None = File(None, description="Taken in place of recognition."),  # noqa: B008
) -> Status:
    """Takes a file and starts its jobs (201). The same content again changes nothing (200)."""
    if (source := visible_sources(request.user).filter(pk=described.source).first()) is None:
        raise HttpError(422, f"There is no source {described.source} that you may add to.")
    _check_size(file, settings.NEWSREEL_MAX_UPLOAD_BYTES)
    require_room()
    description = Description(
        title=as_text(described.title.strip()),
        aired=parse_air_date(described.aired, source.zone, source.date_order).iso if described.aired else "",
        language=language_for(described.language).tag if described.language else "",
    )
    text = _read(transcript, description, source, file.name or "") if transcript else None
    path = Path(cast(TemporaryUploadedFile, file).temporary_file_path())
    arrival = examine(path, file.name or "upload", is_ours=True)
    if text and not arrival.known_as:
        added = admit(arrival, source, description, also=lambda recording: take_transcript(recording, text))
    else:
        added = admit(arrival, source, description)
    if not visible_recordings(request.user).filter(pk=added.recording.pk).exists() and not added.is_new:
        raise HttpError(409, "This file is in the archive already.")
    return Status(201 if added.is_new else 200, schemas.Recording.of(added.recording, request))


def _read(upload: UploadedFile, description: Description, source: Source, media_name: str) -> Transcript:
    _check_size(upload, MAX_BYTES)
    likely, names = source.main_language, (media_name, upload.name or "")
    return parse_transcript_file(upload.read(), description.language or None, likely=likely, names=names)


def _check_size(upload: UploadedFile, most_bytes: int) -> None:
    if (upload.size or 0) > most_bytes:
        raise HttpError(413, f"“{upload.name}” has {upload.size:,} bytes. The limit is {most_bytes:,}.")
