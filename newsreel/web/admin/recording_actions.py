"""What can be done to many recordings at once."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.models import CHANGE, LogEntry
from django.db.models import Max, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.translation import gettext_lazy as _

from archive import catalogue
from archive.errors import ArchiveError
from archive.jobs import queueing
from archive.jobs.queueing import retry_failed
from archive.models import Job, Recording, Source
from newsreel.exchange.catalogue.entries import entries_of
from newsreel.exchange.catalogue.pbcore import pbcore_collection
from newsreel.exchange.lists import catalogue_sheet
from newsreel.web.admin.base import ACTION_INPUTS
from newsreel.web.admin.recording_forms import (
    DateOrderForm,
    EmbargoForm,
    PriorityForm,
    StageForm,
    embargo_end,
)
from newsreel.web.admin.site import admin_page
from newsreel.web.requests import site_of
from newsreel.web.responses import attachment, sheet_file
from stories.models import StoryEdit
from transcription.models import Revision, Segment

Recordings = QuerySet[Recording]


class RecordingActions(admin.ModelAdmin):
    actions = [
        *("publish", "embargo", "withdraw", "make_draft", "settle_dates"),
        *("prioritize", "retry", "cancel", "reprocess"),
        *("export_xlsx", "export_csv", "export_pbcore", "delete_selected"),
    ]
    action_fields = ["state", "embargo_ends", "source_id", "priority"]

    @admin.action(description=_("Publish"), permissions=["change"])
    def publish(self, request: HttpRequest, recordings: Recordings) -> None:
        self._set_state(request, recordings, Recording.State.PUBLISHED)

    @admin.action(description=_("Withdraw"), permissions=["change"])
    def withdraw(self, request: HttpRequest, recordings: Recordings) -> None:
        self._set_state(request, recordings, Recording.State.WITHDRAWN)

    @admin.action(description=_("Set back to draft"), permissions=["change"])
    def make_draft(self, request: HttpRequest, recordings: Recordings) -> None:
        self._set_state(request, recordings, Recording.State.DRAFT)

    @admin.action(description=_("Put under embargo…"), permissions=["change"])
    def embargo(self, request: HttpRequest, recordings: Recordings) -> HttpResponse | None:
        if not (form := _answered(request, EmbargoForm)).is_valid():
            return self._ask(request, recordings, _("Put under embargo"), form)
        typed, sources = form.cleaned_data["ends"], Source.objects.filter(pk__in=recordings.values("source"))
        try:
            ends = {source.pk: typed and embargo_end(typed, source) for source in sources}
        except forms.ValidationError as error:
            form.add_error("ends", error)
            return self._ask(request, recordings, _("Put under embargo"), form)
        for end in set(ends.values()):
            alike = recordings.filter(source__in=[pk for pk in ends if ends[pk] == end])
            self._set_state(request, alike, Recording.State.EMBARGOED, end)
        return None

    @admin.action(description=_("Read doubtful dates in an order…"), permissions=["change"])
    def settle_dates(self, request: HttpRequest, recordings: Recordings) -> HttpResponse | None:
        if not (form := _answered(request, DateOrderForm)).is_valid():
            return self._ask(request, recordings, _("Read doubtful dates"), form)
        count = catalogue.settle_doubtful_dates(recordings, form.cleaned_data["order"])
        self.message_user(request, _("Dates settled: %d.") % count)
        return None

    @admin.action(description=_("Set the priority…"), permissions=["change"])
    def prioritize(self, request: HttpRequest, recordings: Recordings) -> HttpResponse | None:
        if not (form := _answered(request, PriorityForm)).is_valid():
            return self._ask(request, recordings, _("Set the priority"), form)
        count = queueing.set_priority(recordings, form.cleaned_data["priority"])
        self.message_user(request, _("Recordings changed: %d.") % count)
        return None

    @admin.action(description=_("Try failed and cancelled stages again"), permissions=["change"])
    def retry(self, request: HttpRequest, recordings: Recordings) -> None:
        count = retry_failed(Job.objects.filter(recording__in=recordings.values("pk")), cancelled_too=True)
        self.message_user(request, _("Jobs queued again: %d.") % count)

    @admin.action(description=_("Cancel processing"), permissions=["change"])
    def cancel(self, request: HttpRequest, recordings: Recordings) -> None:
        count = queueing.cancel(Job.objects.filter(recording__in=recordings.values("pk")))
        self.message_user(request, _("Jobs cancelled: %d.") % count)

    @admin.action(description=_("Process again from a stage…"), permissions=["change"])
    def reprocess(self, request: HttpRequest, recordings: Recordings) -> HttpResponse | None:
        if not (form := _answered(request, StageForm)).is_valid():
            return self._ask(request, recordings, _("Process again"), form)
        refused: dict[str, list[Recording]] = {}
        for recording in (chosen := list(recordings)):
            try:
                queueing.reprocess(recording, form.cleaned_data["stage"])
            except ArchiveError as error:
                refused.setdefault(str(error), []).append(recording)
        for cause, left in refused.items():
            facts = {"count": len(left), "title": left[0], "cause": cause}
            messages.warning(
                request, _("Left as they are: %(count)d, such as “%(title)s”. %(cause)s") % facts
            )
        self.message_user(
            request, _("Recordings queued: %d.") % (len(chosen) - sum(map(len, refused.values())))
        )
        return None

    @admin.action(description=_("Export the catalogue as XLSX"), permissions=["view"])
    def export_xlsx(self, request: HttpRequest, recordings: Recordings) -> HttpResponseBase:
        return sheet_file(catalogue_sheet(recordings), "xlsx")

    @admin.action(description=_("Export the catalogue as CSV"), permissions=["view"])
    def export_csv(self, request: HttpRequest, recordings: Recordings) -> HttpResponseBase:
        return sheet_file(catalogue_sheet(recordings), "csv")

    @admin.action(description=_("Export the catalogue as PBCore"), permissions=["view"])
    def export_pbcore(self, request: HttpRequest, recordings: Recordings) -> HttpResponseBase:
        entries = entries_of(recordings.prefetch_related(None), request.user, site_of(request))
        response = StreamingHttpResponse(pbcore_collection(entries), "application/xml; charset=utf-8")
        return attachment(response, "catalogue", ".xml")

    @admin.action(description=_("Delete…"), permissions=["delete"])
    def delete_selected(self, request: HttpRequest, recordings: Recordings) -> HttpResponse | None:
        """Django's own would post a field for each recording, and fail beyond a thousand."""
        self.get_deleted_objects(recordings, request)  # refuses if they have changed since the question
        if not (form := _answered(request, forms.Form)).is_valid():
            note = _("Their media, transcripts and corrections go with them. This cannot be undone.")
            return self._ask(request, recordings, _("Delete"), form, note)
        self.log_deletions(request, recordings)
        for recording in (chosen := list(recordings)):
            catalogue.delete_recording(recording)
        self.message_user(request, _("Recordings deleted: %d.") % len(chosen))
        return None

    def work_on(self, recordings: Recordings) -> list[object]:
        """It changes with each correction, story edit and imported transcript."""
        imported = Segment.objects.filter(recording__transcript__imported=True)
        latest = [(Revision.objects.all(), "pk"), (StoryEdit.objects.all(), "changed_at"), (imported, "pk")]
        return [rows.filter(recording__in=recordings).aggregate(last=Max(name)) for rows, name in latest]

    def _set_state(self, request: HttpRequest, recordings: Recordings, state: str, ends: Any = None) -> None:
        chosen = Recording.objects.filter(pk__in=recordings.values("pk"))
        LogEntry.objects.log_actions(request.user.pk, chosen, CHANGE, f"Set to {state}.")  # type: ignore[arg-type]
        self.message_user(request, _("Recordings changed: %d.") % catalogue.set_state(chosen, state, ends))

    def _ask(
        self, request: HttpRequest, recordings: Recordings, title: Any, form: forms.Form, note: Any = ""
    ) -> HttpResponse:
        context = {
            "title": title,
            "form": form,
            "note": note,
            "count": recordings.count(),
            "some": list(recordings.values_list("title", flat=True)[:10]),
            "carried": [(name, value) for name in ACTION_INPUTS for value in request.POST.getlist(name)],
        }
        return admin_page(request, "admin/catalogue/confirm.html", context)


def _answered(request: HttpRequest, form: type[forms.Form]) -> forms.Form:
    return form(request.POST if request.POST.get("post") else None)
