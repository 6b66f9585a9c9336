from django.urls import path

from newsreel.web.pages.alerts import by_key, managing
from newsreel.web.pages.search import results
from newsreel.web.pages.trends import page as trends

urlpatterns = [
    path("search/", results.search_page, name="search"),
    path("search/every/", results.every_page, name="every"),
    path("search/every.csv", results.every_csv, name="every-csv"),
    path("recordings/<int:pk>/similar/", results.similar_page, name="similar"),
    path("trends/", trends.trends_page, name="trends"),
    path("trends.csv", trends.trends_csv, name="trends-csv"),
    path("alerts/", managing.alerts_page, name="alerts"),
    path("alerts/new/", managing.new_alert, name="alert-new"),
    path("alerts/<int:pk>/", managing.alert_page, name="alert"),
    path("alerts/<int:pk>/change/", managing.change_alert, name="alert-change"),
    path("alerts/<int:pk>/renew/", managing.renew_feed, name="alert-renew"),
    path("alerts/<int:pk>/delete/", managing.delete_alert, name="alert-delete"),
    path("alerts/feeds/<slug:key>.atom", by_key.alert_feed, name="alert-feed"),
    path("alerts/unsubscribe/<slug:key>/", by_key.unsubscribe, name="unsubscribe"),
]
