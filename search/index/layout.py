"""The stored format: what a shard holds for each story, and how terms are named.

A position counts words within a story, or characters in Chinese and Japanese. A slot is a position in a whole
shard, whose stories lie end to end. Those of one recording have no gap between them, so a phrase is found and
counted wherever the cuts fall.

A recording's rows are its stories' speech, then their attachments, then its catalogue. An attachment is text
that belongs to a story but was not said: a title, on-screen text or speakers' names. It has the `start_ms` of
its story, and a match in it counts as the story's. A lone story without attachments holds the catalogue too.
"""

from enum import IntEnum
from hashlib import blake2b

import numpy as np

FORMAT_VERSION = 2

GAP = 256  # empty positions between recordings and catalogue fields; no phrase or nearness spans it
PATCHED_STEM = "patched"  # of the files of a shard that Whoosh did not write
NO_LABEL = 0
CATALOGUE = -1  # the speaker of text that was not said
NO_DATE = -(2**62)

STORY_KINDS = ("report", "headlines", "advert", "other")  # stored by their place here


class RowKind(IntEnum):
    SPEECH = 0
    CATALOGUE = 1  # 0.1.0 stored titles under it too
    TITLE = 2
    ON_SCREEN = 3
    SPEAKER = 4


STORY = np.dtype(
    [
        ("recording", "<i8"),
        ("source", "<i8"),
        ("aired", "<i8"),  # seconds since 1970, or NO_DATE
        ("first_day", "<i4"),  # ordinals of the days that a partial date allows, or 0
        ("last_day", "<i4"),
        ("year", "<i4"),
        ("start_ms", "<i4"),
        ("span", "<i4"),  # positions, gaps included
        ("said", "<i4"),  # positions of speech, which comes before the catalogue
        ("to_catalogue", "<i4"),  # rows from here to the recording's catalogue, or 0
        ("kind", "<i2"),  # a `RowKind`
        ("story_kind", "<i2"),  # one of STORY_KINDS
        # How many rows the story has in each of the other tables.
        ("places", "<i4"),
        ("sentences", "<i4"),
        ("turns", "<i4"),
        ("passages", "<i4"),
        ("topics", "<i4"),
        ("text", "<i4"),
    ]
)
# Where a position is in the story's text and in the recording.
PLACE = np.dtype(
    [
        ("char", "<i4"),
        ("width", "u1"),  # characters
        ("reach", "u1"),  # characters of the longest token that starts here, such as a Japanese verb
        ("duration_ms", "<u2"),
        ("start_ms", "<i4"),
    ]
)
SENTENCE = np.dtype(
    [
        ("position", "<i4"),
        ("place", "<i4"),  # the row of that position
        ("place_count", "<i4"),
        ("char", "<i4"),
        ("first_byte", "<i4"),
        ("end_byte", "<i4"),
        ("start_ms", "<i4"),
        ("end_ms", "<i4"),
        ("speaker", "<i4"),  # labels are numbered by the ledger
        ("language", "<i4"),
        ("runs_on", "<i4"),  # 1 if it is a fragment that the next row continues
        ("scale", "<f4"),  # brings its vector to unit length
    ]
)
# A run of sentences with one speaker and language.
TURN = np.dtype([("position", "<i4"), ("speaker", "<i4"), ("language", "<i4"), ("speech_ms", "<i4")])
# A few sentences that share a vector, which `scale` brings to unit length.
PASSAGE = np.dtype([("scale", "<f4")])

TABLES: dict[str, np.dtype] = {
    "places": PLACE,
    "sentences": SENTENCE,
    "turns": TURN,
    "passages": PASSAGE,
    "topics": np.dtype("<i4"),  # labels
    "text": np.dtype("u1"),
}
VECTOR_TABLES = {"sentence_vectors": "sentences", "passage_vectors": "passages"}  # int8, row for row
COLUMNS = ("stories", *TABLES, *VECTOR_TABLES)

PAUSE_TERM = "|"  # at each Chinese or Japanese character that follows a comma or a stop
_LONGEST_TERM = 120
_PERSON_MARK = "\x1f"


def key_term(family: str, key: str) -> str:
    return f"{family}:{key}"[:_LONGEST_TERM]


def exact_term(family: str, form: str) -> str:
    return f"{family}={form}"[:_LONGEST_TERM]


def possible_term(term: str) -> str:
    """Stands where the recognizer was in doubt, for the word that it wrote and those that it passed over."""
    return f"?{term}"[:_LONGEST_TERM]


def sound_term(key: str) -> str:
    """Only the vocabulary has these. They lead to names' exact terms."""
    return f"#{key}"[:_LONGEST_TERM]


def term_bytes(term: str) -> bytes:
    return term.encode("utf-8", "replace")


def term_hash(term: bytes) -> int:
    return int.from_bytes(blake2b(term, digest_size=8).digest(), "little")


def speaker_label(speaker: str | None, person: int | None = None) -> str | None:
    """A person is filed by id, so that a change of name needs no new shard."""
    if person is not None:
        return f"{_PERSON_MARK}{person}"
    return speaker and speaker.replace(_PERSON_MARK, " ")


def person_of(label: str) -> int | None:
    return int(label[1:]) if label.startswith(_PERSON_MARK) else None


def primary_language(tag: str) -> str:
    return tag.partition("-")[0]
