"""Indexed recordings whose cuts, topics and people a test lays down itself."""

from django.utils import timezone

from archive.jobs.queueing import enqueue
from search.indexing import index_recording
from stories.models import Story, Topic
from transcription.models import Naming, Person


def cut(recording, *stories):
    """Each story is (start, title, topic codes...), and ends where the next starts."""
    recording.stories.all().delete()
    ends = [*(start for start, *_ in stories[1:]), recording.duration]
    for (start, title, *codes), end in zip(stories, ends, strict=True):
        story = Story.objects.create(
            recording=recording,
            start=start,
            end=end,
            title=title,
            summary=f"All about {title}.",
            language="en",
        )
        story.topics.set([Topic.objects.get_or_create(code=code, name=code.title())[0] for code in codes])
    index_recording(recording.pk)
    return recording


def name_speaker(recording, speaker, name, *other_names):
    person = Person.objects.get_or_create(name=name)[0]
    for other in other_names:
        person.other_names.create(name=other)
    Naming.objects.create(recording=recording, speaker=speaker, person=person)
    index_recording(recording.pk)
    return person


def just_now():
    return timezone.now().isoformat(timespec="seconds")


def announce(recording, run_jobs):
    """Runs what follows every change to a recording."""
    enqueue("index", recording.pk)
    run_jobs("index", "alert")
    assert not recording.jobs.filter(status="failed").values_list("error")
    return recording
