"""The CPU time of all that follows recognition, beside the recognizer's own, for an hour of television.

python -m benchmarks.stories.cost
"""

import tempfile
from collections import Counter
from pathlib import Path

import ffmpeg

from asr_engine import Recognizer
from asr_engine.records import Transcript
from benchmarks.harness import SAMPLE, machine, open_archive, print_table, scratch
from benchmarks.operations.starts import cpu_seconds
from benchmarks.recognition.material import joined_clips
from benchmarks.stories.assembly import Layout, write_video
from benchmarks.stories.programmes import german_bulletin
from tests.support.media import make, streams

_BULLETINS = 4  # of a quarter of an hour
_LOOP_S, _SHOT_S = 30, 5
_PROXY_HEIGHT = 288


def main() -> None:
    path, _, seconds = joined_clips("de", "test", 120)
    recognizer = Recognizer()
    recognizer.transcribe(SAMPLE, language="de")  # loads the models
    before = cpu_seconds()
    recognizer.transcribe(path, language="de")
    recognition = (cpu_seconds() - before) * 3600 / seconds

    with tempfile.TemporaryDirectory() as home:
        open_archive(Path(home))
        _process(_BULLETINS)  # loads the encoder and the dictionaries, as a worker does once
        spent = sum((_process(number) for number in range(_BULLETINS)), Counter())
    hours = spent.pop("hours")
    rows = [*spent.items(), ("All", spent.total())]
    print(f"{machine()}. The recognizer takes {recognition:.0f} CPU seconds an hour.\n")
    print_table(
        ["Stage", "CPU seconds an hour", "Of the recognizer's"],
        ([stage, f"{took / hours:.1f}", f"{took / hours / recognition:.1%}"] for stage, took in rows),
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
        make(folder / "proxy.mp4", f"-stream_loop -1 -i {_video()} -t {duration} -c copy")
        recording.proxy = keep(folder / "proxy.mp4", recording.pk, "proxy.mp4")
    recording.save()
    save_transcript(recording.pk, Transcript(duration=duration, segments=tuple(segments)))
    enqueue_after("recognize", recording.pk)

    spent = Counter(hours=duration / 3600)
    waiting = Job.objects.filter(status=Job.Status.QUEUED)
    while stage := next(
        (s for s in ("index", "embed", "cut", "link") if waiting.filter(stage=s).exists()), None
    ):
        before = cpu_seconds()
        run_next(Job.objects.filter(stage=stage))
        spent[stage] += cpu_seconds() - before
    assert not Job.objects.filter(status=Job.Status.FAILED).exists()
    assert recording.stories.exclude(picture="").count() > 3
    return spent


def _video() -> Path:
    """Coded as proxies are."""
    from archive.preparing.picture import encodings

    drawn, path = (scratch("stories") / f"{name}-{_PROXY_HEIGHT}.mp4" for name in ("drawn", "proxy"))
    if not path.exists():
        shots = [(float(start), start == 0) for start in range(0, _LOOP_S, _SHOT_S)]
        write_video(Layout([], shots, _LOOP_S), 0, drawn, _PROXY_HEIGHT, 25)
        options = encodings(streams(drawn)["video"], fine=False)[-1]
        ffmpeg.input(str(drawn)).output(str(path), **options).run(quiet=True)
    return path


if __name__ == "__main__":
    main()
