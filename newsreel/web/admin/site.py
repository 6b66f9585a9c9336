from collections.abc import Mapping
from typing import Any

from django.contrib.admin import AdminSite
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _


class Site(AdminSite):
    site_header = site_title = "Newsreel"
    index_title = _("Manage the archive")
    index_template = "admin/front.html"
    enable_nav_sidebar = False


site = Site()


def admin_page(request: HttpRequest, template: str, context: Mapping[str, Any]) -> HttpResponse:
    return render(request, template, {**site.each_context(request), **context})
