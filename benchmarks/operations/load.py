"""Twenty people search, open a hit and play it, on loopback, while recordings are being ingested."""

import http.client
import random
import re
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from html import unescape
from pathlib import Path
from urllib.parse import quote, urlsplit

import numpy as np

from benchmarks.operations.material import long_recording
from benchmarks.operations.site import PENDING
from benchmarks.search.parallel_sets import ntrex
from tests.support.installation import Installation
from tests.support.media import make, transcript_file

PEOPLE = 20
_RECORDINGS, _SENTENCES = 5, 95
_THINKING_S = (1, 3)


def measure(folder: Path, seconds: float) -> list[list[object]]:
    newsreel = Installation(folder, NEWSREEL_TEXT_ENCODER="")
    words = _fill(newsreel, folder)
    with newsreel.serving() as server:
        address = urlsplit(server.url).netloc
        _visit(address, words, random.Random(), time.monotonic() + 1)  # loads the text encoder
        newsreel.run("ingest", *(long_recording(40, number) for number in range(2)))
        until = time.monotonic() + seconds
        with ThreadPoolExecutor(PEOPLE) as pool:
            visits = list(
                pool.map(lambda seed: _visit(address, words, random.Random(seed), until), range(PEOPLE))
            )
        assert newsreel.query(PENDING), "ingestion ended too soon"
    by_kind = defaultdict(list)
    for kind, *result in (request for visit in visits for request in visit):
        by_kind[kind].append(result)
    return [
        [kind, len(results), sum(not fine for _, fine in results)]
        + [f"{np.percentile([took for took, _ in results], share) * 1000:.0f} ms" for share in (50, 95)]
        for kind, results in by_kind.items()
    ]


def _fill(newsreel: Installation, folder: Path) -> list[str]:
    """News text, imported over noise."""
    lines = [sentence for article in ntrex("en").documents for sentence in article]
    for n in range(_RECORDINGS):
        sentences = [line for line in lines[n * _SENTENCES : (n + 1) * _SENTENCES] if line.strip()]
        length = sum(len(sentence.split()) for sentence in sentences) + 1
        sound = make(folder / f"{n}.mp3", f"-f lavfi -i anoisesrc=d={length}:r=8000:seed={n} -b:a 16k")
        newsreel.run(
            "ingest", sound, "--transcript", transcript_file(folder / f"{n}.json", *sentences), "--wait"
        )
    newsreel.query("update archive_source set audience = 'public'")
    return re.findall(r"(?<= )[a-z]{6,}(?= )", " ".join(lines[: _RECORDINGS * _SENTENCES]))


def _visit(
    address: str, words: list[str], chance: random.Random, until: float
) -> list[tuple[str, float, bool]]:
    connection, requests = http.client.HTTPConnection(address, timeout=120), []

    def get(kind: str, path: str, expected: int = 200, **headers: str) -> bytes:
        start = time.perf_counter()
        connection.request("GET", path, headers=headers)
        response = connection.getresponse()
        body = response.read()
        requests.append((kind, time.perf_counter() - start, response.status == expected))
        return body

    while time.monotonic() < until:
        time.sleep(chance.uniform(*_THINKING_S))
        page = get("Search", f"/search/?q={quote(chance.choice(words))}").decode()
        link, recording = chance.choice(re.findall(r'href="(/recordings/(\d+)/\?[^"#]*)', page))
        time.sleep(chance.uniform(*_THINKING_S))
        get("Player page", unescape(link))
        for _ in range(3):
            first = chance.randrange(10**6)
            get(
                "Media range",
                f"/recordings/{recording}/media.mp4",
                206,
                Range=f"bytes={first}-{first + 2**19}",
            )
    return requests
