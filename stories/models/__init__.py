from stories.models.derived import ShotList, StoryGist
from stories.models.sentence_vectors import SentenceVectors
from stories.models.story import Event, Story, StoryEdit, StoryTopic
from stories.models.topic import Topic

__all__ = ["Event", "SentenceVectors", "ShotList", "Story", "StoryEdit", "StoryGist", "StoryTopic", "Topic"]
