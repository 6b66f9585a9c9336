"""A user's own collections, and those shared with them. Each sees the entries whose recordings they may see.

Members add clips, edit notes, remove and put back. Only the owner renames, shares and deletes.
"""

import os
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.db import transaction
from django.db.models import Count, Model, Q, QuerySet
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from archive import audit
from archive.access import is_editor, playable_recordings, visible_recordings
from archive.errors import ArchiveError
from archive.models import Recording
from newsreel.exchange import edit_lists
from newsreel.web.conflicts import fingerprint, lock
from newsreel.web.guard import for_editors
from newsreel.web.pages.quote.citations import Citation, citations_of
from newsreel.web.pages.quote.forms import CollectionForm, NoteForm, SharingForm
from newsreel.web.requests import page_of, posted, problem_of, site_of
from newsreel.web.responses import attachment, notice
from transcription.clips.requests import clips_being_cut
from transcription.models import Collection, SavedClip
from transcription.models.clips import SavedClipQuerySet

_ENTRIES_PER_PAGE = 20
_BATCH = 100

_Form = CollectionForm | NoteForm | SharingForm


@login_required
@require_http_methods(["GET", "HEAD", "POST"])
def collections_page(request: HttpRequest) -> HttpResponse:
    form = CollectionForm(posted(request), instance=Collection(owner_id=request.user.pk or 0))
    if form.is_valid():
        return redirect(form.save())
    seen = Q(entries__removed_at=None, entries__recording__in=visible_recordings(request.user))
    collections = _open(request).annotate(count=Count("entries", filter=seen)).order_by("name", "pk")
    context = {"collections": collections, "problem": problem_of(form)}
    return render(request, "quote/collections.html", context, status=400 if form.errors else 200)


@login_required
@require_safe
def collection_page(request: HttpRequest, collection_pk: int) -> HttpResponse:
    return _page(request, get_object_or_404(_open(request), pk=collection_pk))


def _page(request: HttpRequest, collection: Collection, refused: _Form | None = None) -> HttpResponse:
    """A form that was refused is shown above the clips, with what was typed."""
    being_cut = clips_being_cut()
    page = page_of(request, _entries(request, collection).kept().reverse(), _ENTRIES_PER_PAGE)
    playable = playable_recordings(request.user).filter(pk__in=[entry.recording_id for entry in page])
    removed = _entries(request, collection).exclude(removed_at=None).order_by("-removed_at")
    context = {
        "collection": collection,
        "page": page,
        "being_cut": being_cut,
        "entries": [
            (entry, citation, NoteForm(instance=entry, auto_id=False))
            for entry, citation in _cited(request, list(page))
        ],
        "removed": list(_cited(request, list(removed[:_BATCH]))),
        "name_form": CollectionForm(instance=Collection.objects.get(pk=collection.pk), auto_id=False),
        "sharing_form": SharingForm(instance=_open(request).get(pk=collection.pk), auto_id=False),
        "is_owner": collection.owner_id == request.user.pk,
        "is_editor": is_editor(request.user),
        "contents": _contents(request, collection),
        "refused": refused,
        "playable": set(playable.values_list("pk", flat=True)),
    }
    return render(request, "quote/collection.html", context, status=400 if refused else 200)


@login_required
@require_safe
def collection_citations(request: HttpRequest, collection_pk: int) -> HttpResponseBase:
    collection = get_object_or_404(_open(request), pk=collection_pk)
    cited = _cited(request, list(_entries(request, collection).kept()))
    text = "\n\n".join([collection.name, *(f"{citation}\n{entry.note}".strip() for entry, citation in cited)])
    return attachment(HttpResponse(text + "\n", "text/plain; charset=utf-8"), collection.name, ".txt")


@require_safe
@for_editors
def collection_edit_list(request: HttpRequest, collection_pk: int, ending: str) -> HttpResponseBase:
    collection = get_object_or_404(_open(request), pk=collection_pk)
    if ending not in edit_lists.FORMATS:
        raise Http404
    events = [
        edit_lists.Event(each.recording, each.start, each.end, _original(request, each.recording), each.note)
        for each in _entries(request, collection).kept()
    ]
    try:
        text = edit_lists.edit_list(collection.name, events, ending)
    except ArchiveError as error:
        return notice(request, _("Edit list"), error, status=400)
    return attachment(HttpResponse(text, edit_lists.FORMATS[ending][1]), collection.name, f".{ending}")


def _original(request: HttpRequest, recording: Recording) -> str:
    """An editing system may reach one that was left where it lay. Others it finds again by their name."""
    if outside := bytes(recording.outside_path):
        return Path(os.fsdecode(outside)).as_uri()
    return site_of(request) + reverse("original", args=[recording.pk, recording.original_name])


@login_required
@require_POST
def change_collection(request: HttpRequest, collection_pk: int) -> HttpResponse:
    collection = get_object_or_404(_open(request), pk=collection_pk, owner=request.user)
    if "delete" in request.POST:
        if request.POST["delete"] not in ("", _contents(request, collection)):
            messages.error(request, _("Nothing was deleted, because the collection has changed meanwhile."))
            return redirect(collection)
        if collection.group:
            audit.note(audit.Action.DELETED, f"{collection} (" + _("Collection") + ")")
        collection.delete()
        messages.success(request, _("“%(name)s” was deleted.") % {"name": collection.name})
        return redirect("collections")
    form_class = SharingForm if "group" in request.POST else CollectionForm
    return _save(request, collection, form_class, Collection.objects.get(pk=collection.pk))


@login_required
@require_POST
def change_entry(request: HttpRequest, entry_pk: int) -> HttpResponse:
    visible = SavedClip.objects.filter(recording__in=visible_recordings(request.user))
    entry = get_object_or_404(visible, pk=entry_pk, collection__in=_open(request))
    entries = SavedClip.objects.filter(pk=entry.pk)
    if "delete" in request.POST:
        entries.kept().update(removed_at=timezone.now())
        messages.success(
            request, _("The clip is removed. You can put it back for 30 days, at the end of this page.")
        )
    elif "restore" in request.POST:
        entries.update(removed_at=None)
        messages.success(request, _("The clip is back in the collection."))
    else:
        return _save(request, entry.collection, NoteForm, entry)
    return redirect(entry.collection)


def _open(request: HttpRequest) -> QuerySet[Collection]:
    return Collection.objects.open_to(request.user).select_related("owner", "group")


def _entries(request: HttpRequest, collection: Collection) -> SavedClipQuerySet:
    visible = collection.entries.filter(recording__in=visible_recordings(request.user))
    return visible.select_related("recording__source", "clip", "added_by")


def _contents(request: HttpRequest, collection: Collection) -> str:
    """A fingerprint of the clips and notes that this user sees."""
    return fingerprint(_entries(request, collection).kept().order_by("pk").values_list("pk", "note"))


def _cited(request: HttpRequest, entries: list[SavedClip]) -> Iterator[tuple[SavedClip, Citation]]:
    remaining = iter(entries)
    while batch := list(islice(remaining, _BATCH)):
        stretches = [(entry.recording, entry.start, entry.end) for entry in batch]
        yield from zip(batch, citations_of(request, stretches), strict=True)


@transaction.atomic
def _save(request: HttpRequest, collection: Collection, form_class: type[_Form], row: Model) -> HttpResponse:
    lock(row)
    if not (form := form_class(request.POST, instance=row)).is_valid():
        return _page(request, collection, form)
    form.save()
    messages.success(request, _("Saved."))
    return redirect(collection)
