"""How long a page of results takes, with its snippets and facets, as the archive grows.

python -m benchmarks.search.latency [--hours 300 10200 100200] [--build-only]

Searches go through `search.finding` as a visitor's do, with the access check in a real database. The archives
are kept for the next run, and take about 18 GB.
"""

import argparse
import json
import random
import re
import shutil
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from benchmarks.harness import LANGUAGES, machine, open_archive, print_table, scratch
from benchmarks.search import generated, plain_whoosh
from benchmarks.search.parallel_sets import ntrex, timed
from search.index.documents import Story
from search.index.folder import IndexFolder
from search.index.writer import IndexWriter
from search.records import Mode, Request
from stories.vectors import DEFAULT_ENCODER

QUERIES_OF_A_KIND = 60
FEWER_QUERIES_FROM_HOURS = 50_000
REAL_COPIES = 34
Queries = dict[str, list[str]]


def choose_queries(stories: Sequence[Story]) -> Queries:
    rng = random.Random(0)
    english = [s.text.lower() for story in stories for s in story.sentences if s.language == "en"]
    sentences = [re.findall(r"[a-z]+", text) for text in english if text.isascii() and "'" not in text]
    ranked = Counter(word for sentence in sentences for word in sentence).most_common()
    common, rare = [word for word, _ in ranked[:100]], [word for word, count in ranked if count <= 10]
    runs = (sentence[3 : 3 + rng.randint(2, 4)] for sentence in sentences if len(sentence) > 6)
    phrases = [" ".join(run) for run in runs if set(run) & set(common[:10])]
    headlines = [text for language in LANGUAGES for text, _ in ntrex(language).queries]
    return {
        "Rare word": rng.sample(rare, QUERIES_OF_A_KIND),
        "Common word": common,
        "Two common words": [" ".join(rng.sample(common, 2)) for _ in range(QUERIES_OF_A_KIND)],
        "Phrase": [f'"{phrase}"' for phrase in rng.sample(phrases, QUERIES_OF_A_KIND)],
        "Across languages": rng.sample(headlines, QUERIES_OF_A_KIND),
    }


def build_first_shard(work: Path) -> None:
    shutil.rmtree(work)
    hours = range(1, generated.SHARD_HOURS + 1)
    stories = [story for recording in hours for story in generated.stories_of_an_hour(recording)]
    IndexWriter(IndexFolder(work / "first")).put(stories, DEFAULT_ENCODER)
    plain_whoosh.build(work / "whoosh", stories)
    (work / "queries.json").write_text(json.dumps(choose_queries(stories)))


def build_archive(work: Path, hours: int) -> None:
    from archive.models import Recording, Source
    from search.backend import local_backend

    if Recording.objects.exists():
        return
    folder = local_backend().folder
    shutil.rmtree(folder.path, ignore_errors=True)
    shutil.copytree(work / "first", folder.path)
    for number in range(1, hours // generated.SHARD_HOURS):
        generated.add_copy(folder, number, REAL_COPIES)
    numbers = range(1, generated.SOURCES + 1)
    Source.objects.bulk_create(Source(pk=n, name=f"Channel {n}", audience="public") for n in numbers)
    Recording.objects.bulk_create(
        Recording(pk=n, source_id=generated.source_of(n), sha256=str(n), duration=3600)
        for n in sorted(folder.ledger().recordings())
    )


def milliseconds(action: Callable[[str], object], queries: Sequence[str]) -> list[float]:
    """The median and the 95th percentile, on a second pass."""
    times = []
    for query in [*queries, *queries]:
        start = time.perf_counter()
        action(query)
        times.append(1000 * (time.perf_counter() - start))
    return np.percentile(times[len(queries) :], [50, 95]).tolist()


def time_searches(queries: Queries) -> None:
    from django.contrib.auth.models import AnonymousUser

    from archive.access import visible_recordings
    from search.finding import find

    def row(kind: str, texts: Sequence[str], mode: Mode) -> list[object]:
        totals: list[int] = []

        def search(text: str) -> None:
            totals.append(find(Request(text=text, mode=mode), visible_recordings(AnonymousUser())).total)

        return [kind, mode, *(f"{ms:.1f}" for ms in milliseconds(search, texts)), f"{np.median(totals):,.0f}"]

    rows = [
        row(kind, texts, "both" if kind == "Across languages" else "words") for kind, texts in queries.items()
    ]
    rows += [
        row('"of the"', ['"of the"'] * 5, "words"),
        row("Common word", queries["Common word"][::5], "both"),
    ]
    print_table(["Query", "Mode", "p50 ms", "p95 ms", "Median hits"], rows)


def compare_with_plain_whoosh(work: Path, queries: Queries) -> None:
    """Neither side asks a database here."""
    from search.backend import local_backend
    from search.searcher import Search, View

    def ours(text: str) -> object:
        reader = local_backend().reader
        snapshot = reader.snapshot()
        view = View(snapshot=snapshot, vocabulary=reader.folder.ledger().vocabulary, visible=snapshot.live)
        return Search(view, Request(text=text, mode="words")).results()

    peer, rows = plain_whoosh.PlainWhoosh(work / "whoosh"), []
    for kind in ("Common word", "Two common words", "Phrase"):
        own, theirs = milliseconds(ours, queries[kind]), milliseconds(peer.search, queries[kind])
        factors = np.divide(theirs, own)
        rows.append([kind, *(" / ".join(f"{x:.1f}" for x in pair) for pair in (own, theirs, factors))])
    print_table(["Query", "Ours, p50 / p95 ms", "Plain Whoosh", "Times faster"], rows)


def time_adding() -> None:
    """Hours of real news text that the archive does not hold yet, from the database to the index."""
    from archive.models import Recording
    from asr_engine.records import Transcript
    from search.backend import local_backend
    from search.indexing import index_recording
    from transcription.store import save_transcript

    texts = [text for article in ntrex("en").documents for text in article]
    adding, noticing, added = [], [], []
    for number in range(5):
        recording = Recording.objects.create(source_id=1, sha256=f"added {number}", duration=3600)
        segments = timed(texts[number * 350 :], "en", until_seconds=3600)
        save_transcript(recording.pk, Transcript(duration=3600, segments=tuple(segments)))
        added.append(recording.pk)
        start = time.perf_counter()
        index_recording(recording.pk)
        adding.append(time.perf_counter() - start)
        local_backend().reader.snapshot()
        noticing.append(time.perf_counter() - start - adding[-1])
    Recording.objects.filter(pk__in=added).delete()
    for recording_id in added:
        index_recording(recording_id)
    print(f"Indexing one more hour: {1000 * np.median(adding):.0f} ms (median of {len(adding)}).")
    print(f"The next search takes {1000 * np.median(noticing):.0f} ms longer.\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, nargs="+", default=[300, 10_200, 100_200])
    parser.add_argument("--build-only", action="store_true")
    arguments = parser.parse_args()
    work = scratch("search-latency")
    if not (work / "queries.json").exists():
        build_first_shard(work)
    if len(arguments.hours) > 1:  # each archive has its own settings, and so its own process
        for hours in arguments.hours:
            options = ["--hours", str(hours), *["--build-only"] * arguments.build_only]
            subprocess.run([sys.executable, "-m", __spec__.name, *options], check=True)
        return
    (hours,) = arguments.hours
    (home := work / str(hours)).mkdir(exist_ok=True)
    open_archive(home)
    build_archive(work, hours)
    if not arguments.build_only:
        print(f"{hours:,} hours on {machine()}\n")
        queries = json.loads((work / "queries.json").read_text())
        stride = 1 if hours < FEWER_QUERIES_FROM_HOURS else 4
        time_searches({kind: texts[::stride] for kind, texts in queries.items()})
        if hours == generated.SHARD_HOURS:
            compare_with_plain_whoosh(work, queries)
        time_adding()


if __name__ == "__main__":
    main()
