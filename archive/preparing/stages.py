"""The first stage: from the original to a proxy and the recognizer's audio."""

from contextlib import suppress

from django.conf import settings
from django.db import transaction

from archive.checksums import sha256_of
from archive.errors import ArchiveError
from archive.jobs.leases import Lease
from archive.jobs.queueing import reprocess
from archive.media.probe import Media, check_length, describes, probe
from archive.media.store import discard, keep, local_original, names_in, scratch_folder
from archive.models import AudioTrack, Recording
from archive.preparing.conversion import Converted, convert
from archive.safe_text import as_text


def prepare(lease: Lease) -> None:
    recording = Recording.objects.select_related("source").get(pk=lease.recording_id)
    with local_original(recording) as original, scratch_folder() as scratch:
        media = probe(original)
        track = _track(recording, media)

        def on_progress(seconds: float) -> None:
            check_length(seconds)
            lease.report(seconds / (media.duration or settings.NEWSREEL_MAX_DURATION_S))

        converted = convert(original, media, track, scratch, on_progress)
        check_length(converted.duration)
        _store(lease, converted, media, track)


def _store(lease: Lease, converted: Converted, media: Media, track: int) -> None:
    # A folder for each attempt: a worker that has lost its lease cannot write over its successor's files.
    folder = f"derived-{lease.job.lease[:12]}/"
    proxy_size, proxy_sha256 = converted.proxy.stat().st_size, sha256_of(converted.proxy)
    try:
        proxy = keep(converted.proxy, lease.recording_id, folder + converted.proxy.name)
        speech_audio = keep(converted.speech_audio, lease.recording_id, folder + converted.speech_audio.name)
        with lease.writing():
            Recording.objects.filter(pk=lease.recording_id).update(
                proxy=proxy,
                proxy_size=proxy_size,
                proxy_sha256=proxy_sha256,
                proxy_expired_at=None,
                speech_audio=speech_audio,
                has_video=converted.has_video,
                width=converted.size[0],
                height=converted.size[1],
                audio_stream=track,
                duration=converted.duration,
                warning=converted.warning,
            )
            _note_tracks(lease.recording_id, media)
    except BaseException:
        for name in names_in(lease.recording_id, folder):
            discard(name)
        raise
    for earlier in set(names_in(lease.recording_id, "derived-")) - {proxy, speech_audio}:
        discard(earlier)


def _track(recording: Recording, media: Media) -> int:
    """Chosen once, so that every later run hears what the first one did."""
    if recording.audio_stream is not None and recording.audio_stream < len(media.tracks):
        return recording.audio_stream
    return media.best_track((recording.language,) if recording.language else recording.source.language_tags)


def _note_tracks(recording_id: int, media: Media) -> None:
    AudioTrack.objects.filter(recording=recording_id).delete()
    for number, track in enumerate(media.tracks if len(media.tracks) > 1 else ()):
        tags, layout = track.get("tags", {}), track.get("channel_layout", f"{track['channels']} ch")
        facts = ", ".join(
            filter(None, [tags.get("language"), tags.get("title"), track.get("codec_name"), layout])
        )
        AudioTrack.objects.create(
            recording_id=recording_id, number=number, facts=as_text(facts), describes=describes(track)
        )


@transaction.atomic
def choose_track(recording: Recording, number: int) -> None:
    if number != recording.audio_stream:
        recording.audio_stream = number
        recording.save(update_fields=["audio_stream"])
        transcribe_again(recording)


@transaction.atomic
def transcribe_again(recording: Recording) -> None:
    """Corrections stay, and so does a transcript that was imported."""
    with suppress(ArchiveError):
        reprocess(recording, "partition")
    reprocess(recording, settings.NEWSREEL_FIRST_STAGE)
