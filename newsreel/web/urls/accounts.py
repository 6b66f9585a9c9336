from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path
from django.views.generic import RedirectView

from newsreel.web import first_run

urlpatterns = [
    path("welcome/<slug:token>/", first_run.welcome, name="welcome"),
    path("password/", first_run.choose_password, name="password"),
    path("sign-in/", LoginView.as_view(extra_context={"needs_admin": first_run.needs_admin}), name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("admin/password_change/", RedirectView.as_view(pattern_name="password")),
]
