"""Adverts, trailers and idents come back word for word, for weeks. News comes back for a day."""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np
from django.db.models import QuerySet
from django.db.models.functions import Coalesce

from archive.models import Recording
from stories.models import Story, StoryGist
from stories.text.gist import shingles_of
from stories.text.passages import Passage

_LONGER_THAN_NEWS, _CAMPAIGN = timedelta(days=2), timedelta(days=30)
_MOST_STORIES = 1000  # of each kind of evidence
_EDITORS_WORD, _HINT = 2.0, 0.8
_RERUN_SHARE = 0.5


def repeats_in(recording: Recording, passages: Sequence[Passage]) -> np.ndarray:
    """What other recordings say for each passage being advertising. Only an editor's word gives 1 or more."""
    own = [shingles_of([passage]) for passage in passages]
    if not own:
        return np.zeros(0)
    places, shingles = np.repeat(np.arange(len(own)), [len(each) for each in own]), np.concatenate(own)

    def shares(gists: QuerySet[StoryGist]) -> np.ndarray:
        packed = gists.values_list("shingles", flat=True)[:_MOST_STORIES]
        is_known = np.isin(shingles, np.frombuffer(b"".join(packed), "<u4"))
        return np.bincount(places, is_known, len(own)) / np.maximum(
            np.bincount(places, minlength=len(own)), 2
        )

    others = StoryGist.objects.exclude(story__recording=recording).order_by("-pk")
    judged = others.filter(story__edit__author__isnull=False)
    confirmed = shares(judged.filter(story__kind=Story.Kind.ADVERT))
    denied = shares(judged.filter(story__kind=Story.Kind.REPORT))

    when = recording.aired_at or recording.added_at
    dated = Recording.objects.filter(source=recording.source_id).alias(when=Coalesce("aired_at", "added_at"))
    near = dated.filter(when__range=(when - _CAMPAIGN, when + _CAMPAIGN))
    found = shares(others.filter(story__recording__in=near, story__kind=Story.Kind.ADVERT))
    other_days = near.exclude(when__range=(when - _LONGER_THAN_NEWS, when + _LONGER_THAN_NEWS))
    lasting = shares(others.filter(story__recording__in=other_days))
    lasting *= lasting.mean() < _RERUN_SHARE  # a whole programme may be shown again
    hints = _HINT * np.maximum(found, lasting)
    return np.where(np.maximum(confirmed, denied) > 0, _EDITORS_WORD * (confirmed - denied), hints)
