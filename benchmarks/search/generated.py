"""Large archives of generated transcripts: one shard of running news text, and copies of it."""

import random
import shutil
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.search.parallel_sets import encoded, ntrex, timed
from benchmarks.texts import lines
from search.index import layout
from search.index.documents import Aired, Story
from search.index.folder import IndexFolder
from search.index.ledger import IndexedRecording
from search.index.shard import file_checksum
from stories.vectors import quantise

SHARD_HOURS = 300
SOURCES = 30
_STORIES_AN_HOUR = 30
_SPEAKERS = 2000
_MADE_UP_NAMES = 0.25  # in a sentence, so that the vocabulary has the long tail of a real archive
# Mostly one language: that gives the longest lists for its common words.
_LANGUAGES = ["en"] * 20 + ["de", "pt", "hr", "zh", "ja"]
_LENDING = ("en", "de", "pt", "hr")  # the languages whose vectors are borrowed
_NEWS = {
    "en": ("en", "en.wmt"),
    "de": ("de",),
    "pt": ("pt",),
    "hr": ("hr",),
    "zh": ("zh-Hans",),
    "ja": ("ja",),
}


def source_of(recording: int) -> int:
    return recording % SOURCES + 1


def stories_of_an_hour(recording: int) -> Iterator[Story]:
    """Thirty stories of 40 to 200 seconds, in which the speaker changes every few sentences."""
    rng = random.Random(recording)
    language = _LANGUAGES[recording % len(_LANGUAGES)]
    news, vectors = _news(language), _borrowed_vectors()
    moment = datetime(2010, 1, 1, tzinfo=UTC) + timedelta(days=rng.randrange(5000))
    for _ in range(_STORIES_AN_HOUR):
        first, seconds = rng.randrange(len(news) - 40), rng.uniform(40, 200)
        texts = (_with_made_up_name(text, rng) for text in news[first : first + 40])
        sentences, speaker = [], None
        for sentence in timed(texts, language, until_seconds=seconds):
            if speaker is None or rng.random() < 0.25:
                speaker = f"Speaker {rng.randrange(_SPEAKERS)}"
            sentences.append(replace(sentence, speaker=speaker))
        yield Story(
            recording=recording,
            source=source_of(recording),
            sentences=sentences,
            vectors=vectors.take(
                np.arange(len(sentences)) + rng.randrange(len(vectors)), axis=0, mode="wrap"
            ),
            aired=Aired(first_day=moment.date(), last_day=moment.date(), earliest=moment),
        )


def add_copy(folder: IndexFolder, number: int, real_copies: int, hours: int = SHARD_HOURS) -> None:
    """Shard `number`, under new recording ids. Past `real_copies`, its files are hard links."""
    ledger = folder.ledger()
    model = ledger.shards()[number % real_copies if number >= real_copies else 0]
    with folder.new_shard() as path:
        copy = shutil.copy2 if number < real_copies else _link
        shutil.copytree(folder.shard_path(model.name), path, copy_function=copy)
        (table_file,) = path.glob("*.stories.col")
        content = bytearray(table_file.read_bytes())
        table = np.frombuffer(content, layout.STORY, model.stories)
        table["recording"] = (table["recording"] - 1) % hours + 1 + number * hours
        table_file.unlink()
        table_file.write_bytes(content)
        recordings = dict.fromkeys(table["recording"].tolist(), IndexedRecording(model.words // hours, True))
        checksums = model.checksums | {table_file.name: file_checksum(table_file)}
        ledger.publish(
            replace(model, name=path.name, checksums=checksums), recordings, [], ledger.take_ticket()
        )


def _link(source: str, target: str) -> None:
    Path(target).hardlink_to(source)


def _with_made_up_name(text: str, rng: random.Random) -> str:
    if rng.random() > _MADE_UP_NAMES:
        return text
    syllables = random.Random(int(1e6 ** rng.random()))
    name = "".join(syllables.choice("bdfgklmnprstvz") + syllables.choice("aeiou") for _ in range(4))
    return f"{name.title()} {text}"


@cache
def _news(language: str) -> list[str]:
    return [line for name in _NEWS[language] for line in lines(f"news/{name}.txt.gz") if line]


@cache
def _borrowed_vectors() -> np.ndarray:
    """NTREX's sentences lend theirs. The time of a scan does not depend on what the vectors mean."""
    documents = ((timed(each, language) for each in ntrex(language).documents) for language in _LENDING)
    return quantise(np.concatenate([encoded([s.text for each in part for s in each]) for part in documents]))
