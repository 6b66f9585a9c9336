"""Importing a manifest: a preview first, and no change until that is confirmed."""

import shutil
import uuid
from pathlib import Path
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.admin.models import CHANGE, LogEntry
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _

from archive.access import visible_recordings, visible_sources
from archive.errors import ArchiveError
from archive.manifests.reading import read_manifest
from archive.manifests.updating import Change, Plan, apply_changes, plan_update
from archive.media.store import incoming_folder
from archive.models import Recording, Source
from newsreel.web.admin.site import admin_page
from newsreel.web.conflicts import fingerprint
from newsreel.web.guard import for_editors

_LISTED = 500  # lines of each list in the preview


class ManifestForm(forms.Form):
    manifest = forms.FileField(
        label=_("Manifest"),
        required=False,
        widget=forms.FileInput({"accept": ".csv,.tsv,.txt,.xlsx"}),
        help_text=_(
            "CSV or XLSX with the columns file, title and date, or an edited export of the catalogue."
        ),
    )
    source = forms.ModelChoiceField(
        Source.objects.none(), label=_("For the recordings of"), required=False, empty_label=_("All sources")
    )
    previewed = forms.UUIDField(required=False, widget=forms.HiddenInput)


@for_editors
def import_manifest(request: HttpRequest) -> HttpResponse:
    form = ManifestForm(*((request.POST, request.FILES) if request.method == "POST" else ()))
    form.fields["source"].queryset = visible_sources(request.user)  # type: ignore[attr-defined]
    context = {"title": _("Import a manifest"), "form": form}
    if form.is_valid():
        upload, source = form.cleaned_data["manifest"], form.cleaned_data["source"]
        token = uuid.uuid4() if upload else form.cleaned_data["previewed"]
        # What is never confirmed goes when the incoming folder is tidied.
        kept = incoming_folder() / f"manifest-{request.user.pk}-{token}"
        if upload:
            shutil.move(upload.temporary_file_path(), kept)
        try:
            plan = _plan(request, kept, source)
        except ArchiveError as error:
            kept.unlink(missing_ok=True)
            form.add_error("manifest", str(error))
        else:
            shown = fingerprint([(change.recording, _differences(change)) for change in plan.changes])
            if not upload and request.POST.get("shown", shown) == shown:
                kept.unlink(missing_ok=True)
                return _carry_out(request, plan)
            if not upload:
                message = _(
                    "Recordings have changed since the preview, so nothing was done. This is the new one."
                )
                messages.warning(request, message)
            context |= {"previewed": token, "source": source, "shown": shown, **_preview(plan)}
    return admin_page(request, "admin/catalogue/manifest.html", context)


def _plan(request: HttpRequest, manifest: Path, source: Source | None) -> Plan:
    if not manifest.exists():
        raise ArchiveError(_("Choose a file."))
    recordings = visible_recordings(request.user)
    rows = read_manifest(manifest, source.main_language if source else None)
    return plan_update(
        rows, recordings.filter(source=source) if source else recordings, visible_sources(request.user)
    )


def _carry_out(request: HttpRequest, plan: Plan) -> HttpResponse:
    apply_changes(plan.changes)
    changed = [change.recording for change in plan.changes]
    LogEntry.objects.log_actions(request.user.pk, changed, CHANGE, "Changed by a manifest.")  # type: ignore[arg-type]
    messages.success(request, _("Recordings changed: %d.") % len(changed))
    return redirect("admin:archive_recording_changelist")


def _preview(plan: Plan) -> dict[str, Any]:
    matching = plan.matching
    doubtful = [change for change in plan.changes if change.fields.get("doubtful_date")]
    lists = {
        _("Rows that cannot be used"): matching.conflicts,
        _("Dates that will be flagged"): [
            f"{each.row.place}: {each.fields['doubtful_date']}" for each in doubtful
        ],
        _("Rows without a file"): [f"{row.place}: {row.file}" for row in matching.rows_without_file],
        _("Files without a row"): [recording.file_name for recording in matching.files_without_row],
    }
    return {
        "matched": len(matching.rows),
        "changed": len(plan.changes),
        "changes": [(change.recording, _differences(change)) for change in plan.changes[:_LISTED]],
        "lists": [(heading, len(lines), lines[:_LISTED]) for heading, lines in lists.items()],
    }


def _differences(change: Change) -> list[tuple[Any, Any, Any]]:
    """Each as a name, the old value and the new."""
    old, new = dict(change.recording.details), dict(change.fields.get("details", change.recording.details))
    fields = [
        (Recording._meta.get_field(name).verbose_name, getattr(change.recording, name), value)  # type: ignore[union-attr]
        for name, value in change.fields.items()
        if name != "details"
    ]
    return fields + [
        (name, old.get(name), new.get(name)) for name in old | new if old.get(name) != new.get(name)
    ]
