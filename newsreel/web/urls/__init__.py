"""Every route, by area."""

from django.urls import path

from newsreel.web.admin import site
from newsreel.web.urls import accounts, api, catalogue, editing, operations, reading, searching, stories

urlpatterns = [
    *reading.urlpatterns,
    *searching.urlpatterns,
    *editing.urlpatterns,
    *stories.urlpatterns,
    *catalogue.urlpatterns,
    *accounts.urlpatterns,
    *api.urlpatterns,
    *operations.urlpatterns,
    path("admin/", site.urls),
]
