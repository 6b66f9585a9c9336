"""Gathers from the database all that the index holds of a recording."""

from collections.abc import Iterator
from dataclasses import replace

from archive.models import Recording
from search.index import layout
from search.index.writing.documents import Aired, Story
from stories.models import SentenceVectors
from stories.public import sentences_by_story
from stories.sentences import sentences_of
from transcription.people.directory import people_in
from transcription.store import load_segments


def stories_to_index(recording_id: int, encoder: str) -> Iterator[Story]:
    """Until a recording is cut, it is one story."""
    recording = (
        Recording.objects.filter(pk=recording_id, transcript__complete=True).select_related("source").first()
    )
    if recording is None:
        return
    people = {label: person.pk for label, person in people_in(recording_id).items()}
    sentences = [
        replace(each, speaker=layout.speaker_label(each.speaker, people.get(each.speaker or "")))
        for each in sentences_of(load_segments(recording_id))
    ]
    vectors = SentenceVectors.look_up(recording_id, encoder, [sentence.text for sentence in sentences])
    languages = [*(each.language for each in sentences), recording.language, *recording.source.language_tags]
    date = recording.air_date
    whole = Story(
        recording=recording_id,
        source=recording.source_id,
        sentences=sentences,
        vectors=vectors,
        aired=Aired(first_day=date.first_day, last_day=date.last_day, earliest=date.earliest)
        if date
        else None,
        catalogue=[recording.title, *(value for _name, value in recording.details if value)],
        language=next(filter(None, languages), None),
    )
    cuts = list(recording.stories.select_related("edit").prefetch_related("topics"))
    if not cuts or not sentences:
        yield whole
        return
    rows = {id(sentence): row for row, sentence in enumerate(sentences)}
    for cut, own in zip(cuts, sentences_by_story(sentences, cuts), strict=True):
        if own:
            own_vectors = None if vectors is None else vectors[[rows[id(sentence)] for sentence in own]]
            topics = [topic.code for topic in cut.topics.all()]
            title = cut.edit.title if cut.edit and cut.edit.title != recording.title else ""
            yield replace(whole, sentences=own, vectors=own_vectors, topics=topics, title=title)
