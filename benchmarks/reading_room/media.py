"""The CPU time of previews and of a clip."""

import resource
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from archive.jobs.queueing import enqueue
from archive.jobs.runner import run_next
from archive.media.store import keep
from archive.models import Job
from benchmarks.reading_room.recordings import add_recording
from transcription.clips.requests import request_clip

MEDIA_S, CLIP_S = 600, 20


def media_costs(folder: Path) -> Iterator[tuple[str, str]]:
    """On ten seconds of a 480p test pattern with noise for sound, repeated."""
    pattern = (
        "-f lavfi -i testsrc2=s=854x480:r=25 -f lavfi -i anoisesrc=c=pink -ac 2 -t 10 -preset veryfast -g 50"
    )
    subprocess.run(["ffmpeg", "-v", "error", *pattern.split(), folder / "loop.mp4"], check=True)
    for kind, options in {"video": [], "sound": ["-vn"]}.items():
        looped = ["-stream_loop", str(MEDIA_S // 10 - 1), "-i", folder / "loop.mp4", "-c", "copy", *options]
        subprocess.run(["ffmpeg", "-v", "error", *looped, folder / "proxy.mp4"], check=True)
        recording = add_recording(MEDIA_S)
        recording.proxy, recording.has_video = (
            keep(folder / "proxy.mp4", recording.pk, "proxy.mp4"),
            not options,
        )
        recording.save()
        enqueue("preview", recording.pk)
        yield f"Previews of {MEDIA_S // 60} minutes of {kind}", cost_of_next_job()
        format = "mp4" if recording.has_video else "mp3"
        request_clip(recording, 100, 100 + CLIP_S, format, "burned", "benchmark")
        yield f"A {CLIP_S} s clip of {kind}", cost_of_next_job()


def cost_of_next_job() -> str:
    def used() -> float:
        return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    began = used()
    run_next(Job.objects.all())
    assert not Job.objects.exclude(status=Job.Status.DONE).exists()
    return f"{used() - began:.1f}"
