"""What 10,000 alerts cost for each new hour: python -m benchmarks.search.alert_cost [--by-meaning N]

The hour is NTREX's first English articles. Each alert is one to three words in a row from other news text.
"""

import random
import re
import tempfile
import time
from pathlib import Path

from asr_engine.languages import language_for
from asr_engine.records import Transcript
from benchmarks.command import benchmark_parser
from benchmarks.harness import open_archive, print_table
from benchmarks.search.parallel_sets import ntrex, timed
from benchmarks.texts import lines

_ALERTS, _USERS = 10_000, 200
_STORY_SECONDS = 120


def queries(count: int) -> list[str]:
    """Names, and words that are not among the language's commonest."""
    rules, rng = language_for("en"), random.Random(0)
    common = set(sorted(shares := rules.frequencies(), key=shares.__getitem__, reverse=True)[:2000])
    found = set()
    for line in lines("news/en.wmt.txt.gz"):
        words = re.findall(r"[A-Za-z]{3,}", line)
        for first in range(1, len(words)):
            run = words[first : first + rng.randint(1, 3)]
            if not any(map(rules.is_function_word, run)) and not common.issuperset(map(str.lower, run)):
                found.add(" ".join(run))
        if len(found) >= 2 * count:
            break
    return rng.sample(sorted(found), count)


def add_hour() -> int:
    from django.utils import timezone

    from archive.models import Recording, Source
    from search.alerts.matching import release
    from search.indexing import index_recording
    from stories.stages import embed_recording
    from transcription.store import save_transcript

    texts = [text for article in ntrex("en").documents for text in article]
    source = Source.objects.get_or_create(name="Channel One", audience="public")[0]
    recording = Recording.objects.create(source=source, sha256="hour", aired=timezone.now().isoformat())
    segments = timed(texts, "en", until_seconds=3600)
    save_transcript(recording.pk, Transcript(duration=3600, segments=tuple(segments)))
    for start in range(0, 3600, _STORY_SECONDS):
        recording.stories.create(start=start, end=start + _STORY_SECONDS)
    embed_recording(recording.pk).save()
    recording.jobs.all().delete()
    index_recording(recording.pk)
    release(recording.pk)
    return recording.pk


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--by-meaning", type=int, default=1000)
    by_meaning = parser.parse_args().by_meaning
    with tempfile.TemporaryDirectory() as home:
        open_archive(Path(home))
        from django.contrib.auth.models import User

        from search.alerts.matching import match
        from search.models import Notice, Subscription

        users = User.objects.bulk_create(User(username=str(number)) for number in range(_USERS))
        Subscription.objects.bulk_create(
            Subscription(user=users[number % _USERS], query=text, by_meaning=number < by_meaning)
            for number, text in enumerate(queries(_ALERTS))
        )
        recording, rows = add_hour(), []
        for run in ("The first after a start", "Each later one"):
            Notice.objects.all().delete()
            start = time.process_time()
            match([recording])
            seconds = time.process_time() - start
            matched = Notice.objects.values("subscription").distinct().count()
            rows.append([run, f"{seconds:.2f}", matched, Notice.objects.count()])
    print_table(["Hour", "CPU s", "Alerts that match", "Stories to send"], rows)


if __name__ == "__main__":
    main()
