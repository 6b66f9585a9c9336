"""Webhooks, and an overview of users' alerts and tokens."""

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from newsreel.web.admin.site import NotWrittenHere, site
from search.models import ApiToken, Subscription, Webhook
from search.public import post_test


@admin.register(Webhook, site=site)
class WebhookAdmin(admin.ModelAdmin):
    list_display = ["name", "url"]
    filter_horizontal = ["groups"]
    actions = ["send_test"]

    def get_readonly_fields(self, request: HttpRequest, obj: Webhook | None = None) -> list[str]:
        return ["secret"] if obj else []

    @admin.action(description=_("Send a test message"), permissions=["change"])
    def send_test(self, request: HttpRequest, webhooks: QuerySet[Webhook]) -> None:
        for webhook in webhooks:
            try:
                post_test(webhook)
            except OSError as error:
                messages.error(request, f"{webhook}: {error}")
            else:
                messages.success(request, _("“%(name)s” took the test message.") % {"name": webhook})


class _UsersOwn(NotWrittenHere, admin.ModelAdmin):
    """Users make these on their own pages. An admin can look, and delete."""

    list_select_related = ["user"]
    search_fields = ["name", "user__username"]


@admin.register(Subscription, site=site)
class SubscriptionAdmin(_UsersOwn):
    list_display = fields = ("name", "user", "query", "delivery", "failures")
    view_on_site = False


@admin.register(ApiToken, site=site)
class ApiTokenAdmin(_UsersOwn):
    list_display = fields = ("name", "user", "may_add", "made_at", "used_at")
