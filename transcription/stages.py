"""The stages that partition a recording, recognize its speech and align its words.

A `before_` function clears what its stage made, so that the stage can run again. Editors' work stays.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import asdict
from pathlib import Path

from django.conf import settings
from django.db.models import F, Q, QuerySet
from django.utils.translation import gettext as _

from archive.errors import ArchiveError
from archive.jobs.leases import Lease
from archive.media.cutting import cut_sound
from archive.media.store import local_file, scratch_folder
from archive.models import Recording
from asr_engine import records
from asr_engine.languages import language_for
from asr_engine.records import Guidance, Partition, Progress, Turn, Word
from transcription.alignment import aligned_passages
from transcription.changes import changed_stretches, text_changed
from transcription.live import finish_live
from transcription.models import Segment, Transcript
from transcription.recognizers import model_for, recognizer_for, with_older_transcripts
from transcription.shown_names import guidance_in, may_be_misheard, names_in_picture, with_names_from
from transcription.spans import Spans
from transcription.store import (
    append_segments,
    forget_recognition,
    load_partition,
    save_alignment,
    save_partition,
    save_respelling,
    segments_to_align,
)

_MARGIN_S = 0.2  # of audio around a sentence, so that no word is clipped


def partition(lease: Lease) -> None:
    recording = Recording.objects.get(pk=lease.recording_id)
    if recording.is_live and not is_transcribed(recording.pk):
        with _speech_audio(recording) as audio:
            finish_live(lease, recording, audio)
        return
    if Transcript.objects.filter(Q(done__gt=0) | Q(complete=True), pk=recording.pk).exists():
        return  # text that is saved rests on the turns that are saved
    with _speech_audio(recording) as audio:
        turns = recognizer_for(recording).partition(
            audio,
            language=recording.language or None,
            languages=recording.source.language_tags,
            on_progress=lambda progress: lease.report(_share(progress)),
        )
    with lease.writing():
        if not is_transcribed(recording.pk):
            save_partition(recording.pk, turns)


def recognize(lease: Lease) -> None:
    """Saves text as it comes, and so goes on from where an earlier run stopped."""
    recording = Recording.objects.get(pk=lease.recording_id)
    unfinished = Transcript.objects.filter(pk=recording.pk, complete=False)
    if (transcript := unfinished.first()) is None:
        return

    def save(progress: Progress) -> None:
        if progress.segments or progress.done > transcript.done:
            with lease.writing():
                # Unless a finished transcript was imported meanwhile.
                if unfinished.update(done=progress.done):
                    append_segments(recording.pk, progress.segments)
            lease.report(_share(progress))
            lease.yield_if_urgent()

    with _speech_audio(recording) as audio:
        made = _transcribe(recording, audio, save, resume_at=transcript.done)
    with lease.writing():
        _finish(unfinished, recording, made)


def transcribe_again(lease: Lease) -> None:
    """The old text stays in use until the new is whole, and the turns stay as they are."""
    older = with_older_transcripts().filter(pk=lease.recording_id)
    if (recording := older.first()) is None:
        return
    with local_file(recording.proxy) as proxy:
        made = _transcribe(recording, proxy, lambda progress: lease.report(_share(progress)))
    with lease.writing():
        if older.exists():  # unless a transcript was imported, or processing began again, meanwhile
            forget_recognition(recording.pk, turns=False)
            append_segments(recording.pk, made.segments)
            _finish(Transcript.objects.filter(pk=recording.pk), recording, made)
            text_changed(recording.pk)


def _transcribe(
    recording: Recording, audio: Path, on_progress: Callable[[Progress], None], resume_at: float = 0.0
) -> records.Transcript:
    """With the recording's stored turns, and what the archive has learned for their languages."""
    turns = load_partition(recording.pk)
    spoken = {recording.language, *(turn.language for turn in (turns.turns if turns else ()))}
    return recognizer_for(recording).transcribe(
        audio,
        language=recording.language or None,
        languages=recording.source.language_tags,
        partition=turns,
        guidance=guidance_in(recording, filter(None, spoken)),
        resume_at=resume_at,
        on_progress=on_progress,
    )


def _finish(transcript: QuerySet[Transcript], recording: Recording, made: records.Transcript) -> None:
    uses = [asdict(use) for use in made.language_models]
    transcript.update(complete=True, done=F("duration"), model=model_for(recording), language_models=uses)


def spell_names(lease: Lease) -> None:
    """Recognizes again the sentences that may hold a name from the picture, now with those names listed."""
    recording = Recording.objects.select_related("source").filter(pk=lease.recording_id).first()
    if not recording or has_no_names_to_spell(recording.pk):
        return
    rows = may_be_misheard(recording)
    guidance = guidance_in(recording, {row.language for row in rows})
    for number, row in enumerate(rows):
        names = names_in_picture(recording, language_for(row.language))
        again = _recognized_again(recording, row, guidance)
        if respelled := with_names_from(row.to_record(), again, names):
            with lease.writing():
                if save_respelling(row, respelled):
                    text_changed(recording.pk, [(row.start, row.end)])
        lease.report((number + 1) / len(rows))
        lease.yield_if_urgent()


def has_no_names_to_spell(recording_id: int) -> bool:
    """An imported transcript is someone's own, and stays as it is."""
    recognized = Recording.objects.filter(transcript__complete=True, transcript__imported=False)
    return not recognized.exclude(proxy="").filter(pk=recording_id, screen_texts__isnull=False).exists()


def _recognized_again(recording: Recording, row: Segment, guidance: dict[str, Guidance]) -> list[Word]:
    start, end = max(row.start - _MARGIN_S, 0), row.end + _MARGIN_S
    turn = Turn(start=0, end=end - start, speaker="S1", language=row.language)
    with scratch_folder() as folder, local_file(recording.proxy) as proxy:
        cut_sound(proxy, start, end, clip := folder / "sentence.wav")
        made = recognizer_for(recording).transcribe(
            clip, partition=Partition(duration=turn.end, turns=(turn,)), guidance=guidance
        )
    return [word for segment in made.segments for word in segment.words]


def align(lease: Lease) -> None:
    """Times the words of captions and corrections. It needs the proxy, and is queued again if one arrives."""
    _align(lease, None)


def align_changes(lease: Lease) -> None:
    with changed_stretches(lease) as stretches:
        _align(lease, stretches)


def _align(lease: Lease, within: Spans | None) -> None:
    recording = Recording.objects.select_related("source").filter(pk=lease.recording_id).first()
    if not recording or not recording.proxy or settings.NEWSREEL_ALIGNMENT_MODEL.lower() == "none":
        return
    if not (segments := segments_to_align(recording.pk, within)):
        return
    for words, unheard in aligned_passages(recording, segments, lease.report):
        before = [(segments[pk].start, segments[pk].end) for pk in words]
        after = [(timed[0].start, timed[-1].end) for timed in words.values() if timed]
        with lease.writing():
            save_alignment(recording.pk, words)
            recording.segments.filter(pk__in=unheard, doubts="").update(doubts="unmatched")
            if within is None or unheard:
                text_changed(recording.pk, but=["align"])
            else:
                text_changed(recording.pk, before + after, but=["align", "align_changes", "review"])
        lease.yield_if_urgent()


def is_aligned(recording_id: int) -> bool:
    return settings.NEWSREEL_ALIGNMENT_MODEL.lower() == "none" or not segments_to_align(recording_id)


def is_transcribed(recording_id: int) -> bool:
    return Transcript.objects.filter(pk=recording_id, complete=True).exists()


def _speech_audio(recording: Recording) -> AbstractContextManager[Path]:
    if not recording.speech_audio:
        raise ArchiveError("The recording's audio has not been prepared.")
    return local_file(recording.speech_audio)


def _share(progress: Progress) -> float:
    return progress.done / progress.duration if progress.duration else 1.0


def before_prepare(recording: Recording) -> None:
    if not (recording.original or bytes(recording.outside_path)):
        raise ArchiveError(_("The original file has expired."))


def before_partition(recording: Recording) -> str | None:
    return _forget(recording, turns=True)


def before_recognize(recording: Recording) -> str | None:
    has_turns = Transcript.objects.filter(pk=recording.pk, partitioned=True).exists()
    return _forget(recording, turns=False) or (None if has_turns else "partition")


def _forget(recording: Recording, *, turns: bool) -> str | None:
    """Names the first stage if the recognizer's audio is gone, as it is once there is text."""
    if Transcript.objects.filter(pk=recording.pk, imported=True).exists():
        raise ArchiveError(_("Its transcript was imported, and recognition would replace it."))
    if not recording.speech_audio:
        before_prepare(recording)
    forget_recognition(recording.pk, turns=turns)
    return None if recording.speech_audio else settings.NEWSREEL_FIRST_STAGE
