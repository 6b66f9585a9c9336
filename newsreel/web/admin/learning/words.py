"""New words, for an admin to approve or reject."""

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from newsreel.web.admin.learning.scoped import ScopedAdmin
from newsreel.web.admin.permissions import NotAddedHere
from newsreel.web.admin.site import site
from transcription.models import NewWord


@admin.register(NewWord, site=site)
class WordAdmin(NotAddedHere, ScopedAdmin):
    list_display = ["text", "count", "state", "example", "language", "source"]
    list_filter = ["state", "language", "source"]
    fields = ["text", "state"]
    search_fields = ["text"]
    ordering = ["-count", "pk"]
    actions = ["approve", "reject"]

    @admin.action(description=_("Approve: listen for these for good"), permissions=["change"])
    def approve(self, request: HttpRequest, words: QuerySet[NewWord]) -> None:
        words.update(state=NewWord.State.APPROVED)

    @admin.action(description=_("Reject: do not learn these"), permissions=["change"])
    def reject(self, request: HttpRequest, words: QuerySet[NewWord]) -> None:
        words.update(state=NewWord.State.REJECTED)
