"""Stories' pictures, and lists of stories."""

from django import forms
from django.db.models import F, Q, QuerySet, Value
from django.db.models.functions import Left, NullIf
from django.http import Http404, HttpRequest, HttpResponseBase, QueryDict, StreamingHttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from archive.access import Reader, playable_recordings
from archive.describing.air_dates import AirDate, parse_air_date
from archive.errors import ArchiveError
from newsreel.web.export_cache import story_list_file
from newsreel.web.ranges import stored_file
from newsreel.web.requests import problem_of, site_of
from newsreel.web.responses import SHEET_FORMATS, attachment, notice
from stories.models import Story
from stories.public import event_stories, visible_stories

_LARGEST_ID = 2**63 - 1


class _DateField(forms.CharField):
    """A day, a month or a year."""

    def clean(self, value: object) -> AirDate | None:
        try:
            return (
                parse_air_date(text, timezone.get_current_timezone())
                if (text := super().clean(value))
                else None
            )
        except ArchiveError as error:
            raise forms.ValidationError(str(error)) from error


class _Filters(forms.Form):
    source = forms.IntegerField(required=False, min_value=1, max_value=_LARGEST_ID)
    recording = forms.IntegerField(required=False, min_value=1, max_value=_LARGEST_ID)
    event = forms.IntegerField(required=False, min_value=1, max_value=_LARGEST_ID)
    topic = forms.CharField(required=False, max_length=100)
    to = _DateField(required=False)

    def __init__(self, parameters: QueryDict) -> None:
        super().__init__(parameters)
        self.fields["from"] = _DateField(required=False)  # a keyword of Python's

    def stories(self, user: Reader) -> QuerySet[Story]:
        chosen = self.cleaned_data
        stories = event_stories(user, chosen["event"]) if chosen["event"] else visible_stories(user)
        if not chosen["recording"]:
            stories = stories.exclude(kind=Story.Kind.ADVERT)
        lookups = {
            "recording__source": chosen["source"],
            "recording": chosen["recording"],
            "topics__code": chosen["topic"],
            "day__lte": chosen["to"] and chosen["to"].last_day.isoformat(),
        }
        # By the day at the station. ISO 8601 text sorts as the days do.
        dated = stories.alias(day=NullIf(Left("recording__aired", 10), Value("")))
        found = dated.filter(**{lookup: value for lookup, value in lookups.items() if value})
        if chosen["from"]:  # a year or a month passes if any of its days does, as in a search
            first = chosen["from"].iso[:10]
            found = found.filter(Q(day__gte=first) | Q(day__in=[first[:4], first[:7]]))
        return found.order_by(F("recording__aired_at").asc(nulls_last=True), "recording_id", "start")


@require_safe
def story_list(request: HttpRequest, format_name: str) -> HttpResponseBase:
    if format_name not in SHEET_FORMATS:
        raise Http404
    filters = _Filters(request.GET)
    if not filters.is_valid():
        return notice(request, _("This list cannot be made"), problem_of(filters), status=400)
    content = story_list_file(filters.stories(request.user), request.user, site_of(request), format_name)
    return attachment(
        StreamingHttpResponse(content, SHEET_FORMATS[format_name]), "stories", f".{format_name}"
    )


@require_safe
def story_picture(request: HttpRequest, story_pk: int) -> HttpResponseBase:
    story = get_object_or_404(Story, pk=story_pk, recording__in=playable_recordings(request.user))
    return stored_file(request, story.picture, "image/jpeg")
