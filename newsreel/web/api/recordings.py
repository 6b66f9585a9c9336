from typing import Any, Literal

from django.http import HttpRequest, HttpResponse
from ninja import Field, Query, Router, Schema
from ninja.errors import HttpError

from archive.access import is_editor, visible_recordings, visible_sources
from archive.models import Recording
from newsreel.exchange.transcripts import FORMATS, export_transcript
from newsreel.web.api import schemas
from newsreel.web.api.schemas import REFUSALS, Id
from newsreel.web.api.tokens import OPEN_TO_STRANGERS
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
    content = export_transcript(found, format, with_voices=is_editor(request.user))
    return HttpResponse(content, content_type=FORMATS[format].content_type)


@_reading("/recordings/{id}/status", "status", {200: schemas.Status})
def status(request: HttpRequest, id: Id) -> schemas.Status:
    """How far its jobs have come. Ask until the status is neither queued nor running."""
    return schemas.Status.of(_visible(request, id), request)


def _visible(request: HttpRequest, pk: int) -> Recording:
    if found := visible_recordings(request.user).filter(pk=pk).select_related("source").first():
        return found
    raise HttpError(404, f"There is no recording {pk} that you may see.")
