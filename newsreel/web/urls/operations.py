from django.urls import path

from newsreel.web import monitoring
from newsreel.web.admin import site
from newsreel.web.admin.operations.dashboard import dashboard
from newsreel.web.pages.retention import retention_page

urlpatterns = [
    path("admin/dashboard/", site.admin_view(dashboard), name="dashboard"),
    path("healthz", monitoring.health, name="health"),
    path("metrics", monitoring.metrics, name="metrics"),
    path("sources/<int:pk>/retention/", retention_page, name="retention"),
]
