"""The archive's topics, and the labels that its stories carry."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from django.utils.text import slugify

from stories.models import Story, StoryEdit, StoryGist, StoryTopic, Topic
from stories.topics.classifier import Classifier, Correction
from stories.topics.standard import Definition, standard_topics

_LATEST_CORRECTIONS = 3000


def ensure_standard_topics() -> None:
    there = set(Topic.objects.values_list("code", flat=True))
    missing = [each for each in standard_topics() if each.code not in there]
    rows = [Topic(code=each.code, name=each.name, description=each.description) for each in missing]
    Topic.objects.bulk_create(rows, ignore_conflicts=True)


def free_code(name: str) -> str:
    """For a new topic of the editors' own."""
    stem = slugify(name, allow_unicode=True)[:90] or "topic"
    taken = set(Topic.objects.filter(code__startswith=stem).values_list("code", flat=True))
    codes = [stem, *(f"{stem}-{number}" for number in range(2, len(taken) + 2))]
    return next(code for code in codes if code not in taken)


def train_classifier(encoder: str) -> Classifier:
    """Trains on the topics and the editors' corrections as they stand now."""
    ensure_standard_topics()
    topics = {each.code: each for each in standard_topics()}
    for row in Topic.objects.all():
        if built_in := topics.get(row.code):
            topics[row.code] = replace(built_in, examples=f"{built_in.examples}\n{row.examples}")
        else:
            texts = {"name": row.name, "description": row.description, "examples": row.examples}
            topics[row.code] = Definition(code=row.code, **texts, words={})
    return Classifier(list(topics.values()), encoder, _corrections(encoder))


def save_labels(proposed: Mapping[int, Sequence[str]]) -> set[int]:
    """Stores the classifier's codes for each story's id, unless an editor has chosen. Returns changed ids."""
    stories = Story.objects.filter(pk__in=proposed)
    ids = dict(Topic.objects.values_list("code", "pk"))
    before: dict[int, list[int]] = defaultdict(list)
    for story_id, topic_id in StoryTopic.objects.filter(story__in=stories).values_list("story", "topic"):
        before[story_id].append(topic_id)
    changed = {}
    for story in stories.select_related("edit").prefetch_related("edit__topics"):
        wanted = [ids[code] for code in proposed[story.pk] if code in ids]
        if story.kind == Story.Kind.ADVERT:
            wanted = []
        elif story.edit and story.edit.relabelled:
            order = [*before[story.pk], *wanted]
            chosen = (topic.pk for topic in story.edit.topics.all())
            wanted = sorted(chosen, key=lambda pk: order.index(pk) if pk in order else len(order))
        elif story.kind != Story.Kind.REPORT:
            wanted = []
        if wanted != before[story.pk]:
            changed[story.pk] = wanted
    StoryTopic.objects.filter(story__in=changed).delete()
    StoryTopic.objects.bulk_create(
        StoryTopic(story_id=story_id, topic_id=topic_id, rank=rank)
        for story_id, topic_ids in changed.items()
        for rank, topic_id in enumerate(topic_ids)
    )
    return set(changed)


def _corrections(encoder: str) -> list[Correction]:
    corrected = StoryGist.objects.filter(story__edit__relabelled=True, story__edit__imported=False)
    corrected = corrected.exclude(story__kind=Story.Kind.ADVERT).defer("shingles")
    latest = corrected.select_related("story").order_by("-story__edit__changed_at")[:_LATEST_CORRECTIONS]
    codes: dict[int | None, set[str]] = defaultdict(set)
    chosen = StoryEdit.topics.through.objects.filter(storyedit__imported=False)
    for edit_id, code in chosen.values_list("storyedit", "topic__code"):
        codes[edit_id].add(code)
    return [Correction(row.unpack(encoder), frozenset(codes[row.story.edit_id])) for row in latest]
