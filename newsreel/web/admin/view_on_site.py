"""Stands in for Django's "View on site", which would tell any editor that a hidden row exists, and where."""

from django.contrib.contenttypes.models import ContentType
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect

from newsreel.web.admin.site import site


def view_on_site(request: HttpRequest, content_type_id: str, object_id: str) -> HttpResponse:
    if not (content_type_id.isdecimal() and len(content_type_id) < 10 and object_id.isdecimal()):
        raise Http404
    model = get_object_or_404(ContentType, pk=content_type_id).model_class()
    found = (
        site.get_model_admin(model).get_object(request, object_id)
        if model and site.is_registered(model)
        else None
    )
    if found is None or not hasattr(found, "get_absolute_url"):
        raise Http404
    return redirect(found.get_absolute_url())
