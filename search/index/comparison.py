"""Whether what the index holds of a recording is what it would be given now."""

from collections.abc import Sequence

import numpy as np

from search.index import layout
from search.index.documents import Story, milliseconds
from search.index.snapshot import Snapshot


def holds_just(snapshot: Snapshot, recording: int, stories: Sequence[Story]) -> bool:
    rows = np.flatnonzero(snapshot.live & (snapshot.recording == recording)).tolist()
    title_rows = np.intersect1d(rows, snapshot.titled[0]).tolist()
    titles = [_bare(_as_held(snapshot, row)[1]) for row in title_rows]
    if titles and titles != [_bare(story.title) for story in stories if story.title]:  # 0.1.0 indexed none
        return False
    rows = [row for row in rows if row not in title_rows]
    held = [_as_held(snapshot, row) for row in rows]
    catalogue = "".join(text for _, text in held)
    given = "".join(entry for story in stories[:1] for entry in story.catalogue)
    said = [facts for row, (facts, _) in zip(rows, held, strict=True) if not snapshot.is_catalogue[row]]
    return said == list(map(_as_given, stories)) and _bare(catalogue) == _bare(given)


def _as_given(story: Story) -> tuple[object, ...]:
    sentences = [
        (_bare(each.text), milliseconds(each.start), each.speaker or None) for each in story.sentences
    ]
    aired = int(story.aired.earliest.timestamp()) if story.aired else layout.NO_DATE
    return story.source, aired, set(story.topics), sentences


def _as_held(snapshot: Snapshot, story: int) -> tuple[tuple[object, ...], str]:
    """The same facts as `_as_given`, and the text of the catalogue."""
    shard_number, number = snapshot.locate(story)
    shard = snapshot.shards[shard_number]
    own = {name: slice(*firsts[number : number + 2]) for name, firsts in shard.first_rows.items()}
    text, sentences, catalogue = shard.text_bytes[own["text"]], [], ""
    for row in shard.sentences[own["sentences"]]:
        words, label = str(text[row["first_byte"] : row["end_byte"]], "utf-8"), int(row["speaker"])
        if label == layout.CATALOGUE:
            catalogue += words
        else:
            speaker = layout.speaker_label(snapshot.speakers.get(label), snapshot.people.get(label))
            sentences.append((_bare(words), int(row["start_ms"]), speaker))
    header = shard.stories[number]
    topics = {snapshot.topics[label] for label in shard.topics[own["topics"]].tolist()}
    return (int(header["source"]), int(header["aired"]), topics, sentences), catalogue


def _bare(text: str) -> bytes:
    return "".join(text.split()).encode("utf-8", "replace")
