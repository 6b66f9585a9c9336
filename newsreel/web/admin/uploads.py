"""What the page that adds recordings asks for: a plan for the chosen files, their pieces, and taking each."""

import json
from collections.abc import Callable
from dataclasses import astuple
from functools import wraps
from typing import Any

from django.contrib import admin
from django.core import signing
from django.core.exceptions import BadRequest, PermissionDenied
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.defaultfilters import filesizeformat
from django.urls import URLPattern, path
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods
from filelock import Timeout

from archive.access import visible_recordings
from archive.errors import ArchiveError
from archive.ingest.files import take_sidecar
from archive.ingest.uploads import Offered, Upload, plan_uploads
from archive.media.sidecars import sidecars_of
from archive.media.store import NoRoom
from archive.models import Recording
from newsreel.web.admin.recording_forms import already_there
from newsreel.web.requests import problem_of

_SALT = "upload"


class RecordingUploads(admin.ModelAdmin):
    """A base for the recordings' admin. `static/newsreel/admin/upload.js` is the other end."""

    def get_urls(self) -> list[URLPattern]:
        views = {"plan": ("POST", self._plan), "piece": ("PUT", self._piece), "take": ("POST", self._take)}
        own = [
            path(f"upload/{name}/", self._as_view(*view), name=f"upload-{name}")
            for name, view in views.items()
        ]
        return [*own, *super().get_urls()]

    def _as_view(self, method: str, answer: Callable[[HttpRequest], dict[str, Any]]) -> Any:
        @require_http_methods([method])
        @wraps(answer)
        def view(request: HttpRequest) -> HttpResponse:
            if not self.has_add_permission(request):
                raise PermissionDenied
            try:
                return JsonResponse(answer(request))
            except Timeout:  # an earlier request, whose answer the browser gave up on, is still at work
                return HttpResponse(status=423)
            except ArchiveError as error:
                return JsonResponse({"message": str(error)}, status=507 if isinstance(error, NoRoom) else 422)

        return self.admin_site.admin_view(view)

    def _plan(self, request: HttpRequest) -> dict[str, Any]:
        """With the form's fields, it checks those too, so that a mistake shows before hours of uploading."""
        try:
            listed = json.loads(request.POST.get("files", "[]"))
            offered = [Offered(str(name), abs(int(size)), float(changed)) for name, size, changed in listed]
        except (ValueError, TypeError, OverflowError, RecursionError) as error:
            raise BadRequest from error
        uploads, skipped = plan_uploads(offered, request.user.pk or 0)
        errors = {}
        if "source" in request.POST:
            form = self._form(request, uploads[0] if uploads else None)
            if not uploads:
                form.add_error(None, _("Choose a video or audio file."))
            errors = {name: str(listed) for name, listed in form.errors.items()}
        return {
            "uploads": list(map(_described, uploads)),
            "skipped": [file.path for file in skipped],
            "errors": errors,
        }

    def _piece(self, request: HttpRequest) -> dict[str, Any]:
        upload = _upload_in(request)
        given = [request.headers.get(name, "") for name in ("Upload-File", "Upload-Offset", "Content-Length")]
        if not all(each.isdecimal() and len(each) < 19 for each in given) or int(given[0]) >= len(
            upload.files
        ):
            raise BadRequest
        number, offset, length = map(int, given)
        upload.append(number, offset, request, length)  # type: ignore[arg-type]
        return {"received": upload.received(number)}

    def _take(self, request: HttpRequest) -> dict[str, Any]:
        upload = _upload_in(request)
        if not (form := self._form(request, upload)).is_valid():
            raise ArchiveError(problem_of(form))
        with upload.locked():
            if known := upload.taken_as:
                return {"html": already_there(known, request.user)}
            if not upload.is_whole:
                raise ArchiveError(
                    _("The upload did not arrive. Check that you are still signed in, and try again.")
                )
            try:
                arrival = upload.examined()
                if "/" in upload.media and arrival.was_deleted:
                    raise ArchiveError(
                        _("Its recording was deleted. To add it again, choose the file by itself.")
                    )
            except ArchiveError:
                upload.finish(None)
                raise
            sidecars = sidecars_of(upload.path)
            added = form.admit(arrival, sidecars)
            recording = added.recording
            if not added.is_new and visible_recordings(request.user).filter(pk=recording.pk).exists():
                for sidecar in sidecars:
                    take_sidecar(sidecar, recording)
            upload.finish(recording)
        if added.put_back:
            message = _("This file has put back a recording's missing, damaged or expired media.")
            return {"html": format_html("{}", message)}
        if not added.is_new:
            return {"html": already_there(recording, request.user)}
        self.log_addition(request, recording, [{"added": {}}])
        following = self.response_add(request, recording)["Location"] if "alone" in request.POST else None
        return {"html": _added(recording, arrival.remark), "next": following}

    def _form(self, request: HttpRequest, upload: Upload | None) -> Any:
        form: Any = self.get_form(request)(request.POST, request.FILES)
        del form.fields["file"]
        form.media_name = upload.path.name if upload else ""
        return form


def _upload_in(request: HttpRequest) -> Upload:
    """The browser holds the plan, signed, so that nothing is stored before the first piece."""
    try:
        owner, media, files = signing.loads(request.headers.get("Upload", ""), salt=_SALT)
    except signing.BadSignature as error:
        raise BadRequest from error
    if owner != request.user.pk:
        raise PermissionDenied
    return Upload(owner, media, tuple(Offered(*file) for file in files))


def _described(upload: Upload) -> dict[str, Any]:
    is_taken, problem = bool(upload.taken_as), ""
    try:
        upload.check_size()
    except ArchiveError as error:
        problem = str(error)
    return {
        "token": signing.dumps(astuple(upload), salt=_SALT, compress=True),
        "name": upload.name,
        "size": filesizeformat(sum(file.size for file in upload.files)),
        "problem": problem,
        "files": [
            {
                "path": file.path,
                "size": file.size,
                "received": file.size if is_taken else upload.received(number),
            }
            for number, file in enumerate(upload.files)
        ],
    }


def _added(recording: Recording, remark: str) -> str:
    link = format_html('<a href="{}" target="_blank">{}</a>', recording.get_absolute_url(), recording)
    doubt = _("Doubtful: “%s”") % recording.doubtful_date if recording.doubtful_date else ""
    return format_html("{} {} {}", format_html(_("Added as “{title}”."), title=link), doubt, remark)
