from stories.models.derived import SentenceVectors, ShotList, Storyboard, StoryGist
from stories.models.story import Event, Story, StoryEdit, StoryTopic, Topic
from stories.models.translation import Translation, TranslationRequest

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
    "Translation",
    "TranslationRequest",
]
