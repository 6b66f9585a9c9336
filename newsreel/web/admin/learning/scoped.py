"""What the pages of learning share."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest


class ScopedAdmin(admin.ModelAdmin):
    """For admins alone: closed sources' text is here, and a feed makes the server read what it names."""

    list_filter = ["language", "source"]
    list_select_related = ["source"]

    def has_module_permission(self, request: HttpRequest) -> bool:
        return request.user.is_superuser

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_superuser

    has_change_permission = has_delete_permission = has_view_permission

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.is_superuser
