from django.urls import path
from django.views.i18n import set_language

from newsreel.web.pages import front, gloss, recording
from newsreel.web.pages.browse import calendar, sources, subjects

urlpatterns = [
    path("", front.front, name="front"),
    path("language/", set_language, name="language"),
    path("calendar/", calendar.calendar_page, name="calendar"),
    path("sources/", sources.sources_page, name="sources"),
    path("sources/<int:source_pk>/", sources.source_page, name="source"),
    path("topics/", subjects.topics_page, name="topics"),
    path("topics/<str:code>/", subjects.topic_page, name="topic"),
    path("events/", subjects.events_page, name="events"),
    path("events/<int:event_pk>/", subjects.event_page, name="event"),
    path("recordings/<int:pk>/", recording.recording_page, name="recording"),
    path("recordings/<int:pk>/media.mp4", recording.media, name="media"),
    path("recordings/<int:pk>/transcript.<slug:format>", recording.download, name="download"),
    path("recordings/<int:pk>/glosses/", gloss.ask_for_gloss, name="ask-for-gloss"),
    path("recordings/<int:pk>/glosses/<int:gloss_pk>/", gloss.gloss_page, name="gloss"),
]
