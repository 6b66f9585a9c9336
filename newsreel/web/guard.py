"""Puts the access function in front of every view of a recording."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import render
from django.utils.translation import gettext as _

from archive.access import is_editor, visible_recordings, visible_sources
from archive.models import DeletedRecording
from newsreel.web.responses import notice

View = Callable[..., HttpResponseBase]


def for_visible_recording(view: View) -> View:
    """Hands the view the recording. One that is hidden gets the same answer as one that never was."""

    @wraps(view)
    def guarded(request: HttpRequest, pk: int, **arguments: Any) -> HttpResponseBase:
        if recording := visible_recordings(request.user).filter(pk=pk).select_related("source").first():
            return view(request, recording, **arguments)
        if deleted := _visible_deletion(request, pk):
            return render(request, "watch/deleted.html", {"deleted": deleted}, status=410)
        if not request.user.is_authenticated:
            return redirect_to_login(request.get_full_path())
        raise Http404

    return guarded


def for_editors(view: View) -> View:
    @wraps(view)
    def guarded(request: HttpRequest, *args: Any, **arguments: Any) -> HttpResponseBase:
        if is_editor(request.user):
            return view(request, *args, **arguments)
        if not request.user.is_authenticated:
            return redirect_to_login(request.get_full_path())
        return notice(request, _("For editors only"), _("An admin can make you an editor."), status=403)

    return guarded


def _visible_deletion(request: HttpRequest, pk: int) -> DeletedRecording | None:
    deletions = DeletedRecording.objects.filter(pk=pk)
    if not request.user.is_superuser:
        deletions = deletions.filter(source__in=visible_sources(request.user))
    return deletions.first()
