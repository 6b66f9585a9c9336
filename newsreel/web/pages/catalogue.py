"""The catalogue for other systems: PBCore, IIIF and OAI-PMH."""

from functools import wraps
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.urls import resolve, reverse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_safe

from archive.models import Recording
from newsreel.exchange.catalogue.entries import Entry, entries_of
from newsreel.exchange.catalogue.iiif import CONTEXT, iiif_manifest
from newsreel.exchange.catalogue.oai_pmh import Repository
from newsreel.exchange.catalogue.pbcore import pbcore_document
from newsreel.exchange.xml import DECLARATION, as_text
from newsreel.web.guard import View, for_visible_recording
from newsreel.web.requests import site_of


def _for_viewers_elsewhere(view: View) -> View:
    """Lets other sites' IIIF viewers in. Browsers send no cookies for them, so they get what is public."""

    @wraps(view)
    def shared(request: HttpRequest, **arguments: Any) -> HttpResponseBase:
        response = HttpResponse(status=204) if request.method == "OPTIONS" else view(request, **arguments)
        response.headers["Access-Control-Allow-Origin"] = "*"
        response.headers["Access-Control-Allow-Headers"] = "Accept, Range"
        return response

    return shared


@require_safe
@for_visible_recording
def pbcore(request: HttpRequest, recording: Recording) -> HttpResponse:
    document = as_text(pbcore_document(_entry(request, recording)))
    return HttpResponse(DECLARATION + document, content_type="application/xml; charset=utf-8")


@_for_viewers_elsewhere
@require_safe
@for_visible_recording
def manifest(request: HttpRequest, recording: Recording) -> HttpResponse:
    if not recording.duration:
        raise Http404
    return JsonResponse(
        iiif_manifest(_entry(request, recording)),
        content_type=f'application/ld+json;profile="{CONTEXT}"',
        json_dumps_params={"ensure_ascii": False, "indent": 1},
    )


@_for_viewers_elsewhere
def manifest_media(request: HttpRequest, pk: int) -> HttpResponseBase:
    return _as_served_at(request, reverse("media", args=[pk]))


@_for_viewers_elsewhere
def manifest_captions(request: HttpRequest, pk: int) -> HttpResponseBase:
    return _as_served_at(request, reverse("download", args=[pk, "vtt"]))


@csrf_exempt  # it changes nothing, and the protocol allows POST
@require_http_methods(["GET", "HEAD", "POST"])
def oai_pmh(request: HttpRequest) -> HttpResponse:
    query = request.POST if request.method == "POST" else request.GET
    reply = Repository(request.user, site_of(request)).answer(query)
    return HttpResponse(reply, content_type="text/xml; charset=utf-8")


def _entry(request: HttpRequest, recording: Recording) -> Entry:
    for entry in entries_of(Recording.objects.filter(pk=recording.pk), request.user, site_of(request)):
        return entry
    raise Http404


def _as_served_at(request: HttpRequest, path: str) -> HttpResponseBase:
    """Answers with the view that our own player uses, so that the same access rules hold."""
    route = resolve(path)
    return route.func(request, **route.kwargs)
