"""The page on which editors split, merge, retitle and relabel a recording's stories. It needs no script."""

from typing import Any, cast

from django import forms
from django.contrib import messages
from django.contrib.auth.models import User
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST, require_safe

from archive.models import Recording
from newsreel.web.guard import for_editors, for_visible_recording
from newsreel.web.requests import time_in
from stories import editing
from stories.models import Story, Topic
from stories.public import ensure_standard_topics, with_details


class StoryForm(forms.Form):
    """Each field carries what it first showed, so that only what the editor changed becomes their work."""

    title = forms.CharField(
        label=gettext_lazy("Title"),
        help_text=gettext_lazy("Leave it empty to have one taken from the story."),
        max_length=300,
        required=False,
        show_hidden_initial=True,
    )
    summary = forms.CharField(
        label=gettext_lazy("Summary"),
        max_length=5000,
        required=False,
        show_hidden_initial=True,
        widget=forms.Textarea({"rows": 4}),
    )
    topics = forms.ModelMultipleChoiceField(
        Topic.objects.all(),
        label=gettext_lazy("Topics"),
        help_text=gettext_lazy("Your choice also teaches the archive to label other stories."),
        required=False,
        show_hidden_initial=True,
        widget=forms.CheckboxSelectMultiple,
    )
    headlines = forms.BooleanField(
        label=gettext_lazy("These are the headlines"), required=False, show_hidden_initial=True
    )

    def changes(self) -> dict[str, Any]:
        changes = {name: self.cleaned_data[name] for name in self.changed_data}
        if "title" in changes:
            changes["title"] = " ".join(changes["title"].split())
        if "headlines" in changes:
            changes["kind"] = Story.Kind.HEADLINES if changes.pop("headlines") else Story.Kind.REPORT
        return changes


@require_safe
@for_editors
@for_visible_recording
def stories_page(request: HttpRequest, recording: Recording) -> HttpResponse:
    return _page(request, recording, time_in(request.GET, "t") or 0.0)


@require_POST
@for_editors
@for_visible_recording
def change_story(request: HttpRequest, recording: Recording, action: str) -> HttpResponse:
    """The story is named by its times, so a page that has grown old cannot change another."""
    author, at = cast(User, request.user), time_in(request.POST, "start") or 0.0
    try:
        story = recording.stories.filter(start=at, end=time_in(request.POST, "end") or 0.0).first()
        if story is None:
            raise editing.Outdated
        if action == "split":
            at = editing.split(story, time_in(request.POST, "at") or 0.0, author).start
            messages.success(request, _("The story is split. This is its second part."))
        elif action == "merge":
            editing.merge_with_next(story, author)
            messages.success(request, _("The two stories are now one."))
        elif action == "reset":
            editing.reset(story)
            messages.success(request, _("The edits are undone, and this stretch will be cut again."))
        elif action == "save":
            if not (form := StoryForm(request.POST)).is_valid():
                return _page(request, recording, at, form)
            if changes := form.changes():
                editing.rewrite(story, author, **changes)
            messages.success(request, _("Saved.") if changes else _("Nothing was changed."))
        else:
            raise Http404
    except editing.Outdated as error:
        messages.error(request, str(error))
        if action == "save":
            return _page(request, recording, at, StoryForm(request.POST))  # with what was typed
    return redirect(f"{reverse('edit-stories', args=[recording.pk])}?t={at!r}")


def _page(
    request: HttpRequest, recording: Recording, at: float, form: StoryForm | None = None
) -> HttpResponse:
    ensure_standard_topics()
    stories = list(with_details(recording.stories.all()))
    context: dict[str, Any] = {"recording": recording, "stories": stories}
    if stories:
        number = max(sum(round(story.start, 2) <= round(at, 2) for story in stories) - 1, 0)
        story = stories[number]
        is_headlines = story.kind == Story.Kind.HEADLINES
        shown = {"title": story.title, "summary": story.summary, "topics": story.topic_list}
        context |= {
            "story": story,
            "previous": stories[number - 1] if number else None,
            "following": stories[number + 1] if number + 1 < len(stories) else None,
            "passages": editing.passages_by_story(recording.pk, stories)[number],
            "form": form or StoryForm(initial={**shown, "headlines": is_headlines}),
        }
    return render(request, "stories/editing.html", context, status=400 if form else 200)
