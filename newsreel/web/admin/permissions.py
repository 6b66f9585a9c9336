"""Who may do what on a page of the admin. These go before Django's class among the bases."""

from typing import Any

from django.http import HttpRequest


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
    """No permission that a group can be given opens it."""

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.is_superuser

    has_add_permission = has_change_permission = has_delete_permission = has_view_permission

    def has_module_permission(self, request: HttpRequest) -> bool:
        return request.user.is_superuser
