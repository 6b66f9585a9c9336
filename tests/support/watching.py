"""Recordings with real media and with stories, for tests of what readers see."""

from pathlib import Path

from django.conf import settings

from archive.media.store import keep
from archive.models import Recording
from stories.models import Story, StoryTopic, Topic
from tests.support.media import make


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
