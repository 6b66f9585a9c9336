"""What the API answers with. Each field is a promise for as long as version 1 stands."""

from datetime import datetime
from typing import Annotated, Literal

from django.http import HttpRequest
from pydantic import BaseModel, Field

from archive import models
from archive.access import is_editor
from archive.jobs.status import status_of
from newsreel.web.requests import site_of
from search.public import Kind
from stories import models as story_models

Id = Annotated[int, Field(ge=0, le=2**31 - 1)]
State = Literal["queued", "running", "done", "failed", "cancelled"]


class Error(BaseModel):
    detail: str = Field(description="The cause, fit to show.")


REFUSALS = {401: Error, 404: Error, 422: Error, 429: Error}


class Source(BaseModel):
    id: int
    name: str


class Recording(BaseModel):
    id: int
    title: str
    source: Source
    aired: str | None = Field(description="ISO 8601 with just what is known, from a year to a second.")
    added: datetime
    duration: float | None
    state: str = Field(description="draft, published, embargoed or withdrawn")
    details: list[list[str]] = Field(description="The catalogue's other columns, each a name and a value.")
    link: str

    @classmethod
    def of(cls, recording: models.Recording, request: HttpRequest) -> "Recording":
        return cls(
            id=recording.pk,
            title=recording.title,
            source=Source(id=recording.source_id, name=recording.source.name),
            aired=recording.aired or None,
            added=recording.added_at,
            duration=recording.duration,
            state=recording.state,
            details=recording.details,
            link=site_of(request) + recording.get_absolute_url(),
        )


class Recordings(BaseModel):
    total: int
    recordings: list[Recording]


class Story(BaseModel):
    start: float
    end: float
    title: str
    summary: str
    topics: list[str] = Field(description="Their codes, the best first.")

    @classmethod
    def of(cls, story: story_models.Story) -> "Story":
        topics = [topic.code for topic in story.topic_list]
        return cls(start=story.start, end=story.end, title=story.title, summary=story.summary, topics=topics)


class Occurrence(BaseModel):
    recording: Recording
    start: float = Field(description="Of the matched words.")
    end: float
    language: str | None
    speaker: str | None
    snippet: str
    marks: list[list[int]] = Field(
        description="Where each match starts and ends in the snippet, in code points."
    )
    link: str = Field(description="Permanent, and plays from the match.")


class Hit(Occurrence):
    story: Story | None = Field(
        description="Null for a match in the catalogue, and until the recording is cut."
    )
    kind: Kind = Field(description="Of the text that matched.")
    score: float = Field(description="Comparable only within one search.")
    possible: bool = Field(description="The transcript has something else, which may have been misheard.")


class _Found(BaseModel):
    total: int
    notices: list[str] = Field(description="Sentences on how the query was run.")
    unsearchable_hours: float = Field(description="Of recordings that the index does not hold yet.")
    incomplete: bool = Field(description="A part of the index was not searched, so the total is too low.")


class Hits(_Found):
    hits: list[Hit]


class Occurrences(_Found):
    occurrences: list[Occurrence]


class Job(BaseModel):
    stage: str = Field(description="For people to read: the stages may change between releases.")
    status: State
    progress: float = Field(description="From 0 to 1.")
    error: str | None = Field(description="Only editors are told.")


class Status(BaseModel):
    status: State = Field(description="Of the whole. A failed stage that is not needed leaves it done.")
    jobs: list[Job]

    @classmethod
    def of(cls, recording: models.Recording, request: HttpRequest) -> "Status":
        jobs, is_told = list(recording.jobs.filter(argument="").order_by("pk")), is_editor(request.user)
        listed = [
            {
                "stage": job.stage,
                "status": job.status,
                "progress": job.progress,
                "error": (is_told and job.error) or None,
            }
            for job in jobs
        ]
        return cls.model_validate({"status": str(status_of(jobs).state), "jobs": listed})
