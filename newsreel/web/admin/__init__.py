"""Sources, recordings, corrections and jobs. Here too, the access function decides what is shown."""

from django.contrib.admin import AdminSite
from django.contrib.auth.admin import GroupAdmin, UserAdmin
from django.contrib.auth.models import Group, User
from django.utils.translation import gettext_lazy as _

from archive.models import Job, Recording, Source
from newsreel.web.admin.jobs import JobAdmin
from newsreel.web.admin.recordings import RecordingAdmin
from newsreel.web.admin.segments import SegmentAdmin
from newsreel.web.admin.sources import SourceAdmin
from transcription.models import Segment


class Site(AdminSite):
    site_header = site_title = "Newsreel"
    index_title = _("Manage the archive")
    enable_nav_sidebar = False


site = Site()
site.register(Source, SourceAdmin)
site.register(Recording, RecordingAdmin)
site.register(Segment, SegmentAdmin)
site.register(Job, JobAdmin)
site.register(User, UserAdmin)
site.register(Group, GroupAdmin)
