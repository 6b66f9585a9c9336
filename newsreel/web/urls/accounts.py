from django.contrib.auth.views import LogoutView
from django.urls import path
from django.views.generic import RedirectView

from newsreel.web.admin import site
from newsreel.web.admin.view_on_site import view_on_site
from newsreel.web.pages.accounts import passwords
from newsreel.web.pages.accounts.sign_in import sign_in, with_throttle

urlpatterns = [
    path("welcome/<slug:token>/", passwords.welcome, name="welcome"),
    path("password/", with_throttle(passwords.choose_password), name="password"),
    path("sign-in/", sign_in, name="sign-in"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("admin/login/", RedirectView.as_view(pattern_name="sign-in", query_string=True)),
    path("admin/r/<path:content_type_id>/<path:object_id>/", site.admin_view(view_on_site)),
    path("admin/password_change/", RedirectView.as_view(pattern_name="password")),
]
