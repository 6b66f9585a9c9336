"""The stage that stores a recording's captions."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import PurePosixPath

from archive.captions.closed import closed_captions
from archive.captions.embedded import FoundCaptions, Original, captions_of, text_streams
from archive.errors import ArchiveError
from archive.jobs.leases import Lease
from archive.media.ffmpeg import ConversionFailed
from archive.media.probe import Media
from archive.media.sidecars import SIDECAR_FOLDER, language_in_name
from archive.media.store import local_file, local_original, names_in, scratch_folder
from archive.models import CaptionTrack, Recording
from archive.preparing.selection import media_in_use
from archive.safe_text import as_text
from asr_engine.formats import parse_transcript_file
from asr_engine.public import MAX_BYTES, Cue, cues_of, on_playback_clock, read_bytes, vtt_of
from asr_engine.records import FormatError


def pick_up_captions(lease: Lease) -> None:
    """What can be read is stored, even if the job then fails for the rest."""
    recording = Recording.objects.select_related("source").get(pk=lease.recording_id)
    if recording.audio_stream is None or recording.duration is None:
        return  # the prepare stage will ask again
    tracks: dict[tuple[str, str], CaptionTrack] = {}
    faults = []
    with local_original(recording) as path, scratch_folder() as scratch:
        duration = recording.duration

        def on_progress(seconds: float) -> None:
            lease.report(seconds / duration)

        steady, media = media_in_use(recording, path, scratch, on_progress)
        original = Original(
            path=steady,
            media=media,
            sound=next(iter(media.tracks[recording.audio_stream :] or media.tracks), None),
            duration=duration,
            scratch=scratch,
            on_progress=on_progress,
        )
        for name, read in _readers(recording, original):
            try:
                tracks |= {(track.kind, track.name): track for track in read()}
            except (ConversionFailed, FormatError) as error:
                faults.append(f"The captions in {name} cannot be read: {error}")
    with lease.writing():
        for (kind, name), track in tracks.items():
            fields = {"language": track.language, "vtt": track.vtt}
            recording.captions.update_or_create(kind=kind, name=name, defaults=fields)
    if faults:
        raise ArchiveError(" ".join(faults))


def _readers(
    recording: Recording, original: Original
) -> Iterator[tuple[str, Callable[[], Iterable[CaptionTrack]]]]:
    yield "the picture", partial(_tracks, closed_captions(original))
    for stream in text_streams(original):
        yield f"stream {stream['index']}", partial(_tracks, captions_of(original, stream))
    for stored in names_in(recording.pk, SIDECAR_FOLDER):
        yield PurePosixPath(stored).name, partial(_sidecar, stored, recording, original.media)


def _tracks(findings: Iterable[FoundCaptions]) -> Iterator[CaptionTrack]:
    for found in findings:
        cues = [Cue(each.start, each.end or each.start, each.lines, each.speaker) for each in found.captions]
        yield from _track(found.kind, found.name, found.language, cues)


def _sidecar(stored: str, recording: Recording, media: Media) -> Iterator[CaptionTrack]:
    name = PurePosixPath(stored).name
    likely = recording.language or recording.source.main_language
    with local_file(stored) as path:
        transcript = parse_transcript_file(read_bytes(path, MAX_BYTES), language_in_name(name), likely=likely)
    cues = cues_of(on_playback_clock(transcript, recording.duration, media.time_code))
    yield from _track(CaptionTrack.Kind.SIDECAR, name, cues[0].language if cues else None, cues)


def _track(kind: str, name: str, language: str | None, cues: list[Cue]) -> Iterator[CaptionTrack]:
    if cues:
        yield CaptionTrack(
            kind=kind, name=as_text(name)[:300], language=(language or "")[:35], vtt=vtt_of(cues)
        )
