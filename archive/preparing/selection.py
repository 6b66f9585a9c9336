"""Chooses the service and the track of a recording, converts them, and says what was left out."""

import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from archive.media.probe import Media, Programme, language_of, language_rank, probe
from archive.models import AudioTrack, Finding, Recording
from archive.mpegts.joining import follow, pieces_of
from archive.mpegts.services import Service, services_in
from archive.preparing.conversion import Converted, convert
from archive.preparing.listening import Listener, write_samples
from archive.preparing.sound import channel_count, whole_stream
from archive.preparing.tracks import Track, Tracks
from archive.safe_text import as_text

OnProgress = Callable[[float], None]

FINDING_KINDS = (
    *(Finding.Kind.NO_SOUND, Finding.Kind.LEFT_OUT, Finding.Kind.PICTURE_LOST),
    *(Finding.Kind.GAPS, Finding.Kind.SILENCE, Finding.Kind.DAMAGE),
)
_EDGE_S = 1.0
_USUAL_SILENT_SHARE = 0.25  # a tape is often silent before and after its programme
_MOST_SERVICES_HEARD = 8
_COMPLAINTS_AT_A_CUT = 6  # a recording off the air begins and ends in the middle of a frame


@dataclass(frozen=True, slots=True, kw_only=True)
class Prepared:
    converted: Converted
    media: Media  # the streams of the service in use
    in_use: AudioTrack
    choices: list[AudioTrack]  # with the one in use; empty if there is no other
    findings: list[Finding]


@dataclass(slots=True)
class _Candidate:
    """One service of a transport stream, or the whole of another file."""

    path: Path
    media: Media
    folder: Path
    service: Service | None = None
    tracks: Tracks | None = None

    def listen(self, on_progress: OnProgress) -> Tracks:
        if self.tracks is None:
            write_samples(self.path, self.media, self.folder, on_progress)
            self.tracks = Tracks(self.media, Listener(self.media, self.folder, on_progress))
        return self.tracks


def prepare_media(
    recording: Recording,
    original: Path,
    media: Media,
    folder: Path,
    on_progress: OnProgress,
    aired: Path | None = None,
) -> Prepared:
    """`aired` is what was played of a capture while it was on air."""
    services = _services(original, media, on_progress)
    chosen = _choose_service(recording, original, media, services, folder, on_progress)
    if services[1:] and not recording.service:
        recording.audio_stream = None  # it was counted in the whole file, and has told the service
    converted, track = _convert(recording, chosen, on_progress, aired)

    number = str(chosen.service.number) if chosen.service else ""
    stream, channel = track.place if track else (0, 0)
    in_use = AudioTrack(service=number, audio_stream=stream, audio_channel=channel)
    choices = list(_choices(chosen, number, [_programme(media, each) for each in services]))
    for place, choice in enumerate(choices):
        choice.number = place
    findings = [*_faults(chosen, converted), *_left_out(chosen, track, choices)]
    return Prepared(
        converted=converted,
        media=chosen.media,
        in_use=in_use,
        choices=choices if choices[1:] else [],
        findings=findings,
    )


def media_in_use(
    recording: Recording, original: Path, folder: Path, on_progress: OnProgress
) -> tuple[Path, Media]:
    """The file that a prepared recording's proxy was made from, and the streams of its service there."""
    media = probe(original)
    if not (service := _service_chosen(recording, media, _services(original, media, on_progress))):
        return original, media
    return follow(original, media, service, folder / "service.ts", on_progress)


def _languages(recording: Recording) -> tuple[str, ...]:
    return (recording.language,) if recording.language else recording.source.language_tags


def _services(original: Path, media: Media, on_progress: OnProgress) -> list[Service]:
    """Those with picture or sound. One that ffprobe did not see at the start may begin later."""
    if media.container != "mpegts":
        return []
    return [
        service
        for service in services_in(original, lambda: on_progress(0))
        if media.of_service(service.number).streams or pieces_of(original, service)
    ]


def _programme(media: Media, service: Service) -> Programme:
    return next(iter(media.of_service(service.number).programmes), Programme(service.number, "", frozenset()))


def _service_chosen(recording: Recording, media: Media, services: list[Service]) -> Service | None:
    numbers = [recording.service]
    if not recording.service and recording.audio_stream is not None:
        # In a recording that names no service, the stream is counted among those of the whole file.
        indexes = {track["index"] for track in media.tracks[recording.audio_stream :][:1]}
        numbers = [str(each.number) for each in media.programmes if each.indexes & indexes]
    return next((each for each in services if any(str(s.service) in numbers for s in each.stretches)), None)


def _choose_service(
    recording: Recording,
    original: Path,
    media: Media,
    services: list[Service],
    folder: Path,
    on_progress: OnProgress,
) -> _Candidate:
    """The first that has speech in a wanted language. If none has, the first with any speech."""
    if not services:
        return _Candidate(original, media, folder)
    languages = _languages(recording)
    ranked = sorted(services, key=lambda service: media.drawbacks(service.number, languages))
    if earlier := _service_chosen(recording, media, services):
        ranked = [earlier]
    heard: list[tuple[tuple[bool, int], _Candidate]] = []
    for service in ranked[:_MOST_SERVICES_HEARD]:
        (own := folder / str(service.number)).mkdir()
        candidate = _Candidate(
            *follow(original, media, service, own / "service.ts", on_progress), own, service
        )
        if len(ranked) == 1:
            return candidate
        heard.append((_drawbacks(candidate, languages, on_progress), candidate))
        if heard[-1][0] == (False, 0):
            break
    best = min(heard, key=lambda pair: pair[0])[1]
    for _, candidate in heard:
        if candidate is not best:
            shutil.rmtree(candidate.folder)
    return best


def _drawbacks(
    candidate: _Candidate, languages: tuple[str, ...], on_progress: OnProgress
) -> tuple[bool, int]:
    if not candidate.media.tracks:
        return True, 2 * len(languages) + 1
    tracks = candidate.listen(on_progress)
    best = tracks.choose(languages)
    return tracks.content(best) != AudioTrack.Content.SPEECH, language_rank(tracks.language(best), languages)


def _convert(
    recording: Recording, chosen: _Candidate, on_progress: OnProgress, aired: Path | None
) -> tuple[Converted, Track | None]:
    """A sole stereo stream is nearly always what it seems, so it is measured while it is converted."""
    path, media, folder = chosen.path, chosen.media, chosen.folder
    if not media.tracks:
        return convert(path, media, None, folder, on_progress), None
    plain, converted = whole_stream(media), None
    if not chosen.tracks and len(media.tracks) == 1 and channel_count(media.tracks[0]) <= 2:
        converted = convert(
            path, media, plain, folder, on_progress, keep_samples=plain.is_stereo, aired=aired
        )
        if not plain.is_stereo:
            return converted, Track(plain, plain.channels)
        chosen.tracks = Tracks(media, Listener(media, folder, on_progress))
    track = chosen.listen(on_progress).choose(
        _languages(recording), recording.audio_stream, recording.audio_channel
    )
    if converted is None or track.mix != plain:
        converted = convert(path, media, track.mix, folder, on_progress, aired=aired)
    return converted, track


def _choices(chosen: _Candidate, service: str, programmes: list[Programme]) -> Iterator[AudioTrack]:
    """The tracks of the service in use, then the other services."""
    others = [each for each in programmes if str(each.number) != service]
    name = "".join(f"{each}, " for each in programmes if others and each not in others)
    if (tracks := chosen.tracks) and (others or tracks.all[1:]):
        for track in tracks.all:
            yield AudioTrack(
                service=service,
                audio_stream=track.place[0],
                audio_channel=track.place[1],
                facts=name + tracks.facts(track),
                content=tracks.content(track),
                describes=tracks.is_description(track),
            )
    elif others:
        yield AudioTrack(service=service, audio_stream=0, audio_channel=0, facts=name.rstrip(", "))
    for other in others:
        yield AudioTrack(service=str(other.number), facts=str(other), content=AudioTrack.Content.SERVICE)


def _left_out(chosen: _Candidate, in_use: Track | None, choices: list[AudioTrack]) -> Iterator[Finding]:
    missed = [(each, 0.0) for each in choices if each.content == AudioTrack.Content.SERVICE]
    if (tracks := chosen.tracks) and in_use:
        for track, choice in zip(tracks.all, choices, strict=False):
            if track is not in_use and (seconds := tracks.seconds_missed(track, in_use)):
                missed.append((choice, seconds))
    missed += [(AudioTrack(facts=facts), 0.0) for facts in _unread(chosen)]
    if missed:
        yield Finding(
            kind=Finding.Kind.LEFT_OUT,
            detail="; ".join(choice.facts for choice, _ in missed),
            seconds=max(seconds for _, seconds in missed),
            is_minor=all(choice.describes for choice, _ in missed),
        )


def _unread(chosen: _Candidate) -> Iterator[str]:
    """The tracks of a broadcast that have packets, but are scrambled or in a coding that ffmpeg lacks."""
    stretches = chosen.service.stretches if chosen.service else []
    for track in chosen.media.unread:
        pid = int(track.get("id", "0"), 16)
        if any(pid in each.first_packets for each in stretches):
            yield as_text(", ".join(filter(None, [language_of(track), f"PID {pid}"])))


def _faults(chosen: _Candidate, converted: Converted) -> Iterator[Finding]:
    silent_s = sum(end - start for start, end in converted.silences)
    if not chosen.media.tracks or silent_s >= max(converted.duration - _EDGE_S, _EDGE_S):
        yield Finding(kind=Finding.Kind.NO_SOUND, seconds=converted.duration)
    elif silences := [each for each in converted.silences if not _is_gap(each, converted.gaps)]:
        is_inside = any(start > _EDGE_S and end < converted.duration - _EDGE_S for start, end in silences)
        is_much = silent_s > _USUAL_SILENT_SHARE * converted.duration
        yield Finding.at(Finding.Kind.SILENCE, silences, is_minor=not (is_inside or is_much))
    if converted.picture_fault:
        yield Finding(kind=Finding.Kind.PICTURE_LOST, detail=as_text(converted.picture_fault))
    if complaints := converted.complaints:
        is_only_cut = chosen.media.container in ("mpegts", "mpeg") and len(complaints) <= _COMPLAINTS_AT_A_CUT
        yield Finding(kind=Finding.Kind.DAMAGE, detail=as_text(complaints[0]), is_minor=is_only_cut)
    # ffmpeg closes up a long outage, so that it takes no time in the proxy.
    outages = chosen.service.outages if chosen.service and not chosen.media.is_capture else []
    if converted.gaps or outages:
        gaps = Finding.at(Finding.Kind.GAPS, sorted([*converted.gaps, *((at, at) for at, _ in outages)]))
        gaps.seconds += sum(seconds for _, seconds in outages)
        yield gaps


def _is_gap(silence: tuple[float, float], gaps: list[tuple[float, float]]) -> bool:
    return any(start - _EDGE_S < silence[0] and silence[1] < end + _EDGE_S for start, end in gaps)
