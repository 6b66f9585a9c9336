from django.urls import path

from newsreel.web.pages.stories import desk, downloads

urlpatterns = [
    path("recordings/<int:pk>/stories/", desk.stories_page, name="edit-stories"),
    path("recordings/<int:pk>/stories/<slug:action>/", desk.change_story, name="change-story"),
    path("stories/<int:story_pk>/picture.jpg", downloads.story_picture, name="story-picture"),
    path("stories.<slug:format_name>", downloads.story_list, name="story-list"),
]
