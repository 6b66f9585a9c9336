"""The text in a recording's picture: its list, editors' corrections, and what straps and slates offer."""

from contextlib import suppress
from dataclasses import dataclass
from typing import cast
from urllib.parse import urlencode

from django import forms
from django.contrib import messages
from django.contrib.auth.models import User
from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from archive.access import is_editor, playable_recordings
from archive.catalogue import save_details
from archive.describing.air_dates import AirDate, parse_air_date
from archive.errors import ArchiveError
from archive.models import Recording, ScreenText
from archive.screen.casing import in_usual_case
from archive.screen.slates import read_slate
from archive.screen.store import correct
from asr_engine.languages import language_for
from newsreel.web.conflicts import fingerprint
from newsreel.web.guard import for_editors, for_visible_recording
from newsreel.web.pages.watch.files import may_play
from newsreel.web.ranges import stored_file
from newsreel.web.requests import page_of, problem_of
from stories.public import cuts_of
from transcription.models import Person
from transcription.people.directory import people_called, visible_people
from transcription.people.name_straps import accept, offers_in

_TEXTS_PER_PAGE = 60


class CorrectionForm(forms.Form):
    text = forms.CharField(max_length=2000, required=False)
    kind = forms.ChoiceField(choices=ScreenText.Kind)
    was = forms.CharField(required=False)  # what the editor saw


@dataclass(frozen=True, slots=True)
class SlateOffer:
    """What a slate says that the catalogue does not. An ambiguous date gives each of its readings."""

    slate: ScreenText
    title: str
    dates: list[AirDate]
    replaces: str  # a fingerprint of the title and date, so that an old page overwrites no newer ones


@require_safe
@for_visible_recording
def frame(request: HttpRequest, recording: Recording, text_pk: int) -> HttpResponseBase:
    shown = recording.screen_texts.filter(recording__in=playable_recordings(request.user))
    return stored_file(request, get_object_or_404(shown, pk=text_pk).frame, "image/jpeg")


@require_safe
@for_visible_recording
def texts_page(request: HttpRequest, recording: Recording) -> HttpResponse:
    edits = is_editor(request.user)
    texts = recording.screen_texts.all() if edits else recording.screen_texts.shown()
    context = {
        "recording": recording,
        "page": page_of(request, texts, _TEXTS_PER_PAGE),
        "plays": may_play(request.user, recording),
        "is_editor": edits,
        "offers": offers_in(recording, cuts_of(recording.pk)) if edits else [],
        "slate_offer": slate_offer(recording) if edits else None,
    }
    return render(request, "screen/texts.html", context)


@require_http_methods(["GET", "HEAD", "POST"])
@for_visible_recording
@for_editors
def correction_page(request: HttpRequest, recording: Recording, text_pk: int) -> HttpResponse:
    with transaction.atomic():
        shown = get_object_or_404(recording.screen_texts.select_for_update(), pk=text_pk)
        form, problem = CorrectionForm(request.POST), ""
        if request.method == "POST":
            if not form.is_valid():
                problem = problem_of(form)
            elif form.cleaned_data["was"] != _version(shown):
                problem = _("Someone else has just changed this text to “%s”. Save again to replace it.")
                problem %= shown.one_line
            else:
                text = "" if "remove" in request.POST else form.cleaned_data["text"]
                correct(shown, text, form.cleaned_data["kind"], cast(User, request.user))
                messages.success(request, _("Saved."))
                return redirect(_place_in_list(shown))
    context = {
        "recording": recording,
        "shown": shown,
        "text": request.POST.get("text", shown.text or shown.as_read),
        "kind": request.POST.get("kind", shown.kind),
        "kinds": ScreenText.Kind.choices,
        "was": _version(shown),
        "problem": problem,
        "plays": may_play(request.user, recording),
        "back": _place_in_list(shown),
    }
    return render(request, "screen/correction.html", context, status=400 if problem else 200)


def _version(shown: ScreenText) -> str:
    return shown.corrected_at.isoformat() if shown.corrected_at else ""


def _place_in_list(shown: ScreenText) -> str:
    ids = list(shown.recording.screen_texts.values_list("pk", flat=True))
    page = ids.index(shown.pk) // _TEXTS_PER_PAGE + 1
    return f"{reverse('screen-texts', args=[shown.recording_id])}?page={page}#text-{shown.pk}"


@require_POST
@for_visible_recording
@for_editors
def accept_name(request: HttpRequest, recording: Recording, text_pk: int) -> HttpResponse:
    """The form repeats the name and the speaker, so that an old page confirms nothing else."""
    asked = text_pk, request.POST.get("name"), request.POST.get("speaker")
    offers = offers_in(recording, cuts_of(recording.pk))
    offer = next((each for each in offers if (each.strap.pk, each.name, each.speaker) == asked), None)
    back = reverse("screen-texts", args=[recording.pk])
    if "correcting" in request.POST:
        back = reverse("correct", args=[recording.pk]) + (f"?t={offer.turn[0].start:.2f}" if offer else "")
    if offer is None:
        messages.error(request, _("This offer no longer stands. Someone else may have just taken it."))
        return redirect(back)
    namesakes = people_called(offer.name, visible_people(request.user))
    if len(namesakes) > 1:
        messages.info(request, _("Several people have this name. Choose one from the list."))
        return redirect(
            f"{reverse('name-speaker', args=[recording.pk])}?{urlencode({'speaker': offer.speaker})}"
        )
    try:
        with transaction.atomic():
            person = (
                namesakes[0] if namesakes else Person.objects.create(name=offer.name, description=offer.role)
            )
            accept(offer, person, cast(User, request.user))
        messages.success(request, _("Saved."))
    except ArchiveError as error:
        messages.error(request, str(error))
    return redirect(back)


def slate_offer(recording: Recording) -> SlateOffer | None:
    if not (slate := recording.screen_texts.shown().filter(kind=ScreenText.Kind.SLATE).first()):
        return None
    title, written = read_slate(slate.text.split("\n"))
    title = in_usual_case(title, language_for(slate.language or "en"))[:500]
    source, dates = recording.source, {}
    for order in [source.date_order] if source.date_order else ["dmy", "mdy"]:
        with suppress(ArchiveError):
            date = parse_air_date(written, source.zone, order)
            dates[date.iso] = date
    is_dated = any(recording.aired.startswith(iso) for iso in dates)
    is_titled = title.casefold() == recording.title.casefold()
    was = fingerprint([recording.title, recording.aired])
    offer = SlateOffer(slate, "" if is_titled else title, [] if is_dated else list(dates.values()), was)
    return offer if offer.title or offer.dates else None


@require_POST
@for_visible_recording
@for_editors
def accept_slate(request: HttpRequest, recording: Recording) -> HttpResponse:
    offer, title, aired = slate_offer(recording), request.POST.get("title"), request.POST.get("aired")
    if offer and request.POST.get("was", offer.replaces) != offer.replaces:
        offer = None
    if offer and title and title == offer.title:
        recording.title = offer.title
        save_details(recording, ["title"])
    elif offer and aired and aired in (date.iso for date in offer.dates):
        recording.aired = aired
        save_details(recording, ["aired"])
    else:
        messages.error(request, _("This offer no longer stands. Someone else may have just taken it."))
    return redirect(recording)
