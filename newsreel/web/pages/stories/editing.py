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
        max_length=20_000,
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

    def overwritten(self, story: Story) -> list[str]:
        """What another editor has saved, since the form was shown, in the fields that it changes."""
        edit, theirs = story.edit, {}
        if edit:
            theirs = {name: text for name in ("title", "summary") if (text := getattr(edit, name))}
        found = [
            text
            for name, text in theirs.items()
            if name in self.changed_data
            and text.split() not in (self.data.get(key, "").split() for key in (name, f"initial-{name}"))
        ]
        if edit and edit.relabelled and "topics" in self.changed_data:
            topics = {str(topic.pk): topic.name for topic in edit.topics.all()}
            if set(topics) not in (set(self._sent.getlist(key)) for key in ("topics", "initial-topics")):
                found.append(", ".join(topics.values()) or "–")
        return found

    def rebased(self, story: Story) -> "StoryForm":
        """The story as it stands now, with this form's changes typed into it again."""
        data = QueryDict(mutable=True)
        for name, value in _shown(story).items():
            values = [str(each) for each in value] if isinstance(value, list) else [str(value)]
            data.setlist(f"initial-{name}", values)
            data.setlist(name, self._sent.getlist(name) if name in self.changed_data else values)
        return StoryForm(data)

    @property
    def _sent(self) -> QueryDict:
        return cast(QueryDict, self.data)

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
    """Every button first saves what was typed. Times name the story, so an old page changes no other."""
    if action not in ("save", "split", "merge", "merge-before", "reset"):
        raise Http404
    author, at = cast(User, request.user), time_in(request.POST, "start") or 0.0
    form = StoryForm(request.POST)
    if not form.is_valid():
        return _page(request, recording, at, form)
    try:
        story = recording.stories.filter(start=at, end=time_in(request.POST, "end") or 0.0).first()
        if story is None:
            raise editing.Outdated
        with editing.locked(story):
            if theirs := form.overwritten(story):
                problem = _("Someone else has just changed this to “%s”. Save again to replace it.")
                messages.error(request, problem % "; ".join(theirs))
                return _page(request, recording, at, form)
            if changes := form.changes():
                editing.rewrite(story, author, **changes)
            if action == "save":
                message = _("Saved.") if changes else _("Nothing was changed.")
            else:
                at, message = _change_cuts(story, action, time_in(request.POST, "at") or 0.0, author)
        messages.success(request, message)
    except editing.Outdated as error:
        messages.error(request, str(error))
        if form.changed_data:
            return _page(request, recording, at, form)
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
        "topics": [topic.pk for topic in story.topic_list],
        "headlines": story.kind == Story.Kind.HEADLINES,
    }


def _page(
    request: HttpRequest, recording: Recording, at: float, form: StoryForm | None = None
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
            "passages": editing.passages_by_story(recording.pk, stories)[number],
            "form": form.rebased(story) if form else StoryForm(initial=_shown(story)),
        }
    return render(request, "stories/editing.html", context, status=400 if form else 200)
