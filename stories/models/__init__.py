from stories.models.derived import SentenceVectors, ShotList, Storyboard, StoryGist
from stories.models.story import Event, Story, StoryEdit, StoryTopic, Topic

__all__ = [
    "Event",
    "SentenceVectors",
    "ShotList",
    "Story",
    "StoryEdit",
    "StoryGist",
    "StoryTopic",
    "Storyboard",
    "Topic",
]
