"""The admin site, and what its pages share."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django import forms
from django.contrib.admin import AdminSite
from django.contrib.contenttypes.models import ContentType
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from archive.errors import ArchiveError
from asr_engine.records import EngineError
from newsreel.web.admin.base import BaseAdmin


class Site(AdminSite):
    site_header = site_title = "Newsreel"
    index_title = _("Manage the archive")
    index_template = "admin/front.html"
    enable_nav_sidebar = False

    def register(self, model_or_iterable: Any, admin_class: Any = None, **options: Any) -> None:
        super().register(
            model_or_iterable, type(admin_class.__name__, (BaseAdmin, admin_class), {}), **options
        )


site = Site()


def admin_page(request: HttpRequest, template: str, context: Mapping[str, Any]) -> HttpResponse:
    return render(request, template, {**site.each_context(request), **context})


def view_on_site(request: HttpRequest, content_type_id: str, object_id: str) -> HttpResponse:
    """Replaces Django's "View on site", which would tell any editor that a hidden row exists."""
    if not (content_type_id.isdecimal() and len(content_type_id) < 10 and object_id.isdecimal()):
        raise Http404
    model = get_object_or_404(ContentType, pk=content_type_id).model_class()
    found = (
        site.get_model_admin(model).get_object(request, object_id)
        if model and site.is_registered(model)
        else None
    )
    if found is None or not hasattr(found, "get_absolute_url"):
        raise Http404
    return redirect(found.get_absolute_url())


@contextmanager
def as_form_error() -> Iterator[None]:
    try:
        yield
    except (ArchiveError, EngineError) as error:
        raise forms.ValidationError(str(error)) from None


# Mixins that limit a page of the admin. They go before Django's class among the bases.


class NotAddedHere:
    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class NotWrittenHere(NotAddedHere):
    """Rows that are made elsewhere. They may still be deleted."""

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class ReadOnly(NotWrittenHere):
    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


class ForSuperusers:
    """Only admins may use the page, whatever permissions others have."""

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_superuser

    has_add_permission = has_change_permission = has_delete_permission = has_view_permission

    def has_module_permission(self, request: HttpRequest) -> bool:
        return request.user.is_superuser
