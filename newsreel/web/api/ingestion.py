from pathlib import Path
from typing import cast

from django.conf import settings
from django.core.files.uploadedfile import TemporaryUploadedFile
from django.http import HttpRequest
from ninja import Field, File, Form, Schema, Status, UploadedFile
from ninja.errors import HttpError

from archive.access import visible_recordings, visible_sources
from archive.describing.air_dates import parse_air_date
from archive.describing.descriptions import Description
from archive.ingestion import admit, examine
from archive.media.space import require_room
from archive.models import Source
from archive.safe_text import as_text
from asr_engine.formats import parse_transcript_file
from asr_engine.formats.readers import MAX_BYTES
from asr_engine.languages import language_for
from asr_engine.records import Transcript
from newsreel.exchange.transcripts import take_transcript
from newsreel.web.api import schemas
from newsreel.web.api.recordings import router  # a path's methods must share one
from newsreel.web.api.schemas import REFUSALS, Error, Id
from newsreel.web.api.tokens import Adding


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
