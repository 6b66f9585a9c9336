"""The page that shows what each source holds, and lists the recordings that need attention."""

from collections.abc import Iterator

from django.contrib import messages
from django.contrib.admin.models import CHANGE, LogEntry
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils import translation
from django.utils.translation import gettext as _

from archive.access import visible_recordings
from archive.holdings import Holding, holdings_of, worst_first
from archive.jobs.status import status_of
from archive.models import Finding, Recording
from newsreel.exchange.sheets import Row, Sheet
from newsreel.web.admin.site import admin_page
from newsreel.web.guard import for_editors
from newsreel.web.requests import page_of, site_of
from newsreel.web.responses import sheet_file

_PER_PAGE = 50


@for_editors
def holdings_page(request: HttpRequest) -> HttpResponseBase:
    recordings = visible_recordings(request.user)
    if request.method == "POST":
        _judge(request, recordings)
        return redirect(request.get_full_path())
    holdings = holdings_of(recordings)
    chosen = next((each for each in holdings if str(each.source_id) == request.GET.get("source")), None)
    in_need = worst_first(recordings.filter(source=chosen.source_id) if chosen else recordings)
    if request.GET.get("csv") == "sources":
        return sheet_file(_sources_sheet(holdings))
    if request.GET.get("csv") == "findings":
        return sheet_file(_findings_sheet(in_need, site_of(request)))
    page = page_of(request, in_need, _PER_PAGE)
    rows = [(each, _failures(each), _open_findings(each)) for each in page]
    context = {"title": _("Holdings"), "holdings": holdings, "chosen": chosen, "page": page, "rows": rows}
    return admin_page(request, "admin/catalogue/holdings.html", context)


def _judge(request: HttpRequest, recordings: QuerySet[Recording]) -> None:
    """Accepts a finding, or opens it again. One that was made anew since the page was shown has a new id."""
    is_accepted = "accept" in request.POST
    pk = request.POST.get("accept" if is_accepted else "reopen", "")
    findings = Finding.objects.filter(
        recording__in=recordings, pk=pk if pk.isdecimal() and len(pk) < 16 else 0
    )
    if not (finding := findings.select_related("recording").first()):
        messages.warning(request, _("That finding has changed meanwhile. Please look again."))
        return
    findings.update(is_accepted=is_accepted)
    outcome = (_("Accepted: %s") if is_accepted else _("Open again: %s")) % finding
    LogEntry.objects.log_actions(request.user.pk, [finding.recording], CHANGE, outcome)  # type: ignore[arg-type]
    messages.success(request, f"{finding.recording} – {outcome}")


def _failures(recording: Recording) -> list[str]:
    status = status_of(recording.jobs.all())
    return [*([f"{status}. {status.error}"] if status.error else []), *status.warnings]


def _open_findings(recording: Recording) -> list[Finding]:
    return sorted((each for each in recording.findings.all() if each.is_open), key=lambda each: each.rank)


def _rounded(rate: float | None) -> float | str:
    return "" if rate is None else round(rate, 3)


def _sources_sheet(holdings: list[Holding]) -> Sheet:
    header = ["source", "recordings", "hours held", "hours done", "recordings in need", "hours in need"]
    rows: list[Row] = [
        (
            *(each.source, each.recordings, round(each.hours, 3), round(each.hours_done, 3)),
            *(each.recordings_in_need, round(each.hours_in_need, 3), _rounded(each.error_rate)),
        )
        for each in holdings
    ]
    return Sheet(name="holdings", header=[*header, "estimated error rate"], rows=rows)


def _findings_sheet(recordings: QuerySet[Recording], site: str) -> Sheet:
    def rows() -> Iterator[Row]:
        for each in recordings.iterator(chunk_size=500):
            with translation.override("en"):
                found = [("failed", 0.0, text) for text in _failures(each)]
                found += [(one.kind, round(one.seconds, 1), str(one)) for one in _open_findings(each)]
            about = (each.pk, each.source.name, each.title, each.file_name, each.aired)
            length, link = round(each.duration or 0, 1), site + each.get_absolute_url()
            yield from ((*about, length, *one, _rounded(each.error_rate), link) for one in found)

    header = [
        "newsreel id",
        "source",
        "title",
        "file",
        "aired",
        "length",
        "finding",
        "seconds",
        "description",
    ]
    return Sheet(name="findings", header=[*header, "estimated error rate", "link"], rows=rows())
