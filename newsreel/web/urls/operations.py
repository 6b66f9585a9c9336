from django.urls import path

from newsreel.web.pages import front

urlpatterns = [path("healthz", front.health, name="health")]
