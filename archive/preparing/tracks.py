"""Sorts a file's channels into the tracks that a listener would choose between, and chooses one.

Channels that belong to one programme are mixed, as a reporter's and an interviewee's are. Channels in which
different people speak at once, as in two languages, are separate tracks. Two languages that take turns are
separate tracks too, and their mix is a third.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from archive.media.probe import Media, describes, language_of, language_rank
from archive.models import AudioTrack
from archive.preparing.listening import Heard, Listener, runs_of
from archive.preparing.sound import Channel, Mix, channel_count, is_discrete, whole_stream
from archive.safe_text import as_text

Content = AudioTrack.Content

_FAINT_DB = 20.0  # so far below another channel, a sound is crosstalk or background
_COMPETING_SHARE = 0.3  # of the seconds in which the less busy of two channels has sound
_COMPETING_S = 60  # or so many, as where only one report of a programme has a second language
_LEAST_TURN_S = 4  # in which a channel is heard alone, for its language to be told
_LEAST_SPEECH = 0.2  # the share of an excerpt that makes a track one with speech
_MOSTLY_SPEECH = 0.5
_BACKGROUND_DB = 12.0  # how far music and ambience are kept below the speech that they are mixed with
_MOST_INVERSIONS = 40  # ffmpeg limits the length of an expression


@dataclass(frozen=True, slots=True)
class Track:
    mix: Mix
    channels: tuple[Channel, ...]  # the first stands for the track; copies that the mix leaves out come last
    is_steady: bool = False
    parts: tuple["Track", ...] = ()  # the tracks of which it is the mix

    @property
    def place(self) -> tuple[int, int | None]:
        """The stream and channel by which it is chosen."""
        return (self.channels[0].stream, None) if self.parts else self.channels[0]


class Tracks:
    def __init__(self, media: Media, listener: Listener) -> None:
        self._media, self._listener, self._envelopes = media, listener, listener.envelopes
        found = [track for pool in self._pools() for track in self._tracks_in(pool)]
        self.all = sorted(found, key=lambda track: (track.channels[0], not track.parts)) or [self._whole(0)]

    def choose(
        self, languages: Sequence[str], stream: int | None = None, channel: int | None = None
    ) -> Track:
        """The one that was chosen before, or else the programme's own speech in the best language."""
        for track in self.all:
            has_stream = channel is None and any(each.stream == stream for each in track.channels)
            is_named = (stream, channel) in track.channels and not track.parts
            if is_named or (has_stream and self._varies(track).any()):
                return track
        return (
            min(self.all, key=lambda track: self.drawbacks(track, languages)) if self.all[1:] else self.all[0]
        )

    def drawbacks(self, track: Track, languages: Sequence[str]) -> tuple[int, ...]:
        stream = self._media.tracks[track.channels[0].stream]
        return (
            track.is_steady,
            self.content(track) != Content.SPEECH,
            describes(stream),
            min(ranks := [language_rank(self.language(each), languages) for each in track.parts or [track]]),
            # A mix loses no speech, so it is left only for the one of its languages that is wanted.
            len({rank == language_rank("", languages) for rank in ranks}),
            not stream.get("disposition", {}).get("default"),
        )

    def content(self, track: Track) -> str:
        if track.is_steady:
            return Content.STEADY
        return Content.SPEECH if self._heard(track).speech >= _LEAST_SPEECH else Content.OTHER

    def language(self, track: Track) -> str:
        """As it is heard, unless it is marked and no other track is marked alike."""
        if track.parts:
            return "+".join(map(self.language, track.parts))
        marks = [language_of(self._media.tracks[each.channels[0].stream]) for each in self.all]
        own = marks[self.all.index(track)]
        is_telling = own.isalpha() and marks.count(own) == 1
        return own if is_telling else self._heard(track).language or own

    def is_description(self, track: Track) -> bool:
        return describes(self._media.tracks[track.channels[0].stream])

    def facts(self, track: Track) -> str:
        stream, every = self._media.tracks[track.channels[0].stream], list(self._envelopes)
        numbers = "+".join(str(every.index(channel) + 1) for channel in sorted(track.mix.channels))
        facts = [self.language(track), stream.get("tags", {}).get("title"), stream.get("codec_name")]
        return as_text(", ".join(filter(None, [*facts, f"ch {numbers}"])))

    def seconds_missed(self, track: Track, chosen: Track) -> float:
        """About how much speech the `track` has that the `chosen` one lacks."""
        missed = 0.0
        for channel in () if track.is_steady or track.parts else track.mix.channels:
            envelope = self._envelopes[channel]
            own = envelope.varies.copy()
            for other in chosen.mix.channels:
                own &= ~envelope.matches(self._envelopes[other])
            # A second here and there differs even between two codings of one sound.
            is_real = own.sum() >= min(0.2 * envelope.varies.sum(), _COMPETING_S / 4) + 1
            if is_real and (speech := self._listener.hear(channel, own).speech) >= _LEAST_SPEECH:
                missed = max(missed, speech * float(own.sum()))
        return missed

    def _varies(self, track: Track) -> np.ndarray:
        return np.any([self._envelopes[channel].varies for channel in track.channels], axis=0)

    def _heard(self, track: Track) -> Heard:
        channels = track.mix.channels[:1] if track.mix.is_stereo else track.mix.channels
        heard = (self._listener.hear(channel, self._envelopes[channel].varies) for channel in channels)
        return max(heard, key=lambda each: each.speech)

    def _whole(self, stream: int, *, is_steady: bool = False) -> Track:
        mix = whole_stream(self._media, stream)
        return Track(mix, mix.channels, is_steady)

    def _pools(self) -> list[list[Channel]]:
        """The channels that may be mixed: those of a tape, and those of one stream for transmission."""
        pools = defaultdict(list)
        for channel in self._envelopes:
            stream = self._media.tracks[channel.stream]
            is_raw = is_discrete(stream) or channel_count(stream) == 1
            pools[(language_of(stream), describes(stream)) if is_raw else channel.stream].append(channel)
        return list(pools.values())

    def _tracks_in(self, pool: list[Channel]) -> Iterator[Track]:
        sounding = [channel for channel in pool if not self._envelopes[channel].is_silent]
        steady = [channel for channel in sounding if self._envelopes[channel].is_steady]
        if sounding and steady == sounding and len(pool) <= 2 and pool[0].stream == pool[-1].stream:
            yield self._steady_stream(pool, sounding)
            return
        steady = [channel for channel in steady if not self._hides_speech(channel, sounding)]
        usable = [channel for channel in sounding if channel not in steady]
        # A channel with only a line-up tone or a pip adds nothing to one with a programme.
        usable = [each for each in usable if self._envelopes[each].varies.any()] or usable
        for group in self._groups(usable):
            parts = tuple(self._track(each, pool) for each in self._by_language(group))
            yield replace(self._track(group, pool), parts=parts)
            yield from parts
        for channel in steady:
            yield Track(Mix({channel: 1.0}), (channel,), is_steady=True)

    def _steady_stream(self, pool: list[Channel], sounding: list[Channel]) -> Track:
        track = self._track(sounding, pool)
        return Track(track.mix, track.channels, is_steady=True)

    def _hides_speech(self, channel: Channel, others: list[Channel]) -> bool:
        """Speech in loud noise hardly varies. If the model hears some, the channel counts as varying."""
        envelope = self._envelopes[channel]
        if envelope.level < max(self._envelopes[each].level for each in others) - _FAINT_DB:
            return False
        everywhere = np.ones_like(envelope.varies)
        if has_speech := self._listener.hear(channel, everywhere).speech >= _MOSTLY_SPEECH:
            envelope.varies = everywhere
        return has_speech

    def _groups(self, channels: list[Channel]) -> list[list[Channel]]:
        groups: list[list[Channel]] = []
        for channel in channels:
            fitting = [group for group in groups if not any(self._compete(channel, each) for each in group)]
            if fitting:
                max(fitting, key=lambda group: self._likeness(channel, group)).append(channel)
            else:
                groups.append([channel])
        return groups

    def _by_language(self, group: list[Channel]) -> list[list[Channel]]:
        """The channels of each language, if they take turns in several."""
        sides: list[list[Channel]] = []
        for channel in group:
            own = self._envelopes[channel]
            if side := next((each for each in sides if own.is_copy_of(self._envelopes[each[0]])), None):
                side.append(channel)
            else:
                sides.append([channel])
        envelopes = [self._envelopes[side[0]] for side in sides]
        alone = [
            own.varies
            & np.all(
                [own.loudness > each.loudness + _FAINT_DB for each in envelopes if each is not own], axis=0
            )
            for own in envelopes
        ]
        if len(sides) < 2 or min(seconds.sum() for seconds in alone) < _LEAST_TURN_S:
            return []
        spoken: defaultdict[str, list[Channel]] = defaultdict(list)
        for side, own in zip(sides, envelopes, strict=True):
            if (heard := self._listener.hear(side[0], own.varies)).speech >= _MOSTLY_SPEECH:
                spoken[heard.language] += side
        return list(spoken.values()) if len(spoken) > 1 else []

    def _likeness(self, channel: Channel, group: list[Channel]) -> int:
        return max(int(self._envelopes[channel].matches(self._envelopes[each]).sum()) for each in group)

    def _overlap(self, one: Channel, other: Channel) -> np.ndarray | None:
        """The seconds in which the two compete, if there are enough of them to matter."""
        first, second = self._envelopes[one], self._envelopes[other]
        seconds = first.competes_with(second)
        least = min(_COMPETING_SHARE * min(first.varies.sum(), second.varies.sum()), _COMPETING_S)
        return seconds if seconds.sum() >= max(least, 2) else None

    def _compete(self, one: Channel, other: Channel) -> bool:
        """Faint talk in the same language is the sound of the scene, under a reporter's voice."""
        if (seconds := self._overlap(one, other)) is None:
            return False
        first, second = (self._listener.hear(channel, seconds) for channel in (one, other))
        if min(first.speech, second.speech) < _MOSTLY_SPEECH:
            return False
        lead = np.median((self._envelopes[one].loudness - self._envelopes[other].loudness)[seconds])
        return first.language != second.language or abs(lead) < _BACKGROUND_DB

    def _track(self, group: list[Channel], pool: list[Channel]) -> Track:
        kept: list[Channel] = []
        loudest = max(self._envelopes[channel].level for channel in group)
        for channel in sorted(group, key=lambda each: self._envelopes[each].level < loudest - _FAINT_DB / 2):
            is_copy = any(self._envelopes[channel].is_copy_of(self._envelopes[each]) for each in kept)
            # A copy may be delayed or inverted, and would spoil the mix. Half of a stereo pair is kept.
            if not is_copy or (len(kept) == 1 and self._is_stereo(kept[0], channel, pool)):
                kept.append(channel)
        channels = (*kept, *(channel for channel in group if channel not in kept))
        if len(kept) == 2 and self._is_stereo(kept[0], kept[1], pool):
            spans = sorted(runs_of(self._listener.inverted(*kept)), key=lambda span: span[0] - span[1])
            inverted = tuple(sorted(spans[:_MOST_INVERSIONS]))
            return Track(Mix(dict.fromkeys(kept, 1.0), is_stereo=True, inverted=inverted), channels)
        return Track(Mix({channel: self._gain(channel, kept) for channel in kept}), channels)

    def _is_stereo(self, left: Channel, right: Channel, pool: list[Channel]) -> bool:
        """Whether they are a pair, and whoever is heard in one is also heard in the other."""
        if pool.index(left) % 2 or pool.index(right) != pool.index(left) + 1:
            return False
        first, second = self._envelopes[left], self._envelopes[right]
        if not (busy := first.varies | second.varies).any():
            return True
        is_one_sided = np.abs(first.loudness - second.loudness)[busy] > _FAINT_DB
        return bool(is_one_sided.mean() < 0.1 and first.matches(second)[busy].mean() > 0.5)

    def _gain(self, channel: Channel, mixed: list[Channel]) -> float:
        """Loud music on one channel must not drown the speech on another, nor an inverted copy cancel it."""
        own, gain = self._envelopes[channel], 1 / math.sqrt(len(mixed))
        cut = 0.0
        for other in mixed:
            if other != channel and (seconds := self._overlap(channel, other)) is not None:
                speech = [self._listener.hear(each, seconds).speech for each in (channel, other)]
                if speech[0] < _MOSTLY_SPEECH <= speech[1]:
                    lead = float(np.median((own.loudness - self._envelopes[other].loudness)[seconds]))
                    cut = max(cut, lead + _BACKGROUND_DB)
        twins = [each for each in mixed if each < channel and own.matches(self._envelopes[each]).mean() > 0.5]
        if twins and self._listener.inverted(twins[0], channel).mean() > 0.5:
            gain = -gain
        return round(gain * 10 ** (-cut / 20), 4)
