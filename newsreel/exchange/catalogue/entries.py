"""What every catalogue format says of a recording, fetched for many at once."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.db.models import Count, QuerySet
from django.urls import reverse

from archive.access import Reader, playable_recordings
from archive.models import Recording
from stories.models import Story, Topic
from stories.public import with_details
from transcription.models import Segment

_BATCH = 200
# Columns that have a place of their own in the standards.
_MEANINGS = {
    "description": "description, summary, synopsis, abstract, beschreibung, inhalt, "
    "descrição, opis, опис, 描述, 説明",
    "rights": "rights, copyright, licence, license, rechte, direitos, prava, права, 版权, 権利",
    "programme": "programme, program, series, sendung, programa, emisija, емисија, 节目, 番組",
    "shelf mark": "shelfmark, shelf, callnumber, identifier, id, barcode, signatur, "
    "cota, signatura, 索书号, 請求記号",
}
_MEANING_OF = {name: meaning for meaning, names in _MEANINGS.items() for name in names.split(", ")}


@dataclass(frozen=True, slots=True)
class Entry:
    recording: Recording
    site: str  # the archive's address, with no slash at its end
    stories: Sequence[Story]
    languages: Sequence[str]  # as transcribed, the most spoken first
    is_playable: bool

    @property
    def link(self) -> str:
        return self.site + self.recording.get_absolute_url()

    @property
    def topics(self) -> list[Topic]:
        return list(dict.fromkeys(topic for story in self.stories for topic in story.topic_list))

    def url(self, name: str, *arguments: object) -> str:
        return self.site + reverse(name, args=[self.recording.pk, *arguments])

    def details(self, meaning: str | None) -> list[list[str]]:
        """The [name, value] pairs with one of the meanings above, or with none."""
        pairs = self.recording.details
        return [pair for pair in pairs if _MEANING_OF.get(re.sub(r"[\W_]", "", pair[0]).lower()) == meaning]


def entries_of(recordings: QuerySet[Recording], user: Reader, site: str) -> Iterator[Entry]:
    """In order of id. The caller has drawn `recordings` from what the user may see."""
    after = 0
    while batch := list(recordings.filter(pk__gt=after).select_related("source").order_by("pk")[:_BATCH]):
        ids = [recording.pk for recording in batch]
        stories, languages = defaultdict(list), defaultdict(list)
        for story in with_details(Story.objects.filter(recording__in=ids)):
            stories[story.recording_id].append(story)
        spoken = Segment.objects.filter(recording__in=ids).current().exclude(language="").order_by()
        for row in spoken.values("recording", "language").annotate(count=Count("pk")).order_by("-count"):
            languages[row["recording"]].append(row["language"])
        playable = set(
            playable_recordings(user).filter(pk__in=ids).exclude(proxy="").values_list("pk", flat=True)
        )
        for each in batch:
            yield Entry(each, site, stories[each.pk], languages[each.pk], each.pk in playable)
        after = ids[-1]
