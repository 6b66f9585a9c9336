"""What a notice says. It is read from the archive as it is now, for the subscription's owner."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_

from django.db.models import Q, QuerySet

from archive.describing.air_dates import AirDate
from archive.models import Recording, ScreenText
from archive.site_address import site_address
from search.alerts.matching import released_to
from search.models import Notice, Subscription
from stories.models import Story
from stories.public import Place, stories_at
from stories.sentences import sentences_of
from transcription.models import Segment

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_ROUNDING_S = 0.001


@dataclass(frozen=True, slots=True, kw_only=True)
class Entry:
    notice: Notice
    recording: Recording
    story: Story | None  # None if the recording has not been cut
    title: str
    summary: str
    quote: str  # the sentence that matched, unless the summary has it
    start: float

    @property
    def path(self) -> str:
        return f"{self.recording.get_absolute_url()}?t={self.start:.2f}"

    @property
    def link(self) -> str:
        return absolute(self.path)

    @property
    def aired(self) -> AirDate | None:
        return self.recording.air_date and self.recording.air_date.after(self.start)

    @property
    def reason(self) -> str:
        """Empty if the alert's words were said."""
        return self.notice.get_reason_display()

    @property
    def language(self) -> str:
        return self.story.language if self.story else ""


def notices_of(subscription: Subscription) -> QuerySet[Notice]:
    """Those that the owner may be told of now."""
    notices = subscription.notices.filter(recording__in=released_to(subscription.user))
    return notices.select_related("recording__source")


def entries_of(notices: Iterable[Notice]) -> list[Entry]:
    """In a fixed number of queries, for up to some hundred notices."""
    notices = list(notices)
    stories = stories_at([(notice.recording_id, notice.anchor) for notice in notices])
    timed = [(each.reason, (each.recording_id, each.at)) for each in notices if each.at is not None]
    said = _sentences_at([place for reason, place in timed if reason != Notice.Reason.ON_SCREEN])
    shown = _shown_at([place for reason, place in timed if reason == Notice.Reason.ON_SCREEN])
    entries = []
    for notice in notices:
        place = notice.recording_id, notice.anchor
        quotes = shown if notice.reason == Notice.Reason.ON_SCREEN else said
        story, quote = stories.get(place), one_line(quotes.get(place, ""))
        summary = one_line(story.summary) if story else ""
        entries.append(
            Entry(
                notice=notice,
                recording=notice.recording,
                story=story,
                title=one_line((story and story.title) or notice.recording.title),
                summary=summary or quote,
                quote="" if not summary or quote in summary else quote,
                start=(story or notice).start if notice.at is None else notice.at,
            )
        )
    return entries


def absolute(path: str) -> str:
    return site_address() + path


def one_line(text: str) -> str:
    """Fit for a mail's header and for XML."""
    return " ".join(_UNPRINTABLE.sub(" ", text).split())


def _shown_at(places: Sequence[Place]) -> dict[Place, str]:
    if not places:
        return {}
    starting = (Q(recording=pk, start__range=(at - _ROUNDING_S, at + _ROUNDING_S)) for pk, at in places)
    texts = list(ScreenText.objects.shown().filter(reduce(or_, starting)))
    return {
        (pk, at): " · ".join(
            text.one_line for text in texts if text.recording_id == pk and abs(text.start - at) <= _ROUNDING_S
        )
        for pk, at in places
    }


def _sentences_at(places: Sequence[Place]) -> dict[Place, str]:
    if not places:
        return {}
    around = (Q(recording=pk, start__lte=at + _ROUNDING_S, end__gte=at - _ROUNDING_S) for pk, at in places)
    found = {}
    for row in Segment.objects.filter(reduce(or_, around)).current():
        for sentence in sentences_of([row.to_record()]):
            for recording, at in places:
                if (
                    recording == row.recording_id
                    and sentence.start - _ROUNDING_S <= at <= row.end + _ROUNDING_S
                ):
                    found[recording, at] = sentence.text
    return found
