from django.contrib.admin import AdminSite
from django.utils.translation import gettext_lazy as _


class Site(AdminSite):
    site_header = site_title = "Newsreel"
    index_title = _("Manage the archive")
    index_template = "admin/front.html"
    enable_nav_sidebar = False


site = Site()
