from django.urls import path

from newsreel.web.pages import search

urlpatterns = [
    path("search/", search.search_page, name="search"),
    path("search/every/", search.every_page, name="every"),
    path("search/every.csv", search.every_csv, name="every-csv"),
    path("recordings/<int:pk>/similar/", search.similar_page, name="similar"),
]
