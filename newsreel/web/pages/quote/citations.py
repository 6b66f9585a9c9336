"""An excerpt with all that a reader needs to find it again and to judge it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import groupby

from django.http import HttpRequest
from django.utils import dateformat
from django.utils.translation import gettext as _

from archive.models import Recording
from asr_engine.records import Segment
from newsreel.web.display import aired, clock, seconds
from newsreel.web.requests import site_of
from transcription.excerpts import Excerpt, excerpts_of, join_sentences
from transcription.people.names import SpeakerName, SpeakerNames, names_by_recording

_LONGEST_QUOTE = 600  # characters; a longer one loses its middle
_NEW_SPEAKER = re.compile(">>+")  # as captioners mark one


@dataclass(frozen=True, slots=True, kw_only=True)
class Citation:
    recording: Recording
    excerpt: Excerpt
    names: SpeakerNames
    site: str
    public_path: str = ""  # of its page, if it is cited as a published excerpt

    def __str__(self) -> str:
        return " ".join(filter(None, [self.quote, self.reference, self.assurance, self.link]))

    def published_at(self, path: str) -> "Citation":
        """A sentence without word times cannot be cut, so it is left out unless it lies within the ends."""
        whole = self.excerpt
        inside = tuple(
            each
            for each in whole.sentences
            if each.words or whole.start <= each.start <= each.end <= whole.end
        )
        checked = max(whole.checked - len(whole.sentences) + len(inside), 0)
        return replace(self, excerpt=replace(whole, sentences=inside, checked=checked), public_path=path)

    @property
    def query(self) -> str:
        return f"?t={seconds(self.excerpt.start)}&end={seconds(self.excerpt.end)}"

    @property
    def path(self) -> str:
        return self.public_path or self.recording.get_absolute_url() + self.query

    @property
    def link(self) -> str:
        return self.site + self.path

    @property
    def turns(self) -> list[tuple[SpeakerName | None, str]]:
        """Each speaker's words stand apart, and so do those whose speaker is not confirmed."""
        runs = groupby(self.excerpt.sentences, self._speaker)
        return [
            (name, said.strip())
            for (_speaker, name), sentences in runs
            for said in _NEW_SPEAKER.split(join_sentences(list(sentences)))
            if said.strip()
        ]

    @property
    def quote(self) -> str:
        quotes = []
        for name, said in self.turns:
            words = _("“%(words)s”") % {"words": _shortened(said)}
            quotes.append(f"{name}: {words}" if name else words)
        return " – ".join(quotes if len(quotes) <= 4 else [*quotes[:2], "[…]", quotes[-1]])

    @property
    def reference(self) -> str:
        facts = {"channel": self.recording.source.name, "programme": self.recording.title, "when": self.when}
        if facts["programme"] == facts["channel"]:  # as in a capture that was given no title
            return _("%(channel)s, %(when)s.") % facts
        return _("%(channel)s, %(programme)s, %(when)s.") % facts

    @property
    def when(self) -> str:
        first, last = self._clock_time(self.excerpt.start), self._clock_time(self.excerpt.end)
        if first and last:
            day = dateformat.format(first, _("j M Y"))
            is_same_zone = first.utcoffset() == last.utcoffset()
            return (
                f"{day}, {first:%H:%M:%S}{'' if is_same_zone else _zone(first)}–{last:%H:%M:%S}{_zone(last)}"
            )
        times = {"start": clock(self.excerpt.start), "end": clock(self.excerpt.end)}
        return f"{aired(self.recording.air_date)}, " + _("%(start)s–%(end)s into the recording") % times

    @property
    def is_checked(self) -> bool:
        return 0 < self.excerpt.checked == len(self.excerpt.sentences)

    @property
    def assurance(self) -> str:
        if not self.excerpt.sentences:
            return ""
        if self.is_checked:
            return _("Wording checked by a person.")
        if self.excerpt.checked:
            return _("Wording only partly checked by a person.")
        return _("Wording not checked by a person.")

    def _speaker(self, sentence: Segment) -> tuple[str | None, SpeakerName | None]:
        return sentence.speaker, self.names.of(sentence.speaker, sentence.start, sentence.end)

    def _clock_time(self, time: float) -> datetime | None:
        """In the source's zone if the air time was given in it, so that it has a name and summer time."""
        began = self.recording.air_date.moment if self.recording.air_date else None
        if began is None:
            return None
        zone, moment = self.recording.source.zone, began + timedelta(seconds=time)
        return moment.astimezone(zone) if began.astimezone(zone).utcoffset() == began.utcoffset() else moment


def citations_of(request: HttpRequest, stretches: Sequence[tuple[Recording, float, float]]) -> list[Citation]:
    site = site_of(request)
    excerpts = excerpts_of([(recording.pk, start, end) for recording, start, end in stretches])
    names = names_by_recording({recording.pk for recording, _start, _end in stretches})
    return [
        Citation(recording=recording, excerpt=excerpt, names=names[recording.pk], site=site)
        for (recording, _start, _end), excerpt in zip(stretches, excerpts, strict=True)
    ]


def _zone(moment: datetime) -> str:
    """An abbreviation alone can mean several zones, so the offset always follows."""
    digits, name = f"{moment:%z}", moment.tzname() or ""
    offset = f"UTC{digits[:3]}:{digits[3:5]}" if moment.utcoffset() else "UTC"
    return f" {name} ({offset})" if name.isalpha() and name != "UTC" else f" {offset}"


def _shortened(words: str) -> str:
    if len(words) <= _LONGEST_QUOTE:
        return words
    half = _LONGEST_QUOTE // 2
    return f"{words[:half].rsplit(' ', 1)[0]} […] {words[-half:].split(' ', 1)[-1]}"
