"""The name to show for a speaker, and whether it is sure.

The partitioner sometimes gives two people one label. So a person's name is sure only for the speech that an
editor has confirmed, and everything that shows a name beside words gets it from here.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from django.utils.translation import gettext as _

from transcription.models import Naming, Person
from transcription.people.labels import is_anonymous
from transcription.spans import Spans

UNSURE_MARK = " (?)"  # follows the name in exports, the API and commands
_LEAST_CONFIRMED = 0.8  # of a passage's time; a new recognition moves the ends of sentences a little


@dataclass(frozen=True, slots=True)
class SpeakerName:
    text: str
    person: Person | None = None  # None if the name came with an imported transcript
    is_sure: bool = True

    def __str__(self) -> str:
        return self.text if self.is_sure else _("%(name)s (not confirmed)") % {"name": self.text}

    @property
    def exported(self) -> str:
        return self.text if self.is_sure else self.text + UNSURE_MARK


class SpeakerNames:
    """The names in one recording."""

    def __init__(self) -> None:
        self._named: dict[str, tuple[Person, Spans]] = {}

    def add(self, naming: Naming) -> None:
        self._named[naming.speaker] = naming.person, Spans(naming.confirmed)

    def of(self, speaker: str | None, start: float, end: float) -> SpeakerName | None:
        """None for a speaker who has only a label, such as S1."""
        if speaker in self._named:
            person, confirmed = self._named[speaker]
            return SpeakerName(person.name, person, covers(confirmed, start, end))
        return None if not speaker or is_anonymous(speaker) else SpeakerName(speaker)

    def of_person(self, person_id: int, start: float, end: float) -> SpeakerName | None:
        own = [(person, spans) for person, spans in self._named.values() if person.pk == person_id]
        if not own:
            return None
        return SpeakerName(
            own[0][0].name, own[0][0], any(covers(spans, start, end) for _person, spans in own)
        )


def names_in(recording_id: int) -> SpeakerNames:
    return names_by_recording([recording_id])[recording_id]


def names_by_recording(recording_ids: Collection[int]) -> defaultdict[int, SpeakerNames]:
    names: defaultdict[int, SpeakerNames] = defaultdict(SpeakerNames)
    for naming in (
        Naming.objects.current().filter(recording__in=recording_ids).select_related("person").defer("voice")
    ):
        names[naming.recording_id].add(naming)
    return names


def covers(confirmed: Spans, start: float, end: float) -> bool:
    return (start + end) / 2 in confirmed and confirmed.overlap([(start, end)]) >= _LEAST_CONFIRMED * (
        end - start
    )
