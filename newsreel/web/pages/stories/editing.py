"""The page on which editors split, merge, retitle and relabel a recording's stories. It needs no script."""

from typing import Any, cast

from django import forms
from django.contrib import messages
from django.contrib.auth.models import User
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST, require_safe

from archive.models import Recording
from newsreel.web.conflicts import MergingForm
from newsreel.web.guard import for_editors, for_visible_recording
from newsreel.web.requests import time_in
from stories import editing
from stories.models import Story, Topic
from stories.public import ensure_standard_topics, with_details


class StoryForm(MergingForm, forms.Form):
    """Only the fields that the editor changed become their work. The others keep following the text."""

    title = forms.CharField(
        label=gettext_lazy("Title"),
        help_text=gettext_lazy("Leave it empty to have one taken from the story."),
        max_length=300,
        required=False,
    )
    summary = forms.CharField(
        label=gettext_lazy("Summary"),
        max_length=20_000,
        required=False,
        widget=forms.Textarea({"rows": 4}),
    )
    topics = forms.ModelMultipleChoiceField(
        Topic.objects.all(),
        label=gettext_lazy("Topics"),
        help_text=gettext_lazy("Your choice also teaches the archive to label other stories."),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    kind = forms.ChoiceField(
        choices=Story.Kind,
        label=gettext_lazy("Kind"),
        help_text=gettext_lazy(
            "Adverts and trailers are found only on request. Your choice also counts for their repeats."
        ),
        required=False,
        widget=forms.RadioSelect,
    )

    def changes(self) -> dict[str, Any]:
        changes = {name: self.cleaned_data[name] for name in self.changed_data}
        if "title" in changes:
            changes["title"] = " ".join(changes["title"].split())
        return {name: value for name, value in changes.items() if value or name != "kind"}


@require_safe
@for_editors
@for_visible_recording
def stories_page(request: HttpRequest, recording: Recording) -> HttpResponse:
    return _page(request, recording, time_in(request.GET, "t") or 0.0)


@require_POST
@for_editors
@for_visible_recording
def change_story(request: HttpRequest, recording: Recording, action: str) -> HttpResponse:
    """Every button first saves what was typed. Times name the story, so an old page changes no other."""
    if action not in ("save", "split", "merge", "merge-before", "reset"):
        raise Http404
    author, at = cast(User, request.user), time_in(request.POST, "start") or 0.0
    try:
        story = recording.stories.filter(start=at, end=time_in(request.POST, "end") or 0.0).first()
        if story is None:
            raise editing.Outdated
        with editing.locked(story):
            if not (form := StoryForm(request.POST, initial=_shown(story))).is_valid():
                return _page(request, recording, at, request.POST)
            if changes := form.changes():
                editing.rewrite(story, author, **changes)
            if action == "save":
                message = _("Saved.") if changes else _("Nothing was changed.")
            else:
                at, message = _change_cuts(story, action, time_in(request.POST, "at") or 0.0, author)
        messages.success(request, message)
    except editing.Outdated as error:
        messages.error(request, str(error))
        return _page(request, recording, at, request.POST)  # with what was typed
    return redirect(f"{reverse('edit-stories', args=[recording.pk])}?t={at!r}")


def _change_cuts(story: Story, action: str, at: float, author: User) -> tuple[float, str]:
    """Returns the start of the story to show next, and a message."""
    if action == "split":
        return editing.split(story, at, author).start, _("The story is split. This is its second part.")
    if action == "reset":
        editing.reset(story, author)
        return story.start, _(
            "The edits are undone, and this stretch will be cut again. History can bring them back."
        )
    stories = story.recording.stories.all()
    first = stories.filter(start__lt=story.start).last() if action == "merge-before" else story
    if first is None:
        raise editing.Outdated
    second = stories.filter(start__gt=first.start).first()
    title = second.edit.title if second and second.edit else ""
    editing.merge_with_next(first, author)
    if title and title != first.title:
        return first.start, _(
            "The two stories are now one. The second title, “%s”, is kept in History."
        ) % title
    return first.start, _("The two stories are now one.")


def _shown(story: Story) -> dict[str, Any]:
    return {
        "title": story.title,
        "summary": story.summary,
        "topics": story.topic_list,
        "kind": story.kind,
    }


def _page(
    request: HttpRequest, recording: Recording, at: float, typed: QueryDict | None = None
) -> HttpResponse:
    ensure_standard_topics()
    stories = list(with_details(recording.stories.all()))
    context: dict[str, Any] = {"recording": recording, "stories": stories}
    if stories:
        number = max(sum(round(story.start, 2) <= round(at, 2) for story in stories) - 1, 0)
        story = stories[number]
        context |= {
            "story": story,
            "previous": stories[number - 1] if number else None,
            "following": stories[number + 1] if number + 1 < len(stories) else None,
            "passages": editing.passages_in(story),
            "form": StoryForm(typed, initial=_shown(story)),
        }
    return render(request, "stories/editing.html", context, status=400 if typed else 200)
