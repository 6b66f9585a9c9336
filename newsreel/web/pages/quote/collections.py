"""A user's own collections. An entry shows only for as long as they may see its recording."""

from collections.abc import Iterator
from itertools import islice

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from archive.access import playable_recordings, visible_recordings
from newsreel.web.pages.quote.citations import Citation, citations_of
from newsreel.web.pages.quote.forms import CollectionForm, NoteForm
from newsreel.web.requests import page_of, posted, problem_of
from newsreel.web.responses import attachment
from transcription.clips.requests import clips_being_cut
from transcription.models import Collection, SavedClip

_ENTRIES_PER_PAGE = 20
_BATCH = 100


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
def collections_page(request: HttpRequest) -> HttpResponse:
    form = CollectionForm(posted(request), instance=Collection(owner_id=request.user.pk or 0))
    if form.is_valid():
        return redirect(form.save())
    seen = Q(entries__recording__in=visible_recordings(request.user))
    collections = _own(request).annotate(count=Count("entries", filter=seen)).order_by("name")
    context = {"collections": collections, "problem": problem_of(form)}
    return render(request, "quote/collections.html", context, status=400 if form.errors else 200)


@login_required
@require_safe
def collection_page(request: HttpRequest, collection_pk: int) -> HttpResponse:
    collection = get_object_or_404(_own(request), pk=collection_pk)
    being_cut = clips_being_cut()
    page = page_of(request, _entries(request, collection).reverse(), _ENTRIES_PER_PAGE)
    playable = playable_recordings(request.user).filter(pk__in=[entry.recording_id for entry in page])
    context = {
        "collection": collection,
        "page": page,
        "being_cut": being_cut,
        "entries": list(_cited(request, list(page))),
        "playable": set(playable.values_list("pk", flat=True)),
    }
    return render(request, "quote/collection.html", context)


@login_required
@require_safe
def collection_citations(request: HttpRequest, collection_pk: int) -> HttpResponseBase:
    collection = get_object_or_404(_own(request), pk=collection_pk)
    cited = _cited(request, list(_entries(request, collection)))
    text = "\n\n".join([collection.name, *(f"{citation}\n{entry.note}".strip() for entry, citation in cited)])
    return attachment(HttpResponse(text + "\n", "text/plain; charset=utf-8"), collection.name, ".txt")


@login_required
@require_POST
def change_collection(request: HttpRequest, collection_pk: int) -> HttpResponse:
    collection = get_object_or_404(_own(request), pk=collection_pk)
    if "delete" in request.POST:
        collection.delete()
        messages.success(request, _("“%(name)s” was deleted.") % {"name": collection.name})
        return redirect("collections")
    _save_or_complain(request, CollectionForm(request.POST, instance=collection))
    return redirect(collection)


@login_required
@require_POST
def change_entry(request: HttpRequest, entry_pk: int) -> HttpResponse:
    entry = get_object_or_404(SavedClip, pk=entry_pk, collection__in=_own(request))
    if "delete" in request.POST:
        entry.delete()
        messages.success(request, _("The clip was taken out of the collection."))
    else:
        _save_or_complain(request, NoteForm(request.POST, instance=entry))
    return redirect(entry.collection)


def _own(request: HttpRequest) -> QuerySet[Collection]:
    return Collection.objects.filter(owner=request.user.pk or 0)


def _entries(request: HttpRequest, collection: Collection) -> QuerySet[SavedClip]:
    visible = collection.entries.filter(recording__in=visible_recordings(request.user))
    return visible.select_related("recording__source", "clip")


def _cited(request: HttpRequest, entries: list[SavedClip]) -> Iterator[tuple[SavedClip, Citation]]:
    remaining = iter(entries)
    while batch := list(islice(remaining, _BATCH)):
        stretches = [(entry.recording, entry.start, entry.end) for entry in batch]
        yield from zip(batch, citations_of(request, stretches), strict=True)


def _save_or_complain(request: HttpRequest, form: CollectionForm | NoteForm) -> None:
    if form.is_valid():
        form.save()
    else:
        messages.error(request, problem_of(form))
