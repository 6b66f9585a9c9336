from django.contrib.auth.views import LogoutView
from django.urls import path
from django.views.generic import RedirectView

from newsreel.web import first_run
from newsreel.web.sign_in import sign_in, with_throttle

urlpatterns = [
    path("welcome/<slug:token>/", first_run.welcome, name="welcome"),
    path("password/", with_throttle(first_run.choose_password), name="password"),
    path("sign-in/", sign_in, name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("admin/login/", RedirectView.as_view(pattern_name="sign-in", query_string=True)),
    path("admin/password_change/", RedirectView.as_view(pattern_name="password")),
]
