"""What the pages of learning share."""

from django.contrib import admin

from newsreel.web.admin.permissions import ForSuperusers


class ScopedAdmin(ForSuperusers, admin.ModelAdmin):
    """For admins alone: closed sources' text is here, and a feed makes the server read what it names."""

    list_filter = ["language", "source"]
    list_select_related = ["source"]
