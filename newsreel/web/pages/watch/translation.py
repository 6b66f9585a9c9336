"""A story in the reader's language: its translation, and what can be said of it without one."""

from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_safe

from archive.access import Reader, is_editor
from archive.errors import ArchiveError
from archive.jobs.heartbeats import workers_missing
from archive.models import Job, Recording
from asr_engine.formats import write_transcript
from asr_engine.public import has_dictionary, main_senses, word_at
from newsreel.exchange.transcripts import FORMATS
from newsreel.web.display import reader_language, seconds
from newsreel.web.guard import for_visible_recording
from newsreel.web.pages.watch.files import may_play
from newsreel.web.requests import client_key, time_in
from newsreel.web.responses import played_or_saved
from stories.models import Story
from stories.public import (
    event_stories,
    is_foreign,
    request_translation,
    rules_for,
    translated_story,
    translated_subtitles,
    with_details,
)

_MOST_OTHER_STORIES = 5
_LONGEST_CONTEXT = 200  # characters around a word that is looked up


@require_http_methods(["GET", "HEAD", "POST"])
@for_visible_recording
def translation_page(request: HttpRequest, recording: Recording) -> HttpResponse:
    """Looking costs nothing. Only a POST asks for the work."""
    at, language = time_in(request.GET, "t") or 0, _language_in(request)
    translated, refusal = translated_story(recording, at, language), None
    if request.method == "POST":
        try:
            request_translation(translated, client_key(request))
            return redirect(f"{request.path}?t={seconds(at)}&to={language}")
        except ArchiveError as error:
            refusal = error
    story, job = translated.story, translated.job() if translated.missing else None
    lines = [line for line in translated.lines if is_foreign(line.original.language, language)]
    context = {
        "recording": recording,
        "story": story,
        "translated": translated,
        "at": at,
        "targets": [code.partition("-")[0] for code, _name in settings.LANGUAGES],
        "has_translation": any(line.translation is not None for line in lines),
        "lacks_model": any(not line.digest for line in lines),
        "is_waiting": job and job.status in Job.PENDING,
        "failed_job": job if job and job.status == Job.Status.FAILED else None,
        "refusal": refusal,
        "workers_missing": workers_missing(),
        "is_editor": is_editor(request.user),
        "plays": recording.proxy and may_play(request.user, recording),
        "same_event": _same_event(story, request.user, language),
        "dictionary": _dictionary(story),
        "has_dictionary": has_dictionary(rules_for(story.language)),
        "previous": recording.stories.filter(start__lt=story.start).last(),
        "next": recording.stories.filter(start__gt=story.start).first(),
    }
    return render(request, "watch/translation.html", context, status=429 if refusal else 200)


@require_safe
@for_visible_recording
def subtitles(request: HttpRequest, recording: Recording) -> HttpResponseBase:
    language = _language_in(request)
    content = write_transcript(translated_subtitles(recording, language), "vtt")
    response = HttpResponse(content, FORMATS["vtt"].content_type)
    return played_or_saved(request, response, f"{recording.title[:50]} {language}", ".vtt")


@require_safe
@for_visible_recording
def look_up(request: HttpRequest, recording: Recording) -> JsonResponse:
    """The word at which `after` begins, where it follows `before`."""
    before = request.GET.get("before", "")[-_LONGEST_CONTEXT:]
    text = before + request.GET.get("after", "")[:_LONGEST_CONTEXT]
    word, senses = word_at(text, len(before), rules_for(request.GET.get("language")))
    return JsonResponse({"word": word, "senses": senses})


def _language_in(request: HttpRequest) -> str:
    language = request.GET.get("to") or reader_language()
    if not any(code.partition("-")[0] == language for code, _name in settings.LANGUAGES):
        raise Http404
    return language


def _same_event(story: Story, user: Reader, language: str) -> list[Story]:
    if story.event_id is None:
        return []
    others = event_stories(user, story.event_id).exclude(pk=story.pk)
    tags = {tag for tag in others.values_list("language", flat=True) if tag and not is_foreign(tag, language)}
    return list(with_details(others.filter(language__in=tags))[:_MOST_OTHER_STORIES])


def _dictionary(story: Story) -> list[tuple[str, tuple[str, ...]]]:
    """The story's names and key words, but only those that a dictionary has as a whole."""
    family = rules_for(story.language).family
    entries = ((word, main_senses(word, family)) for word in dict.fromkeys([*story.names, *story.keywords]))
    return [(word, senses) for word, senses in entries if senses]
