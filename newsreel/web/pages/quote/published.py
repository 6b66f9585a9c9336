"""What anyone gets for a published excerpt's link: its page, player, files, and oEmbed (oembed.com).

Every view starts from `_public`, and gives nothing of the recording but this excerpt and its citation.
"""

import re
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode, urlsplit
from uuid import UUID

from django import forms
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.html import format_html
from django.views.decorators.clickjacking import xframe_options_exempt
from django.views.decorators.http import require_safe

from archive.media.cutting import CARD_SIZE
from asr_engine.formats import write_transcript
from newsreel.exchange.transcripts import FORMATS
from newsreel.web.pages.quote.citations import Citation, citations_of
from newsreel.web.ranges import stored_file
from newsreel.web.requests import site_of
from transcription.clips.publishing import being_cut
from transcription.models import Publication

_EMBED_SIZE = (640, 560)  # pixels: a 16:9 player, and the words below it
_WORDS_ALONE_HEIGHT = 240
_PAGE_PATH = re.compile(r"/published/([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})/?(?:embed/)?")


class _OembedForm(forms.Form):
    url = forms.CharField(max_length=2000)
    format = forms.CharField(required=False)
    maxwidth = forms.IntegerField(min_value=0, required=False)
    maxheight = forms.IntegerField(min_value=0, required=False)


@require_safe
def publication_page(request: HttpRequest, key: UUID) -> HttpResponse:
    return _page(request, key, is_embedded=False)


@require_safe
@xframe_options_exempt
def embedded_page(request: HttpRequest, key: UUID) -> HttpResponse:
    return _page(request, key, is_embedded=True)


@require_safe
def clip(request: HttpRequest, key: UUID) -> HttpResponseBase:
    return stored_file(request, _with_clip(key).clip, "video/mp4")


@require_safe
def picture(request: HttpRequest, key: UUID) -> HttpResponseBase:
    return stored_file(request, _with_clip(key).picture, "image/jpeg")


@require_safe
def subtitles(request: HttpRequest, key: UUID) -> HttpResponse:
    if not (publication := _public(key)):
        raise Http404
    words = public_citation(request, publication).excerpt.as_transcript()
    unlabelled = replace(words, segments=tuple(replace(each, speaker=None) for each in words.segments))
    return HttpResponse(write_transcript(unlabelled, "vtt"), FORMATS["vtt"].content_type)


@require_safe
def oembed(request: HttpRequest) -> HttpResponse:
    if not (form := _OembedForm(request.GET)).is_valid():
        return JsonResponse(form.errors, status=400)
    asked = form.cleaned_data
    if asked["format"] not in ("", "json"):
        return JsonResponse({"format": ["Only json is offered."]}, status=501)
    if not (key := _key_in(asked["url"])) or not (publication := _public(key)):
        return JsonResponse({"url": ["No excerpt is published there."]}, status=404)
    full_width, full_height = _embed_size(publication)
    width, height = (
        min(full_width, asked["maxwidth"] or full_width),
        min(full_height, asked["maxheight"] or full_height),
    )
    site = site_of(request)
    answer = {
        "version": "1.0",
        "type": "video" if publication.shows_clip else "rich",
        "title": str(publication),
        "author_name": publication.recording.source.name,
        "provider_name": "Newsreel",
        "provider_url": f"{site}/",
        "html": embed_code(request, publication, (width, height)),
        "width": width,
        "height": height,
    }
    limits = asked["maxwidth"], asked["maxheight"]
    if publication.shows_clip and all(
        size <= (most or size) for size, most in zip(CARD_SIZE, limits, strict=True)
    ):
        answer |= {
            "thumbnail_url": site + reverse("publication-picture", args=[key]),
            "thumbnail_width": CARD_SIZE[0],
            "thumbnail_height": CARD_SIZE[1],
        }
    return JsonResponse(answer, headers={"Access-Control-Allow-Origin": "*"})


def embed_code(request: HttpRequest, publication: Publication, size: tuple[int, int] | None = None) -> str:
    """Plain text, so that a page shows it and does not run it."""
    frame = format_html(
        '<iframe src="{}" title="{}" width="{}" height="{}" style="border:0;max-width:100%" '
        'loading="lazy" allowfullscreen></iframe>',
        site_of(request) + reverse("publication-embed", args=[publication.key]),
        str(publication),
        *(size or _embed_size(publication)),
    )
    return "".join(frame)


def public_citation(request: HttpRequest, publication: Publication) -> Citation:
    [citation] = citations_of(request, [(publication.recording, publication.start, publication.end)])
    return citation.published_at(publication.get_absolute_url())


def _public(key: UUID | str) -> Publication | None:
    return Publication.objects.public().filter(key=key).select_related("recording__source").first()


def _with_clip(key: UUID) -> Publication:
    if not (publication := _public(key)) or not publication.shows_clip:
        raise Http404
    return publication


def _page(request: HttpRequest, key: UUID, *, is_embedded: bool) -> HttpResponse:
    """One that has ended gets the same answer as one that never was."""
    waiting, context = being_cut(), dict[str, Any](is_embedded=is_embedded)
    if not (publication := _public(key)):
        return render(request, "quote/published/ended.html", context, status=404)
    citation = public_citation(request, publication)
    context |= {
        "publication": publication,
        "citation": citation,
        "is_waiting": publication.pk in waiting and not publication.clip,
        "card_size": CARD_SIZE,
        "embed_code": embed_code(request, publication),
        "oembed_url": f"{citation.site}{reverse('oembed')}?{urlencode({'url': citation.link})}",
    }
    return render(request, "quote/published/page.html", context)


def _key_in(url: str) -> str | None:
    try:
        found = _PAGE_PATH.fullmatch(urlsplit(url).path)
    except ValueError:
        return None
    return found[1] if found else None


def _embed_size(publication: Publication) -> tuple[int, int]:
    return _EMBED_SIZE if publication.with_clip else (_EMBED_SIZE[0], _WORDS_ALONE_HEIGHT)
