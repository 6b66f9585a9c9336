from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path
from django.views.generic import RedirectView

from newsreel.web import first_run
from newsreel.web.admin import site
from newsreel.web.pages import front, gloss, recording, search

urlpatterns = [
    path("", front.front, name="front"),
    path("healthz", front.health, name="health"),
    path("search/", search.search_page, name="search"),
    path("search/every/", search.every_page, name="every"),
    path("search/every.csv", search.every_csv, name="every-csv"),
    path("recordings/<int:pk>/", recording.recording_page, name="recording"),
    path("recordings/<int:pk>/media.mp4", recording.media, name="media"),
    path("recordings/<int:pk>/transcript.<slug:format>", recording.download, name="download"),
    path("recordings/<int:pk>/similar/", search.similar_page, name="similar"),
    path("recordings/<int:pk>/glosses/", gloss.ask_for_gloss, name="ask-for-gloss"),
    path("recordings/<int:pk>/glosses/<int:gloss_pk>/", gloss.gloss_page, name="gloss"),
    path("welcome/<slug:token>/", first_run.welcome, name="welcome"),
    path("password/", first_run.choose_password, name="password"),
    path("sign-in/", LoginView.as_view(extra_context={"needs_admin": first_run.needs_admin}), name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("admin/password_change/", RedirectView.as_view(pattern_name="password")),
    path("admin/", site.urls),
]
