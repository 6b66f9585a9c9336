from django.urls import path

from newsreel.web.pages import front, gloss, recording

urlpatterns = [
    path("", front.front, name="front"),
    path("recordings/<int:pk>/", recording.recording_page, name="recording"),
    path("recordings/<int:pk>/media.mp4", recording.media, name="media"),
    path("recordings/<int:pk>/transcript.<slug:format>", recording.download, name="download"),
    path("recordings/<int:pk>/glosses/", gloss.ask_for_gloss, name="ask-for-gloss"),
    path("recordings/<int:pk>/glosses/<int:gloss_pk>/", gloss.gloss_page, name="gloss"),
]
