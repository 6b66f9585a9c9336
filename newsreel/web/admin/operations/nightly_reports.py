from django.contrib import admin
from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy as _

from archive.models import NightlyReport
from newsreel.operations.unattended.nightly import step_label
from newsreel.web.admin.permissions import ReadOnly
from newsreel.web.admin.site import site


@admin.register(NightlyReport, site=site)
class NightlyReportAdmin(ReadOnly, admin.ModelAdmin):
    list_display = ["started_at", "finished_at", "failed_steps"]
    fields = ["started_at", "finished_at", "outcomes"]
    ordering = ["-started_at"]

    @admin.display(description=_("failed steps"))
    def failed_steps(self, report: NightlyReport) -> int:
        return report.failures

    @admin.display(description=_("steps"))
    def outcomes(self, report: NightlyReport) -> str:
        return report_table(report)


def report_table(report: NightlyReport) -> str:
    steps = [{**entry, "label": step_label(entry["step"])} for entry in report.steps]
    return render_to_string("admin/operations/report.html", {"steps": steps})
