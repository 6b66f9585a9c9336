from django.urls import path

from newsreel.web.pages.editing import changes, desk, person, review

urlpatterns = [
    path("recordings/<int:pk>/edit/", desk.correction_page, name="correct"),
    path("recordings/<int:pk>/edit/next/", desk.next_place, name="next-place"),
    path("recordings/<int:pk>/edit/preview/", desk.replacement_preview, name="replacement-preview"),
    path("recordings/<int:pk>/edit/<slug:action>/", changes.change, name="change"),
    path("recordings/<int:pk>/history/", review.history_page, name="history"),
    path("recordings/<int:pk>/history/<int:revision_pk>/undo/", review.undo_revision, name="undo"),
    path("to-check/", review.queue_page, name="review-queue"),
    path("people/choices/", desk.name_choices, name="name-choices"),
    path("people/<int:person_pk>/edit/", person.edit_person, name="edit-person"),
]
