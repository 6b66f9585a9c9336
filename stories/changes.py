"""Renews vectors, titles and topics only where a long or live recording has changed."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from archive.jobs.leases import Lease
from archive.jobs.queueing import enqueue
from archive.models import Job
from asr_engine.records import Segment
from stories.drafts import DESCRIPTION_FIELDS, describe, headlines_of, lock
from stories.models import SentenceVectors, Story, StoryGist
from stories.sentences import sentences_of
from stories.text.gist import Gist
from stories.text.passages import passages_of
from stories.topics.labelling import save_labels, train_classifier
from stories.vectors import encoder_name, load_encoder, sentence_vectors
from transcription.changes import enqueue_for, touched_stories
from transcription.spans import Spans
from transcription.store import load_stretch

_SAME_SUBJECT = 0.7  # the share of its terms that a story must keep to stay in its event unexamined


def describe_again(lease: Lease, stretches: Spans) -> bool:
    """False if the whole recording must be cut again instead."""
    recording_id, encoder = lease.recording_id, encoder_name()
    cuts = _cuts(recording_id)
    # A cut that is under way may have read the text before the change.
    if not cuts or Job.objects.pending().filter(recording=recording_id, stage__in=["embed", "cut"]).exists():
        return False
    starts = [0.0, *(cut[1] for cut in cuts[1:]), math.inf]
    places = touched_stories(starts[:-1], stretches)
    found = Story.objects.select_related("edit").in_bulk([cuts[place][0] for place in places])
    told = [_sentences(recording_id, starts[place], starts[place + 1]) for place in places]
    if len(found) < len(places) or not all(told):
        return False
    texts = [sentence.text for own in told for sentence in own]
    vectors = SentenceVectors.look_up(recording_id, encoder, texts)
    if encoder and vectors is None:
        return False
    new = [] if vectors is None else np.flatnonzero(~vectors.any(axis=1)).tolist()
    if new and vectors is not None:
        vectors[new] = sentence_vectors(load_encoder(encoder), (texts[number] for number in new))

    stories, headlines, gists, first = (
        [found[cuts[place][0]] for place in places],
        headlines_of(recording_id),
        [],
        0,
    )
    for story, own, place in zip(stories, told, places, strict=True):
        own_vectors = None if vectors is None else vectors[first : first + len(own)]
        gists.append(describe(story, passages_of(own, own_vectors), headlines))
        story.start = min(story.start, own[0].start)
        story.end = min(max(story.end, own[-1].end), starts[place + 1])
        first += len(own)
    for story, following in pairwise(stories):
        story.end = min(story.end, following.start)
    classifier = train_classifier(encoder)
    codes = {story.pk: classifier.codes(gist) for story, gist in zip(stories, gists, strict=True)}

    with lease.writing():
        if not lock(recording_id) or _cuts(recording_id) != cuts:
            return False
        if new and vectors is not None:
            SentenceVectors.add(recording_id, encoder, [texts[number] for number in new], vectors[new])
        if any(map(_has_new_subject, stories, gists)):
            enqueue("link", recording_id)
        for story, gist in zip(stories, gists, strict=True):
            story.save(update_fields=[*DESCRIPTION_FIELDS, "start", "end"])
            StoryGist.pack(story, gist, encoder).save()
        if save_labels(codes) or new or _cuts(recording_id) != cuts:
            enqueue_for("index_changes", recording_id, list(stretches))
    return True


def embed_stretches(lease: Lease, stretches: Spans) -> None:
    """Gives vectors to a live recording's new sentences. Raises `ModelError` if the encoder cannot be had."""
    recording_id, encoder = lease.recording_id, encoder_name()
    segments = (segment for start, end in stretches for segment in load_stretch(recording_id, start, end))
    texts = [sentence.text for sentence in sentences_of(segments)]
    known = SentenceVectors.look_up(recording_id, encoder, texts)
    if not (new := [text for number, text in enumerate(texts) if known is None or not known[number].any()]):
        return
    vectors = sentence_vectors(load_encoder(encoder), new)
    with lease.writing():
        if known is not None:
            SentenceVectors.add(recording_id, encoder, new, vectors)
        elif lock(recording_id):
            SentenceVectors.pack(recording_id, encoder, new, vectors).save()


def _cuts(recording_id: int) -> Sequence[tuple[int, float, object]]:
    """Each story's id and start, and when an editor last changed it."""
    stories = Story.objects.filter(recording=recording_id).order_by("start")
    return list(stories.values_list("pk", "start", "edit__changed_at"))


def _sentences(recording_id: int, start: float, end: float) -> list[Segment]:
    """By their middles, since alignment may move a story's first word to before its cut."""
    sentences = sentences_of(load_stretch(recording_id, start, end))
    return [each for each in sentences if start <= (each.start + each.end) / 2 < end]


def _has_new_subject(story: Story, gist: Gist) -> bool:
    before = StoryGist.objects.filter(pk=story.pk).values_list("terms", flat=True).first() or {}
    return len(before.keys() & gist.terms.keys()) < _SAME_SUBJECT * max(len(before), len(gist.terms))
