"""The pages on which editors publish an excerpt, see what is published, and revoke it."""

from datetime import date, datetime, time, timedelta
from typing import cast
from urllib.parse import urlencode

from django import forms
from django.contrib import messages
from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from archive.access import visible_recordings
from archive.errors import ArchiveError
from archive.models import Recording
from newsreel.web.guard import for_editors, for_visible_recording
from newsreel.web.pages.quote.citations import citations_of
from newsreel.web.pages.quote.forms import ClipForm
from newsreel.web.pages.quote.published import embed_code
from newsreel.web.requests import LineField, page_of, problem_of
from newsreel.web.responses import notice
from transcription.clips.publishing import being_cut, gets_clip, obstacle_to_publishing, publish, revoke
from transcription.models import Publication

_PER_PAGE = 20


class PublishForm(forms.Form):
    headline = LineField(
        label=gettext_lazy("Headline"),
        max_length=200,
        required=False,
        help_text=gettext_lazy("If empty, the recording's title."),
    )
    last_day = forms.DateField(
        label=gettext_lazy("Last day"),
        required=False,
        widget=forms.DateInput({"type": "date"}),
        help_text=gettext_lazy("In the source's time zone. If empty, it stays until you revoke it."),
    )

    def expiry(self, recording: Recording) -> datetime | None:
        if not (day := self.cleaned_data["last_day"]):
            return None
        ends = datetime.combine(min(day, date.max - timedelta(days=2)), time.max, recording.source.zone)
        if ends <= timezone.now():
            raise ArchiveError(_("The last day has already passed."))
        return ends


@require_http_methods(["GET", "HEAD", "POST"])
@for_visible_recording
@for_editors
def publish_page(request: HttpRequest, recording: Recording) -> HttpResponse:
    """Shows what an outsider will get, and publishes it once the editor confirms."""
    if not (ends := ClipForm(request.POST or request.GET, recording)).is_valid():
        return notice(request, _("Publish an excerpt"), problem_of(ends), status=400)
    start, end = ends.cleaned_data["t"], ends.cleaned_data["end"]
    if request.POST and "confirm" not in request.POST:  # from the excerpt's form, with its ends as typed
        return redirect(f"{request.path}?{urlencode({'t': start, 'end': end})}")
    form, problem = PublishForm(request.POST or None, label_suffix=""), ""
    if form.is_valid():
        try:
            author = cast(User, request.user)
            publish(recording, start, end, author, form.cleaned_data["headline"], form.expiry(recording))
        except ArchiveError as error:
            problem = str(error)
        else:
            messages.success(request, _("The excerpt is published. Anyone with its link can see it."))
            return redirect(f"{reverse('publications')}?recording={recording.pk}")
    context = {
        "recording": recording,
        "citation": citations_of(request, [(recording, start, end)])[0].published_at(""),
        "gets_clip": gets_clip(recording),
        "obstacle": obstacle_to_publishing(recording, start, end),
        "problem": problem,
        "form": form,
    }
    return render(request, "quote/publish.html", context, status=400 if request.POST else 200)


@require_safe
@for_editors
def publications_page(request: HttpRequest) -> HttpResponse:
    listed, waiting = _visible(request), being_cut()
    if (only := request.GET.get("recording", "")).isdecimal():
        listed = listed.filter(recording=int(only[:18]))
    page = page_of(request, listed.select_related("published_by").order_by("-pk"), _PER_PAGE)
    shown = Publication.objects.filter(pk__in=[each.pk for each in page])
    running, public = (set(rows.values_list("pk", flat=True)) for rows in (shown.running(), shown.public()))
    citations = citations_of(request, [(each.recording, each.start, each.end) for each in page])
    entries = [
        {
            "publication": each,
            "citation": citation.published_at(each.get_absolute_url()),
            "embed_code": embed_code(request, each),
            "is_running": each.pk in running,
            "is_public": each.pk in public,
            "last_day": each.expires_at and each.expires_at.astimezone(each.recording.source.zone).date(),
            "has_expired": bool(each.expires_at and each.expires_at <= timezone.now()),
            "is_waiting": each.pk in waiting and not each.clip,
        }
        for each, citation in zip(page, citations, strict=True)
    ]
    return render(request, "quote/publications.html", {"page": page, "entries": entries, "only": only})


@require_POST
@for_editors
def revoke_publication(request: HttpRequest, publication_pk: int) -> HttpResponse:
    revoke(get_object_or_404(_visible(request), pk=publication_pk))
    messages.success(request, _("The excerpt is revoked. Its link and its embeds show nothing any more."))
    return redirect("publications")


def _visible(request: HttpRequest) -> QuerySet[Publication]:
    visible = Publication.objects.filter(recording__in=visible_recordings(request.user))
    return visible.select_related("recording__source")
