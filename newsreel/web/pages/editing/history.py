"""What editors have done to a recording, and what is left to check in the archive."""

import re
from difflib import SequenceMatcher

from django.contrib import messages
from django.contrib.auth.models import User
from django.db.models import F
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from archive.access import visible_recordings, visible_sources
from archive.models import Recording
from newsreel.web.guard import for_editors, for_visible_recording
from newsreel.web.requests import page_of
from stories.editing import undo as undo_story_change
from transcription.editing.checks import progress_of, with_unchecked_text
from transcription.editing.revisions import ConflictError, undo
from transcription.models import Revision

_PER_PAGE = 40
_PIECE = re.compile(
    r"[^\W\u3040-\u9fff]+ ?|. ?", re.DOTALL
)  # a word, or one character where words have no spaces


@require_safe
@for_visible_recording
@for_editors
def history_page(request: HttpRequest, recording: Recording) -> HttpResponse:
    revisions = recording.revisions.select_related("author", "undoes").defer("undoes__effect")
    revisions = revisions.annotate(undo_id=F("undone_by")).order_by("-pk")
    page = page_of(request, revisions, _PER_PAGE)
    entries = [(revision, _difference(revision)) for revision in page]
    return render(request, "editing/history.html", {"recording": recording, "page": page, "entries": entries})


@require_POST
@for_visible_recording
@for_editors
def undo_revision(request: HttpRequest, recording: Recording, revision_pk: int) -> HttpResponse:
    assert isinstance(request.user, User)
    try:
        earlier = get_object_or_404(recording.revisions, pk=revision_pk)
        (undo_story_change if earlier.is_of_stories else undo)(earlier, request.user)
        messages.success(request, _("The change is undone."))
    except ConflictError as error:
        messages.error(request, str(error))
    return redirect("history", recording.pk)


@require_safe
@for_editors
def queue_page(request: HttpRequest) -> HttpResponse:
    sources, recordings = visible_sources(request.user), with_unchecked_text(visible_recordings(request.user))
    if source := next((each for each in sources if str(each.pk) == request.GET.get("source")), None):
        recordings = recordings.filter(source=source)
    by_doubt = request.GET.get("order") == "doubt"
    first = F("error_rate" if by_doubt else "aired_at").desc(nulls_last=True)
    recordings = recordings.select_related("source").order_by(first, "-pk")
    page = page_of(request, recordings, _PER_PAGE)
    progress = progress_of([recording.pk for recording in page])
    rows = [(recording, *progress.get(recording.pk, (0, 0, None))) for recording in page]
    context = {"page": page, "rows": rows, "sources": sources, "source": source, "by_doubt": by_doubt}
    return render(request, "editing/queue.html", context)


def _difference(revision: Revision) -> list[tuple[str, str, str]]:
    """Runs of text, each as kept, deleted and inserted."""
    before, after = _PIECE.findall(revision.before), _PIECE.findall(revision.after)
    return [
        ("".join(before[a:b]), "", "")
        if change == "equal"
        else ("", "".join(before[a:b]), "".join(after[c:d]))
        for change, a, b, c, d in SequenceMatcher(None, before, after).get_opcodes()
    ]
