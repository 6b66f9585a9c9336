"""The stages that embed a recording's sentences, cut it into stories, link those, and label them anew."""

import logging
from collections.abc import Callable
from functools import partial

import numpy as np
from django.db import transaction

from archive.jobs.leases import Lease
from archive.jobs.queueing import enqueue
from archive.models import Job, Recording
from asr_engine.records import ModelError, Sound
from stories.adverts.examples import advert_direction
from stories.adverts.repeats import repeats_in
from stories.changes import describe_again
from stories.cutting.cues import Cues
from stories.drafts import draft_stories, headlines_of, lock, save_stories
from stories.events.linking import link_stories
from stories.models import Event, SentenceVectors, Story, StoryEdit, StoryGist
from stories.sentences import sentences_of
from stories.topics.labelling import save_labels, train_classifier
from stories.topics.standard import news_centre
from stories.vectors import encoder_name, load_encoder, sentence_vectors
from stories.video.pictures import add_pictures, discard_unused_pictures, shot_list_of
from stories.video.shots import Shot
from transcription.changes import changed_stretches
from transcription.models import Transcript
from transcription.store import load_segments

logger = logging.getLogger(__name__)

_SENTENCES_A_REPORT = 500
_STORIES_A_BATCH = 500


def embed(lease: Lease) -> None:
    if row := embed_recording(lease.recording_id, lease.report):
        with lease.writing():
            if Recording.objects.filter(pk=lease.recording_id).exists():
                row.save()


def embed_recording(
    recording_id: int, report: Callable[[float], None] = lambda share: None
) -> SentenceVectors | None:
    """The row to save, or None if nothing is new. Raises `ModelError` if the encoder cannot be had."""
    name = encoder_name()
    texts = [sentence.text for sentence in sentences_of(load_segments(recording_id))] if name else []
    vectors = SentenceVectors.look_up(recording_id, name, texts)
    if not texts or (vectors is not None and vectors.any(axis=1).all()):
        return None
    encoder = load_encoder(name)
    if vectors is None or vectors.shape[1] != encoder.width:
        vectors = np.zeros((len(texts), encoder.width), np.int8)
    missing = np.flatnonzero(~vectors.any(axis=1))
    for first in range(0, len(missing), _SENTENCES_A_REPORT):
        report(first / len(missing))
        batch = missing[first : first + _SENTENCES_A_REPORT]
        vectors[batch] = sentence_vectors(encoder, (texts[number] for number in batch))
    return SentenceVectors.pack(recording_id, name, texts, vectors)


def cut(lease: Lease) -> None:
    recording = Recording.objects.filter(pk=lease.recording_id, transcript__complete=True).first()
    if recording is None:
        return
    edits = list(recording.story_edits.all())
    sentences = sentences_of(load_segments(recording.pk))
    vectors = SentenceVectors.look_up(recording.pk, encoder_name(), [each.text for each in sentences])
    encoder, centre = _meaning() if vectors is not None and vectors.any() else ("", None)
    shot_list = shot_list_of(recording, lambda share: lease.report(share / 2)) if sentences else None
    shots = [Shot(*fields) for fields in shot_list.shots] if shot_list else []
    sounds = [Sound(start=start, end=end, kind=kind) for start, end, kind in recording.transcript.sounds]
    over_music = list(recording.turns.filter(background="music").values_list("start", "end"))

    cues = Cues(sounds=sounds, shots=shots, headlines=headlines_of(recording.pk), over_music=over_music)
    direction, repeats = advert_direction(encoder) if encoder else None, partial(repeats_in, recording)
    drafts = draft_stories(sentences, vectors if encoder else None, centre, cues, edits, direction, repeats)
    add_pictures(
        recording, [draft.story for draft in drafts], shots, lambda share: lease.report(0.5 + share / 2)
    )
    classifier = train_classifier(encoder)
    codes = [classifier.codes(draft.gist) for draft in drafts]

    with lease.writing():
        if not lock(recording.pk):
            return
        if _stamps(edits) != _stamps(list(recording.story_edits.all())):
            enqueue("cut", recording.pk)  # an editor changed the stories while they were being cut
            return
        if shot_list:
            shot_list.save()
        save_stories(recording.pk, drafts, encoder)
        save_labels({draft.story.pk: each for draft, each in zip(drafts, codes, strict=True)})
    discard_unused_pictures(recording.pk)


def describe_changes(lease: Lease) -> None:
    """Follows a small change to a long recording, in place of `embed` and `cut`. It moves no cut."""
    with changed_stretches(lease) as stretches:
        if stretches and not describe_again(lease, stretches):
            enqueue("embed", lease.recording_id)


def link(lease: Lease) -> None:
    """It runs on a queue with one writer, so two recordings cannot miss each other."""
    if recording := Recording.objects.filter(pk=lease.recording_id).first():
        has_vectors = StoryGist.objects.filter(story__recording=recording).exclude(encoder="").exists()
        link_stories(recording, *(_meaning() if has_vectors else ("", None)), lease.writing)


def relabel(lease: Lease) -> None:
    """Follows a change to a topic."""
    _relabel_all(lease.report)


def nightly() -> str:
    """Applies the day's corrections to every story, and cuts the recordings that have none."""
    changed = _relabel_all(lambda share: None)
    Event.objects.filter(stories=None, merged_into=None).delete()
    tried = Job.objects.filter(stage="cut", recording__isnull=False).values("recording")
    uncut = Transcript.objects.filter(complete=True, recording__stories=None).exclude(recording__in=tried)
    waiting = list(uncut.values_list("pk", flat=True))
    for recording_id in waiting:
        enqueue("cut", recording_id)
    return f"Stories with new topics: {changed}. Recordings queued for cutting: {len(waiting)}."


def _relabel_all(report: Callable[[float], None]) -> int:
    gists = StoryGist.objects.filter(format_version=StoryGist.FORMAT_VERSION).order_by("pk")
    encoder = encoder_name() if gists.filter(encoder=encoder_name()).exists() else ""
    classifier, total = train_classifier(encoder), gists.count()
    done = changed = after = 0
    while batch := list(gists.filter(pk__gt=after)[:_STORIES_A_BATCH]):
        proposed = {row.pk: classifier.codes(row.unpack(encoder)) for row in batch}
        with transaction.atomic():
            holders = Story.objects.filter(pk__in=proposed).values("recording")
            list(Recording.objects.select_for_update().filter(pk__in=holders).order_by("pk").values("pk"))
            relabelled = Story.objects.filter(pk__in=save_labels(proposed))
            for recording_id in set(relabelled.values_list("recording", flat=True)):
                enqueue("index", recording_id)
            changed += relabelled.count()
        done, after = done + len(batch), batch[-1].pk
        report(done / max(total, 1))
    return changed


def _meaning() -> tuple[str, np.ndarray | None]:
    """The encoder's name and centre, or neither. Words alone are better than no stories."""
    try:
        if not (name := encoder_name()):
            return "", None
        advert_direction(name)  # so that it fails here, if at all
        return name, news_centre(name)
    except ModelError as error:
        logger.warning("Stories go by words alone: %s", error)
        return "", None


def _stamps(edits: list[StoryEdit]) -> list[object]:
    return [(edit.pk, edit.changed_at) for edit in edits]
