"""What an hour of television costs in processor time and storage, and what that makes for many channels."""

import argparse
from pathlib import Path

from benchmarks.bulletins import Recipe, assemble
from benchmarks.harness import corpus, print_table
from benchmarks.operations.site import Site
from tests.support.media import make

_HOURS_A_YEAR = 24 * 365
_MINUTES = 3
_FOOTAGE = "formats/ts-cea608/sintel-captions.ts"

# One process does every job, so that each stage's processor time, with its ffmpeg's, can be told apart.
_WORK = """
import os
from collections import Counter
from django.db import connection
from archive.jobs.runner import run_next
answer = Counter()
while job := Job.objects.filter(status="queued").order_by("-priority", "pk").first():
    before = sum(os.times()[:4])
    run_next(Job.objects.filter(pk=job.pk))
    answer[job.stage] += sum(os.times()[:4]) - before
connection.cursor().execute("PRAGMA wal_checkpoint(TRUNCATE)")
"""


def report(options: argparse.Namespace, folder: Path) -> None:
    site = Site.of(folder, folder, [""], NEWSREEL_THREADS="1", NEWSREEL_TEXT_ENCODER="")
    site.front.run("ingest", _television(folder, seed=0, seconds=30), "--wait")
    before = _sizes(site)
    programme = _television(folder, seed=1, seconds=60 * _MINUTES)
    site.front.run("ingest", programme)
    seconds = site.ask(_WORK)
    ((duration,),) = site.front.query("select duration from archive_recording where id = 2")
    hours = duration / 3600
    print_table(
        ["Stage", "CPU s for an hour"], [[name, f"{each / hours:.0f}"] for name, each in seconds.items()]
    )

    grown = {name: size - before[name] for name, size in _sizes(site).items()}
    original = programme.stat().st_size
    sizes = {"Originals": original, "Proxies and pictures": grown.pop("media") - original, **grown}
    print_table(
        ["Store", "MB for an hour"], [[name, f"{size / hours / 1e6:.1f}"] for name, size in sizes.items()]
    )

    cores = sum(seconds.values()) / duration
    rows = [
        [channels, f"{channels * cores:.1f}"]
        + [f"{channels * _HOURS_A_YEAR * size / hours / 1e12:,.2f} TB" for size in sizes.values()]
        for channels in (1, 20, 500)
    ]
    print_table(["Channels", "Busy cores", *(f"{name}, a year" for name in sizes)], rows)


def _television(folder: Path, seed: int, seconds: int) -> Path:
    """An assembled bulletin under a looped clip of an animated film, in standard definition."""
    sound = assemble(Recipe(seed=seed, part="test", seconds=seconds, language="de")).path
    footage = corpus() / _FOOTAGE
    coding = "-vf scale=720:576,fps=25 -aspect 16:9 -c:v mpeg2video -b:v 4M -flags +ilme+ildct -c:a mp2"
    return make(
        folder / f"{seed}.ts", f"-stream_loop -1 -i {footage} -i {sound} -map 0:v -map 1:a {coding} -shortest"
    )


def _sizes(site: Site) -> dict[str, int]:
    home = site.front.home
    places = {"media": "media/**/*", "Database": "newsreel.sqlite3", "Index": "index/shards/**/*"}
    return {
        name: sum(path.stat().st_size for path in home.glob(pattern) if path.is_file())
        for name, pattern in places.items()
    }
