"""A story in another language: asked for by a reader, made by a job from the corrected text, and kept."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from hashlib import blake2b

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.jobs.leases import Lease
from archive.jobs.queueing import enqueue
from archive.models import Job, Recording
from asr_engine import records
from asr_engine.public import WITHHELD, Routes
from stories.models import Story, TranslationRequest
from stories.reading import stories_at
from stories.sentences import UNKNOWN_LANGUAGE, rules_for, sentences_of
from transcription.store import load_segments

STAGE = "translate"
_ROUNDING_S = 0.005  # of times in a link
_UNCUT_S = 300  # stands in for a story, in a recording that has none yet


@dataclass(frozen=True, slots=True)
class Line:
    """A title or a sentence, and what it says in the reader's language."""

    original: records.Segment
    digest: str  # empty if no model leads from its language
    translation: str | None  # None if there is none so far, and empty if it is withheld

    @property
    def is_missing(self) -> bool:
        return bool(self.digest) and self.translation is None

    @property
    def is_withheld(self) -> bool:
        return self.translation == ""


@dataclass(frozen=True, slots=True)
class TranslatedStory:
    story: Story  # not saved, if the recording is not cut yet
    language: str
    title: list[Line]  # one, or none
    summary: list[Line]
    sentences: list[Line]

    @property
    def lines(self) -> list[Line]:
        return [*self.title, *self.summary, *self.sentences]

    @property
    def missing(self) -> list[Line]:
        return list({line.digest: line for line in self.lines if line.is_missing}.values())

    @property
    def job_argument(self) -> str:
        return f"{self.language} {self.story.start!r}"

    def job(self) -> Job | None:
        return self.story.recording.jobs.filter(stage=STAGE, argument=self.job_argument).first()


def is_foreign(tag: str | None, to: str) -> bool:
    return rules_for(tag).family not in (UNKNOWN_LANGUAGE, rules_for(to).family)


def translated_story(recording: Recording, at: float, language: str) -> TranslatedStory:
    """The story that runs at this time, with as much of its translation as there is."""
    place, first = (recording.pk, at + _ROUNDING_S), at // _UNCUT_S * _UNCUT_S
    segments = recording.segments.current()
    if story := stories_at([place]).get(place):
        # As in `sentences_by_story`, a story reaches to the next, so that no sentence is lost between two.
        following = recording.stories.filter(start__gt=story.start).first()
        first = story.start if recording.stories.filter(start__lt=story.start).exists() else 0
        last = following.start if following else float("inf")
    else:
        story, last = Story(recording=recording, start=first, end=first + _UNCUT_S), first + _UNCUT_S
    overlapping = segments.filter(end__gte=first)
    rows = overlapping if last == float("inf") else overlapping.filter(start__lt=last)
    sentences = [each for each in sentences_of(row.to_record() for row in rows) if first <= each.start < last]
    title, summary = (
        records.Segment(start=story.start, end=story.end, text=text, language=story.language or None)
        for text in (story.title, story.summary)
    )
    parts = [title] if title.text else [], sentences_of([summary]), sentences
    return TranslatedStory(story, language, *_lines(recording, language, *parts))


def translated_subtitles(recording: Recording, language: str) -> records.Transcript:
    """Of all the stories that have been translated, with a mark for each sentence that is withheld."""
    (lines,) = _lines(recording, language, sentences_of(load_segments(recording.pk)))
    segments = [
        replace(line.original, text=line.translation or WITHHELD, language=language, words=(), speaker=None)
        for line in lines
        if line.translation is not None
    ]
    return records.Transcript(duration=recording.duration or 0, segments=tuple(segments))


def _lines(recording: Recording, language: str, *parts: Sequence[records.Segment]) -> list[list[Line]]:
    routes = Routes(settings.NEWSREEL_TRANSLATION_MODELS)
    stored = dict(recording.translations.filter(language=language).values_list("digest", "text"))

    def line(segment: records.Segment) -> Line:
        source = rules_for(segment.language)
        if source.family == rules_for(language).family:
            return Line(segment, "", segment.text)
        steps = routes.steps(source.tag, language) if source.family != UNKNOWN_LANGUAGE else []
        key = "\n".join([*(step.model for step in steps), segment.text]).encode(errors="replace")
        digest = blake2b(key, digest_size=16).hexdigest() if steps else ""
        return Line(segment, digest, stored.get(digest))

    return [[line(segment) for segment in part] for part in parts]


@transaction.atomic
def request_translation(translated: TranslatedStory, client_key: str) -> None:
    """Only a request that makes work counts against the limits. Raises `ArchiveError` past one of them."""
    if not translated.missing or ((job := translated.job()) and job.status in Job.PENDING):
        return
    TranslationRequest.objects.filter(asked_at__lt=timezone.now() - timedelta(hours=1)).delete()
    if (
        TranslationRequest.objects.filter(client_key=client_key).count()
        >= settings.NEWSREEL_TRANSLATIONS_PER_HOUR
    ):
        raise ArchiveError(_("You have reached the hourly limit of translations. Please try again later."))
    waiting = Job.objects.filter(stage=STAGE, status=Job.Status.QUEUED)
    if waiting.count() >= settings.NEWSREEL_MAX_WAITING_TRANSLATIONS:
        raise ArchiveError(_("Too many translations are waiting. Please try again in a few minutes."))
    TranslationRequest.objects.create(client_key=client_key)
    enqueue(STAGE, translated.story.recording_id, translated.job_argument)


def translate(lease: Lease) -> None:
    """The stage. It stores each sentence as it comes, so the reader can begin, and a second run goes on."""
    from asr_engine.public import Translator  # it loads ONNX Runtime, which the web process can do without

    language, start = lease.job.argument.split()
    recording = Recording.objects.get(pk=lease.recording_id)
    missing = translated_story(recording, float(start), language).missing
    translator = Translator(Routes(settings.NEWSREEL_TRANSLATION_MODELS))  # not kept: a model is large
    for done, line in enumerate(missing, 1):
        text = translator.translate(line.original.text, rules_for(line.original.language).tag, language)
        with lease.writing():
            recording.translations.get_or_create(
                language=language, digest=line.digest, defaults={"text": text or ""}
            )
        lease.report(done / len(missing))
