"""A recording or one of its stories as a frame for each shot, with what was shown and said in it."""

from bisect import bisect_right
from dataclasses import dataclass, field, replace

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from archive.access import playable_recordings
from archive.models import Recording, ScreenText
from newsreel.web.guard import for_visible_recording
from newsreel.web.pages.watch.files import may_play
from newsreel.web.ranges import stored_file
from newsreel.web.requests import page_of, time_in
from stories.models import Story, Storyboard

_PANELS_PER_PAGE = 240
_SLACK_S = 0.5  # the times of straps and cuts are only so exact


@dataclass(slots=True)
class Panel:
    number: int  # of its frame in the storyboard
    start: float
    end: float
    story: Story | None = None
    sheet: str = ""  # an address
    view_box: str = ""  # the frame's place on the sheet, for SVG
    shown: list[ScreenText] = field(default_factory=list)
    said: list[str] = field(default_factory=list)
    language: str = ""


@require_safe
@for_visible_recording
def storyboard_page(request: HttpRequest, recording: Recording) -> HttpResponse:
    """With `t`, of the story at that time."""
    board = Storyboard.objects.filter(recording=recording).first()
    stories, at = list(recording.stories.all()), time_in(request.GET, "t")
    panels = _panels(board.starts if board else [], recording.duration or 0, stories)
    if story := None if at is None else _story_at(stories, at + 0.01):
        panels = [
            replace(each, start=max(each.start, story.start), end=min(each.end, story.end), story=story)
            for each in panels
            if min(each.end, story.end) - max(each.start, story.start) > _SLACK_S
        ]
    page, plays = page_of(request, panels, _PANELS_PER_PAGE), may_play(request.user, recording)
    if board and (listed := list(page)):
        _add_shown(recording, listed)
        _add_said(recording, listed)
        for panel in listed if plays else ():
            sheet, *corner = board.place_of(panel.number)
            panel.sheet = reverse("storyboard-sheet", args=[recording.pk, sheet])
            panel.view_box = " ".join(map(str, [*corner, board.width, board.height]))
    context = {"recording": recording, "story": story, "page": page, "board": board}
    return render(request, "watch/storyboard.html", context)


@require_safe
@for_visible_recording
def sheet(request: HttpRequest, recording: Recording, number: int) -> HttpResponseBase:
    board = get_object_or_404(
        Storyboard, recording=recording, recording__in=playable_recordings(request.user)
    )
    return stored_file(request, board.sheets[number] if number < len(board.sheets) else "", "image/jpeg")


def _panels(starts: list[float], duration: float, stories: list[Story]) -> list[Panel]:
    return [
        Panel(number, start, end, _story_at(stories, (start + end) / 2))
        for number, (start, end) in enumerate(zip(starts, [*starts[1:], duration], strict=False))
    ]


def _story_at(stories: list[Story], time: float) -> Story | None:
    return stories[max(bisect_right(stories, time, key=lambda each: each.start) - 1, 0)] if stories else None


def _panel_at(panels: list[Panel], time: float) -> Panel:
    return panels[max(bisect_right(panels, time, key=lambda each: each.start) - 1, 0)]


def _add_shown(recording: Recording, panels: list[Panel]) -> None:
    """Each text stands once, with the shot in which it appears."""
    texts = recording.screen_texts.shown().defer("words", "as_read")
    for text in texts.filter(end__gt=panels[0].start + _SLACK_S, start__lt=panels[-1].end - _SLACK_S):
        _panel_at(panels, text.start + _SLACK_S).shown.append(text)


def _add_said(recording: Recording, panels: list[Panel]) -> None:
    start, end = panels[0].start, panels[-1].end
    for row in recording.segments.current().filter(end__gt=start, start__lt=end).exclude(text=""):
        segment = row.to_record()
        middles = [(word.start + word.end) / 2 for word in segment.words] or [row.middle]
        firsts = [0, *(first for first, _end in segment.word_spans()[1:])]
        for middle, first, last in zip(middles, firsts, [*firsts[1:], None], strict=True):
            if start <= middle < end:
                panel = _panel_at(panels, middle)
                panel.said.append(row.text[first:last] + ("" if last else " "))
                panel.language = row.language
