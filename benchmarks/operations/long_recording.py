"""What one correction costs in a day-long recording: `python -m benchmarks.operations.long_recording`.

The text is the corpus's German bulletins, end to end. The stored vectors are random, since embedding a day
takes minutes, but the corrected sentences go through the real encoder. There is no sound, so the time that
the aligner's model takes for the one sentence is not included, but the work that follows alignment is.
"""

import random
import statistics
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from asr_engine.hardware import limit_thread_pools
from asr_engine.records import Segment, Transcript, Word
from benchmarks.harness import machine, open_archive, print_table
from benchmarks.memory import peak_bytes
from benchmarks.texts import rows

DAY_S, SENTENCE_S, STORY_S, SENTENCE_WORDS = 24 * 3600, 5, 100, 13
_CORRECTIONS = 5


def add_day(home: Path) -> None:
    open_archive(home)
    from archive.models import Recording, Source
    from search.indexing import index_recording
    from stories.models import SentenceVectors, Story
    from stories.sentences import sentences_of
    from stories.vectors import encoder_name, load_encoder
    from transcription.store import save_transcript

    said = cycle(word for row in rows("asr/tagesschau.jsonl.gz") for _start, _end, word in row["words"])
    segments = []
    for start in range(0, DAY_S, SENTENCE_S):
        words = tuple(
            Word(text=next(said), start=start + n / 3, end=start + n / 3 + 0.3) for n in range(SENTENCE_WORDS)
        )
        text = " ".join(word.text for word in words)
        segments.append(
            Segment(start=start, end=words[-1].end, text=text, words=words, language="de", speaker="S1")
        )
    source = Source.objects.create(name="Channel")
    recording = Recording.objects.create(source=source, title="A day", duration=DAY_S)
    save_transcript(recording.pk, Transcript(duration=DAY_S, segments=tuple(segments)))
    Story.objects.bulk_create(
        Story(recording=recording, start=start, end=start + STORY_S) for start in range(0, DAY_S, STORY_S)
    )
    texts = [sentence.text for sentence in sentences_of(segments)]
    shape = len(texts), load_encoder(encoder_name()).width
    vectors = np.random.default_rng(1).integers(-40, 40, shape, np.int8)
    SentenceVectors.pack(recording.pk, encoder_name(), texts, vectors).save()
    index_recording(recording.pk)


def correct(home: Path) -> tuple[dict[str, list[float]], int, int]:
    """CPU seconds by step for each correction, and the peak memory with the models loaded and at the end."""
    open_archive(home)
    from django.contrib.auth.models import User
    from django.test import Client

    from archive.jobs.runner import run_next
    from archive.models import Job, Recording
    from search.public import Request, find
    from stories.topics.labelling import train_classifier
    from stories.vectors import encoder_name, load_encoder
    from transcription.changes import text_changed

    recording, client, chance = Recording.objects.get(), Client(HTTP_HOST="localhost"), random.Random(1)
    client.force_login(User.objects.create_superuser(f"editor{User.objects.count()}"))
    load_encoder(encoder_name()).encode(["warm"])
    train_classifier(encoder_name())
    client.get(f"/recordings/{recording.pk}/edit/")
    loaded, spent = peak_bytes(), defaultdict(lambda: [0.0] * _CORRECTIONS)

    def run_jobs(number: int) -> None:
        while job := Job.objects.pending().order_by("-priority", "pk").first():
            began = time.process_time()
            run_next(Job.objects.filter(pk=job.pk))
            spent[job.stage][number] += time.process_time() - began

    for number in range(_CORRECTIONS):
        row = recording.segments.current()[chance.randrange(DAY_S // SENTENCE_S)]
        fields = {"segment": row.pk, "text": f"{row.text} zebra{number}"}
        began = time.process_time()
        client.post(f"/recordings/{recording.pk}/edit/text/", fields)
        spent["saving"][number] = time.process_time() - began
        run_jobs(number)
        text_changed(
            recording.pk, [(row.start, row.end)], but=["align_changes", "review"]
        )  # as after alignment
        run_jobs(number)
        assert not list(Job.objects.filter(status="failed").values_list("error"))
        assert find(Request(text=f"zebra{number}", mode="words"), Recording.objects.all()).total >= 1
    return dict(spent), loaded, peak_bytes()


def main() -> None:
    with TemporaryDirectory() as home:
        for step in (add_day, correct):
            with ProcessPoolExecutor(1, get_context("spawn"), limit_thread_pools) as fresh_process:
                result = fresh_process.submit(step, Path(home)).result()
    spent, loaded, peak = result
    spent["All"] = [sum(steps) for steps in zip(*spent.values(), strict=True)]
    print(machine(), end="\n\n")
    table = [[step, f"{statistics.median(times):.2f}", f"{max(times):.2f}"] for step, times in spent.items()]
    print_table(["CPU s", "Median", "Most"], table)
    print(f"Peak memory: {loaded / 1e6:.0f} MB with the models loaded, and {peak / 1e6:.0f} MB at the end.")


if __name__ == "__main__":
    main()
