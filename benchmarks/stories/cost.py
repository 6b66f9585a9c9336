"""The CPU time of all that follows recognition, beside the recognizer's own, for an hour of television.

python -m benchmarks.stories.cost
"""

import os
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

import django
from django.core.management import call_command

from asr_engine import Recognizer
from asr_engine.records import Transcript
from benchmarks.harness import machine, print_table, scratch
from benchmarks.recognition.material import joined_clips
from benchmarks.recognition.systems import ours
from benchmarks.stories.assembly import Layout, write_video
from benchmarks.stories.programmes import german_bulletin

_BULLETINS = 4  # of a quarter of an hour
_LOOP_S, _SHOT_S = 30, 5
_PROXY_HEIGHT = 480


def main() -> None:
    path, _, seconds = joined_clips("de", "test", 120)
    recognize = ours(Recognizer())
    before = _cpu_seconds()
    recognize(path, "de")
    recognizer = (_cpu_seconds() - before) * 3600 / seconds

    with tempfile.TemporaryDirectory() as home:
        os.environ |= {"NEWSREEL_HOME": home, "DJANGO_SETTINGS_MODULE": "newsreel.settings"}
        django.setup()
        call_command("migrate", verbosity=0)
        _process(_BULLETINS)  # loads the encoder and the dictionaries, as a worker does once
        spent = sum((_process(number) for number in range(_BULLETINS)), Counter())
    hours = spent.pop("hours")
    rows = [*spent.items(), ("All", spent.total())]
    print(f"{machine()}. The recognizer takes {recognizer:.0f} CPU seconds an hour.\n")
    print_table(
        ["Stage", "CPU seconds an hour", "Of the recognizer's"],
        ([stage, f"{took / hours:.1f}", f"{took / hours / recognizer:.1%}"] for stage, took in rows),
    )


def _process(number: int) -> Counter:
    """Each stage's CPU seconds for one bulletin. Indexing runs at once each time, as in an idle archive."""
    from archive.jobs.queueing import enqueue_after
    from archive.jobs.runner import run_next
    from archive.media.store import keep, scratch_folder
    from archive.models import Job, Recording, Source
    from transcription.store import save_transcript

    segments = german_bulletin(number)
    duration, source = segments[-1].end, Source.objects.get_or_create(name="Das Erste")[0]
    recording = Recording.objects.create(
        source=source, title="Tagesschau", sha256=str(number), duration=duration, has_video=True
    )
    with scratch_folder() as folder:
        looped = [
            "-stream_loop",
            "-1",
            "-i",
            _video(),
            "-t",
            str(duration),
            "-c",
            "copy",
            folder / "proxy.mp4",
        ]
        subprocess.run(["ffmpeg", "-v", "error", *looped], check=True)
        recording.proxy = keep(folder / "proxy.mp4", recording.pk, "proxy.mp4")
    recording.save()
    save_transcript(recording.pk, Transcript(duration=duration, segments=tuple(segments)))
    enqueue_after("recognize", recording.pk)

    spent = Counter(hours=duration / 3600)
    waiting = Job.objects.filter(status=Job.Status.QUEUED)
    while stage := next(
        (s for s in ("index", "embed", "cut", "link") if waiting.filter(stage=s).exists()), None
    ):
        before = _cpu_seconds()
        run_next(Job.objects.filter(stage=stage))
        spent[stage] += _cpu_seconds() - before
    assert not Job.objects.filter(status=Job.Status.FAILED).exists()
    assert recording.stories.exclude(picture="").count() > 3
    return spent


def _video() -> Path:
    path = scratch("stories") / f"loop-{_PROXY_HEIGHT}.mp4"
    if not path.exists():
        shots = [(float(start), start == 0) for start in range(0, _LOOP_S, _SHOT_S)]
        write_video(Layout([], shots, _LOOP_S), 0, path, _PROXY_HEIGHT, 25)
    return path


def _cpu_seconds() -> float:
    """ffmpeg's included."""
    return sum(os.times()[:4])


if __name__ == "__main__":
    main()
