"""Stretches of recordings as a timeline for an editing system. It points at the originals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.media.frames import frames_between, time_code_of
from archive.models import Recording
from newsreel.exchange.xml import xml_text

# By the file's ending: OpenTimelineIO's adapter, and the content type.
FORMATS = {
    "otio": ("otio_json", "application/json"),
    "edl": ("cmx_3600", "text/plain; charset=utf-8"),
    "xml": ("fcp_xml", "application/xml"),
}


@dataclass(frozen=True, slots=True)
class Event:
    recording: Recording
    start: float
    end: float
    address: str  # of the original
    note: str = ""


def edit_list(name: str, events: Sequence[Event], format: str) -> str:
    import opentimelineio as otio

    clocks = {(each.rate, each.drops) for each in (time_code_of(event.recording) for event in events)}
    if not clocks:
        raise ArchiveError(_("This collection has no clips."))
    if format == "edl" and len(clocks) > 1:
        raise ArchiveError(
            _("These clips have different frame rates, which an EDL cannot hold. Choose another format.")
        )
    timeline = otio.schema.Timeline(_line(name))
    for kind in (otio.schema.TrackKind.Video, otio.schema.TrackKind.Audio):
        timeline.tracks.append(track := otio.schema.Track(kind, kind=kind))
        for event in events:
            clip = _clip(event, is_edl=format == "edl")
            is_blank = (
                kind == otio.schema.TrackKind.Video and not event.recording.has_video and format != "edl"
            )
            track.append(otio.schema.Gap(duration=clip.duration()) if is_blank else clip)
    rate = timeline.tracks[1][0].duration().rate
    timeline.global_start_time = otio.opentime.RationalTime(0, rate)
    text = otio.adapters.write_to_string(timeline, FORMATS[format][0])
    return _with_sound(text, events) if format == "edl" else text


def _clip(event: Event, *, is_edl: bool) -> Any:
    import opentimelineio as otio

    recording, time_code = event.recording, time_code_of(event.recording)
    # The EDL adapter would drop frames at every NTSC rate. At the whole rate, it writes the same labels.
    rate = float(time_code.base if is_edl and not time_code.drops else time_code.rate)

    def span(frames: range) -> Any:
        first, count = (
            otio.opentime.RationalTime(n, rate) for n in (time_code.first + frames.start, len(frames))
        )
        return otio.opentime.TimeRange(first, count)

    original = otio.schema.ExternalReference(
        event.address,
        span(frames_between(recording, 0, recording.duration or event.end)),
        {"fcp_xml": {"timecode": {"displayformat": "DF" if time_code.drops else "NDF"}}},
    )
    original.name = _line(recording.file_name)
    facts = {"recording": recording.pk, "title": recording.title, "sha256": recording.sha256}
    used = span(frames_between(recording, event.start, event.end))
    clip = otio.schema.Clip(
        original.name, original, used, {"cmx_3600": {"reel": str(recording.pk)}, "newsreel": facts}
    )
    if event.note:
        clip.markers.append(otio.schema.Marker(_line(event.note), otio.opentime.TimeRange(used.start_time)))
    return clip


def _with_sound(edl: str, events: Sequence[Event]) -> str:
    """The adapter writes only the picture, and does not say how frames are counted."""
    channels = iter("AA/V" if event.recording.has_video else "AA" for event in events)
    edl = re.sub(r"(?m)^(\d{3,}  \S+ +)V    ", lambda found: f"{found[1]}{next(channels):5}", edl)
    title, _break, rest = edl.partition("\n")
    return f"{title}\nFCM: {'' if time_code_of(events[0].recording).drops else 'NON-'}DROP FRAME\n{rest}"


def _line(text: str) -> str:
    return " ".join(xml_text(text).split())
