"""Recordings whose media, cuts, topics and people a test lays down itself."""

from pathlib import Path

from django.conf import settings
from django.utils import timezone

from archive.jobs.queueing import enqueue
from archive.media.store import keep
from archive.models import Recording
from search.indexing import index_recording
from stories.models import Story, StoryTopic, Topic
from tests.support.media import make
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
    Naming.objects.create(
        recording=recording, speaker=speaker, person=person, confirmed=[[0, recording.duration]]
    )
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


def with_proxy(recording, inputs):
    """Gives the recording a proxy made of these ffmpeg inputs."""
    codecs = "-c:v libx264 -preset ultrafast -g 10 -pix_fmt yuv420p -c:a aac -aac_coder fast -ar 16000"
    proxy = make(Path(settings.NEWSREEL_HOME, "proxy.mp4"), f"{inputs} {codecs} -movflags +faststart")
    recording.proxy = keep(proxy, recording.pk, "proxy.mp4")
    recording.has_video = "color=" in inputs or "testsrc" in inputs
    Recording.objects.filter(pk=recording.pk).update(proxy=recording.proxy, has_video=recording.has_video)
    return recording


def add_story(recording, start, end, title, topic=None, **fields):
    story = Story.objects.create(recording=recording, start=start, end=end, title=title, **fields)
    if topic:
        found, _created = Topic.objects.get_or_create(code=topic.lower(), name=topic)
        StoryTopic.objects.create(story=story, topic=found)
    return story
