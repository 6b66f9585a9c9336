"""Three OpenSearch nodes on this machine, beside the local index: python -m benchmarks.search.cluster

It times queries of every kind on the same generated hours, then on ten times as many, and then kills nodes
during indexing and search. It needs Linux, `opensearch` on the PATH, and 6 GB of memory.
"""

import argparse
import os
import random
import tempfile
import threading
import time
from base64 import b64decode, b64encode
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import requests

from asr_engine.records import Segment, Transcript
from benchmarks.harness import machine, open_archive, print_table
from benchmarks.search import generated
from benchmarks.search.latency import choose_queries
from benchmarks.search.parallel_sets import ntrex, query_encoder, timed
from search.cluster.centroids import Centroids
from search.cluster.documents import FACTS, Packed, Packer
from search.cluster.excerpt import passage_vectors
from search.cluster.searcher import LEAST_CELL_SHARE
from search.cluster.session import Session
from search.cluster.vocabulary import ClusterVocabulary
from search.index import layout
from search.index.documents import Story
from search.records import Filters, Request, SearchUnavailable
from stories.vectors import DEFAULT_ENCODER, unit_length
from tests.support.installation import eventually
from tests.support.services import OpenSearch, free_port

_JAVA_OPTIONS = ("-Xms1500m", "-Xmx1500m", "-XX:-UseDynamicNumberOfCompilerThreads")
_COPIES = 10
_TIMED, _WARMING = 20, 40  # queries of each kind; Java is slow until it has compiled what they run
_HOURS_A_WRITE = 10
_ADDED = 12  # recordings, while a node is killed


class Node(OpenSearch):
    has_own_session = True  # as a service has


class Nodes:
    """They start while the caller goes on."""

    def __init__(self, stack: ExitStack) -> None:
        ports, pool = [free_port() for _ in range(3)], ThreadPoolExecutor()
        self.all = [Node(_JAVA_OPTIONS, port, ports) for port in ports]
        self._starting = [pool.submit(stack.enter_context, node) for node in self.all]
        eventually(lambda: all(hasattr(node, "process") for node in self.all))
        self.url = f"http://{','.join(f'127.0.0.1:{node.port}' for node in self.all)}/benchmark"

    def ask(self, method: str, path: str) -> Any:
        node = next(node for node in self.all if node.process.poll() is None)
        return requests.request(method, f"http://127.0.0.1:{node.port}{path}", timeout=900).json()

    def wait_until_whole(self) -> None:
        for node in self._starting:
            node.result()
        health = "/_cluster/health?wait_for_status=green&wait_for_nodes=3&timeout=60s"
        while self.ask("GET", health).get("timed_out", True):
            time.sleep(1)

    def cpu_seconds(self) -> float:
        """Without the threads of Java's compiler, whose work ends once a node has run for a while."""
        ticks = 0
        for process in (Path(f"/proc/{node.process.pid}") for node in self.all):
            threads = map(_name_and_ticks, process.glob("task/*/stat"))
            ticks += _name_and_ticks(process / "stat")[1] - sum(
                own for name, own in threads if "Compiler" in name
            )
        return ticks / os.sysconf("SC_CLK_TCK")


def _name_and_ticks(path: Path) -> tuple[str, int]:
    try:
        name, _, rest = path.read_text().rpartition(")")
    except OSError:  # the thread has ended
        return "", 0
    return name, sum(map(int, rest.split()[11:13]))


def programme(recording: int) -> Iterator[Story]:
    """A generated hour whose stories follow each other, each with a topic and a strap."""
    clock = 0.0
    for number, story in enumerate(generated.stories_of_an_hour(recording)):
        sentences = [
            replace(each, start=each.start + clock, end=each.end + clock) for each in story.sentences
        ]
        first, clock = sentences[0], sentences[-1].end
        strap = Segment(start=first.start, end=first.end, text=first.text[:50], language=first.language)
        yield replace(story, sentences=sentences, on_screen=[strap], topics=[f"topic {number % 17}"])


def copy_of(story: Packed, recording: int, centroids: Centroids | None) -> Packed:
    fields = story.fields | {"recording": recording}
    facts, tables = (bytearray(b64decode(fields[name])) for name in ("facts", "tables"))
    np.frombuffer(facts, FACTS, 1)["recording"] = recording
    np.frombuffer(tables, layout.STORY, int.from_bytes(tables[:4], "little"), 4)["recording"] = recording
    fields |= {"facts": b64encode(facts).decode(), "tables": b64encode(tables).decode()}
    if centroids and "passages" in fields:
        fields["cells"] = centroids.cells_of(passages_of(story))
    return story._replace(fields=fields)


def passages_of(story: Packed) -> np.ndarray:
    return passage_vectors({"_source": story.fields, "fields": {"passages": [story.fields["passages"]]}})


@contextmanager
def locally() -> Iterator[None]:
    from django.test import override_settings

    with override_settings(NEWSREEL_SEARCH_CLUSTER=None):
        yield


class Archive:
    """The same hours in both indexes."""

    def __init__(self, nodes: Nodes, hours: int) -> None:
        from archive.models import Source
        from search.backend import local_backend

        self.nodes, self.hours, self.copies = nodes, hours, 0
        programmes = {number: list(programme(number)) for number in range(1, hours + 1)}
        self.stories = [story for own in programmes.values() for story in own]
        local_backend().writer().put(self.stories, DEFAULT_ENCODER)
        start, self._packer = time.process_time(), Packer(DEFAULT_ENCODER, None)
        self.packed = {number: list(self._packer.pack(own)) for number, own in programmes.items()}
        print(f"Analysing and packing an hour: {(time.process_time() - start) / hours:.2f} CPU s.")
        numbers = range(1, generated.SOURCES + 1)
        Source.objects.bulk_create(Source(pk=n, name=f"Channel {n}", audience="public") for n in numbers)

    def grow_to(self, copies: int) -> None:
        from archive.models import Recording
        from search.backend import backend, local_backend

        start, added = self.nodes.cpu_seconds(), (copies - self.copies) * self.hours
        for copy in range(self.copies, copies):
            if copy:
                generated.add_copy(local_backend().folder, copy, _COPIES, self.hours)
            for first in range(1, self.hours + 1, _HOURS_A_WRITE):
                writer = backend().with_recovery(backend().writer)
                centroids = ClusterVocabulary(Session(backend().cluster)).centroids(DEFAULT_ENCODER)
                batch = {
                    pk: [copy_of(story, pk, centroids) for story in self.packed[number]]
                    for number in range(first, min(first + _HOURS_A_WRITE, self.hours + 1))
                    for pk in [number + copy * self.hours]
                }
                writer.put_packed(batch, self._packer)
                self._packer = Packer(DEFAULT_ENCODER, None)  # the vocabulary has the words now
                Recording.objects.bulk_create(
                    Recording(pk=pk, source_id=own[0].fields["source"], sha256=str(pk), duration=3600)
                    for pk, own in batch.items()
                )
        self.copies = copies
        self.nodes.ask("POST", "/benchmark-*/_flush")
        self.nodes.wait_until_whole()
        size = self.nodes.ask("GET", "/benchmark-*/_stats/store")["_all"]["primaries"]["store"][
            "size_in_bytes"
        ]
        print(f"Storing an hour twice: {(self.nodes.cpu_seconds() - start) / added:.2f} CPU s on the nodes.")
        print(f"One copy takes {size / 1e6 / (copies * self.hours):.2f} MB an hour.\n", flush=True)


def kinds_of_query(stories: Sequence[Story]) -> dict[str, tuple[Callable[[Any], int], Sequence[Any]]]:
    """For each kind, what runs one query and gives its count, and the queries."""
    from django.contrib.auth.models import AnonymousUser

    from archive.access import visible_recordings
    from search.public import find, find_every, find_similar, find_trend

    def visible() -> Any:
        return visible_recordings(AnonymousUser())

    def words(text: str) -> int:
        return find(Request(text=text, mode="words"), visible()).total

    def both(text: str) -> int:
        return find(Request(text=text), visible()).total

    def every(text: str) -> int:
        found = find_every(Request(text=text), visible())
        return found.total if list(islice(found.moments, 100)) else 0

    def trend(text: str) -> int:
        lines = find_trend([text], Filters(), visible(), None, by_source=False).lines
        return sum(point.count for line in lines for point in line.points)

    texts, rng = choose_queries(stories), random.Random(0)
    common, rare = rng.sample(texts["Common word"], 100), texts["Rare word"]
    return {
        "Rare word": (words, rare),
        "Common word": (words, common),
        "Two common words": (words, texts["Two common words"]),
        "Phrase": (words, texts["Phrase"]),
        "NEAR, of common words": (
            words,
            [each.replace(" ", " NEAR/5 ") for each in texts["Two common words"]],
        ),
        "Prefix": (words, [f"{word[:4]}*" for word in rare]),
        "Fields": (words, [f"{word} date:2015..2016 language:en" for word in common]),
        "On screen": (words, [f"shown:{word}" for word in common]),
        "Rare word, with meaning and possible matches": (both, rare[::-1]),
        "Across languages": (both, texts["Across languages"]),
        "More like this": (lambda pk: find_similar(pk, 600, visible()).total, range(1, 100)),
        "Every occurrence of a common word": (every, common),
        "Trend of a common word": (trend, common),
    }


def time_searches(archive: Archive) -> None:
    """Each query is new to the nodes, which would otherwise answer from their cache."""
    nodes, rows = archive.nodes, []
    nodes.ask("POST", "/_cache/clear?request=true")

    def timed_run(run: Callable[[Any], int], queries: Sequence[Any]) -> tuple[list[int], list[str]]:
        counts, seconds, own, theirs = [], [], time.process_time(), nodes.cpu_seconds()
        for query in queries[:_TIMED]:
            start = time.perf_counter()
            counts.append(run(query))
            seconds.append(time.perf_counter() - start)
        own, theirs = time.process_time() - own, nodes.cpu_seconds() - theirs
        return counts, [f"{1000 * each:.0f}" for each in (np.median(seconds), own / _TIMED, theirs / _TIMED)]

    kinds = kinds_of_query(archive.stories)
    for run, queries in kinds.values():
        for query in queries[_TIMED : _TIMED + _WARMING]:
            run(query)
    for kind, (run, queries) in kinds.items():
        with locally():
            for query in queries[:_TIMED]:  # so that both find the query's words analysed
                run(query)
            expected, local = timed_run(run, queries)
        counts, cluster = timed_run(run, queries)
        same = sum(one == other for one, other in zip(counts, expected, strict=True))
        rows.append([kind, f"{np.mean(counts):,.0f}", f"{same} of {_TIMED}", *local[:2], *cluster])
    print(
        f"{archive.copies * archive.hours:,} hours, with a load of {os.getloadavg()[0]:.0f} on {machine()}\n"
    )
    header = ["Query", "Mean count", "Same count", "Local: p50 ms", "CPU ms", "Cluster: p50 ms"]
    print_table([*header, "Web process, CPU ms", "Nodes, CPU ms"], rows)


def measure_cells(archive: Archive) -> None:
    """How many of the closest passages lie in the least share of the cells that a search looks at."""
    stories = (story for own in archive.packed.values() for story in own if "passages" in story.fields)
    passages = np.concatenate(list(map(passages_of, stories)))
    centroids, directions, found = Centroids.fitted(passages), unit_length(passages), []
    for text, _ in (query for language in ("en", "de", "zh") for query in ntrex(language).queries):
        vector = query_encoder().for_text(text).vector
        near = set(centroids.nearest_cells(vector, LEAST_CELL_SHARE))
        closest = passages[np.argsort(-(directions @ vector))[:10]]
        found += [centroids.cells_of(passage[None])[1] in near for passage in closest]
    print(f"The nearest {LEAST_CELL_SHARE:.0%} of the cells hold {np.mean(found):.2f} of the 10 closest.\n")


def kill_nodes(archive: Archive) -> None:
    """Two workers index new recordings, and a reader counts a word that none of those has."""
    from archive.jobs.queueing import enqueue
    from archive.models import Job, Recording
    from newsreel.operations.waiting import work_off
    from search.public import find, find_every
    from transcription.store import save_transcript

    nodes, texts = archive.nodes, [text for article in ntrex("de").documents for text in article]
    asked = Request(text="government language:en", mode="words")
    total, jobs = find(asked, Recording.objects.all()).total, Job.objects.filter(stage="index")

    def read(answers: Counter[str], stop: threading.Event, seconds: list[float]) -> None:
        while not stop.wait(1):
            start = time.perf_counter()
            try:
                found = find(asked, Recording.objects.all())
                answers[
                    "partial" if found.coverage.partial else "right" if found.total == total else "wrong"
                ] += 1
            except SearchUnavailable:
                answers["unavailable"] += 1
            seconds.append(time.perf_counter() - start)

    rows = []
    for number, word in (1, "Zebrafink"), (2, "Okapikalb"):
        for part in range(_ADDED):
            recording = Recording.objects.create(source_id=1, sha256=f"{word} {part}", duration=600)
            segments = timed([f"Ein {word}.", *texts[60 * part :]], "de", until_seconds=600)
            save_transcript(recording.pk, Transcript(duration=600, segments=tuple(segments)))
            enqueue("index", recording.pk)
        manager = nodes.ask("GET", "/_cat/cluster_manager?format=json")[0]["node"]
        victims = sorted(nodes.all, key=lambda node: node.name != manager)[:number]
        answers, stop, seconds = Counter[str](), threading.Event(), list[float]()
        with ThreadPoolExecutor() as pool:
            reader, workers = (
                pool.submit(read, answers, stop, seconds),
                [pool.submit(work_off, jobs) for _ in range(2)],
            )
            eventually(lambda: jobs.pending().count() <= _ADDED * 3 // 4)
            for node in victims:
                node.crash()
            time.sleep(30)
            waiting = jobs.pending().count()
            for node in victims:
                node.start()
            nodes.wait_until_whole()
            for worker in workers:
                worker.result()
            stop.set()
            reader.result()
        found = find_every(Request(text=word), Recording.objects.all()).total
        failed = jobs.filter(status=Job.Status.FAILED).count()
        kinds = (answers[kind] for kind in ("right", "partial", "unavailable", "wrong"))
        rows.append([number, waiting, failed, f"{found} of {_ADDED}", *kinds, f"{max(seconds):.1f}"])
    header = ["Nodes killed", "Jobs waiting 30 s later", "Jobs failed", "Found in the end", "Searches: right"]
    print_table([*header, "Said to be partial", "Said to be unavailable", "Wrong", "Slowest, s"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=120, help="at first; a multiple of 30")
    hours = parser.parse_args().hours
    with ExitStack() as stack:
        nodes = Nodes(stack)
        open_archive(Path(stack.enter_context(tempfile.TemporaryDirectory())), search_url=nodes.url)
        archive = Archive(nodes, hours)
        nodes.wait_until_whole()
        for copies in (1, _COPIES):
            archive.grow_to(copies)
            time_searches(archive)
        kill_nodes(archive)
        measure_cells(archive)


if __name__ == "__main__":
    main()
