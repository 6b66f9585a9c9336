"""A source's watch folders and weekly schedule."""

import os
from pathlib import Path
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin
from django.utils import timezone
from django.utils.dates import WEEKDAYS_ABBR
from django.utils.translation import gettext_lazy as _

from archive.inflow.streams import stream_address
from archive.models import Schedule, WatchFolder
from newsreel.web.admin.form_errors import as_form_error
from newsreel.web.admin.permissions import ForSuperusers

_LONGEST_PROGRAMME_MINUTES = 24 * 60


class WatchFolderForm(forms.ModelForm):
    def clean_path(self) -> str:
        if "path" not in self.changed_data:
            return self.cleaned_data["path"]  # a share that is away must not keep the source from being saved
        typed = Path(os.path.expanduser(self.cleaned_data["path"]))  # noqa: PTH111 (it raises for "~nobody")
        if not typed.is_absolute() or not os.path.isdir(typed):  # noqa: PTH112 (it raises for a long name)
            raise forms.ValidationError(_("There is no such folder on the server. Give its full path."))
        if typed.resolve().is_relative_to(settings.NEWSREEL_HOME.resolve()):
            raise forms.ValidationError(_("This folder is inside Newsreel's own data folder."))
        return str(typed)


class ScheduleForm(forms.ModelForm):
    days = forms.MultipleChoiceField(
        label=_("Days"),
        choices=[(str(number + 1), name) for number, name in WEEKDAYS_ABBR.items()],
        widget=forms.CheckboxSelectMultiple(attrs={"class": "weekdays"}),
    )
    starts = forms.TimeField(
        label=_("Starts"),
        help_text=_("In the source's time zone."),
        widget=forms.TimeInput(attrs={"type": "time"}, format="%H:%M"),
    )
    minutes = forms.IntegerField(
        label=_("Length (minutes)"), initial=30, min_value=1, max_value=_LONGEST_PROGRAMME_MINUTES
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["days"] = list(self.instance.days)

    def clean_days(self) -> str:
        return "".join(sorted(set(self.cleaned_data["days"])))

    def clean_address(self) -> str:
        with as_form_error():
            return stream_address(self.cleaned_data["address"])


class _Inflow(ForSuperusers, admin.StackedInline):
    """Whoever sets these has the server read a folder or an address of their choice."""

    extra = 0

    class Media:
        css = {"all": ["newsreel/admin/inflow.css"]}


class WatchFolderInline(_Inflow):
    model = WatchFolder
    form = WatchFolderForm
    fields = ["path", "settle_s", "enabled", "last_scan"]
    readonly_fields = ["last_scan"]

    @admin.display(description=_("last scan"))
    def last_scan(self, folder: WatchFolder) -> str:
        if not folder.scanned_at:
            return str(_("Not yet"))
        return f"{timezone.localtime(folder.scanned_at):%Y-%m-%d %H:%M:%S} {folder.error}"


class ScheduleInline(_Inflow):
    model = Schedule
    form = ScheduleForm
    fields = ["title", "address", "days", "starts", "minutes", "enabled"]


SOURCE_INLINES = [WatchFolderInline, ScheduleInline]
