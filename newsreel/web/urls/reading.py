from django.urls import path
from django.views.i18n import set_language

from newsreel.web.pages.browse import calendar, front, people, sources, subjects
from newsreel.web.pages.quote import clips, collections, excerpt
from newsreel.web.pages.watch import files, gloss, recording, timeline

urlpatterns = [
    path("", front.front, name="front"),
    path("language/", set_language, name="language"),
    # Browsing
    path("calendar/", calendar.calendar_page, name="calendar"),
    path("sources/", sources.sources_page, name="sources"),
    path("sources/<int:source_pk>/", sources.source_page, name="source"),
    path("topics/", subjects.topics_page, name="topics"),
    path("topics/<str:code>/", subjects.topic_page, name="topic"),
    path("events/", subjects.events_page, name="events"),
    path("events/<int:event_pk>/", subjects.event_page, name="event"),
    path("people/", people.people_page, name="people"),
    path("people/<int:person_pk>/", people.person_page, name="person"),
    # Watching
    path("recordings/<int:pk>/", recording.recording_page, name="recording"),
    path("recordings/<int:pk>/part/", recording.transcript_part, name="transcript-part"),
    path("recordings/<int:pk>/timeline.json", timeline.timeline, name="timeline"),
    path("recordings/<int:pk>/hits.json", timeline.hits, name="timeline-hits"),
    path("recordings/<int:pk>/media.mp4", files.media, name="media"),
    path("recordings/<int:pk>/poster.jpg", files.poster, name="poster"),
    path("recordings/<int:pk>/previews/<int:number>.jpg", files.preview_sheet, name="preview-sheet"),
    path("recordings/<int:pk>/transcript.<slug:format>", files.download, name="download"),
    path("recordings/<int:pk>/captions/<int:track_pk>.vtt", files.caption_track, name="caption-track"),
    path("recordings/<int:pk>/glosses/", gloss.ask_for_gloss, name="ask-for-gloss"),
    path("recordings/<int:pk>/glosses/<int:gloss_pk>/", gloss.gloss_page, name="gloss"),
    # Quoting
    path("recordings/<int:pk>/excerpt/", excerpt.excerpt_page, name="excerpt"),
    path("recordings/<int:pk>/citation.txt", excerpt.citation_text, name="citation"),
    path("recordings/<int:pk>/excerpt.<slug:format>", excerpt.excerpt_subtitles, name="excerpt-subtitles"),
    path("recordings/<int:pk>/clips/<uuid:key>/", clips.clip_page, name="clip"),
    path("recordings/<int:pk>/clips/<uuid:key>/file", clips.clip_file, name="clip-file"),
    path("collections/", collections.collections_page, name="collections"),
    path("collections/<int:collection_pk>/", collections.collection_page, name="collection"),
    path("collections/<int:collection_pk>/change/", collections.change_collection, name="change-collection"),
    path("collections/<int:collection_pk>/citations.txt", collections.collection_citations, name="citations"),
    path("collections/entries/<int:entry_pk>/", collections.change_entry, name="change-entry"),
]
