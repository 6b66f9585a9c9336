"""Whether what the index holds of a recording is what it would be given now."""

from collections.abc import Sequence

import numpy as np

from search.index import layout
from search.index.documents import Story, milliseconds
from search.index.snapshot import Snapshot


def holds_just(snapshot: Snapshot, recording: int, stories: Sequence[Story]) -> bool:
    rows = np.flatnonzero(snapshot.live & (snapshot.recording == recording)).tolist()
    held = {row: _as_held(snapshot, row) for row in rows}
    attached = [(snapshot.kind[row], _bare(held[row][1])) for row in rows if snapshot.is_attachment[row]]
    catalogue = "".join(held[row][1] for row in rows if not snapshot.is_attachment[row])
    said = [held[row][0] for row in rows if snapshot.kind[row] == layout.RowKind.SPEECH]
    to_attach = [
        (kind, _bare("".join(each.text for each in texts)))
        for story in stories
        for kind, texts in story.attachments.items()
    ]
    return (
        said == list(map(_as_given, stories))
        and attached == to_attach
        and _bare(catalogue) == _bare("".join(entry for story in stories[:1] for entry in story.catalogue))
    )


def _as_given(story: Story) -> tuple[object, ...]:
    sentences = [
        (_bare(each.text), milliseconds(each.start), each.speaker or None) for each in story.sentences
    ]
    aired = int(story.aired.earliest.timestamp()) if story.aired else layout.NO_DATE
    return story.source, story.kind, aired, set(story.topics), sentences


def _as_held(snapshot: Snapshot, story: int) -> tuple[tuple[object, ...], str]:
    """The same facts as `_as_given`, and the text that was not said."""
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
    kind = layout.STORY_KINDS[header["story_kind"]]
    return (int(header["source"]), kind, int(header["aired"]), topics, sentences), catalogue


def _bare(text: str) -> bytes:
    return "".join(text.split()).encode("utf-8", "replace")
