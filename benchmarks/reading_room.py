"""The CPU time of a recording's page, its previews and a clip: `python -m benchmarks.reading_room`."""

import os
import random
import resource
import shutil
import statistics
import subprocess
import tempfile
import threading
import time
from pathlib import Path

import django

from benchmarks.harness import machine, print_table

LENGTHS_S = {"5 minutes": 300, "30 minutes": 1800, "6 hours": 21_600}
SERVER_RUNS, BROWSER_RUNS = 21, 5
SENTENCE_S, STORY_S, MEDIA_S, CLIP_S = 5, 100, 600, 20


def add_recording(duration):
    """Generated text at 156 words a minute, with a story every 100 s and a new speaker every 20 s."""
    from archive.models import Recording, Source
    from asr_engine.records import Segment, Transcript, Word
    from transcription.store import save_transcript

    chance, sentences = random.Random(1), []
    for start in range(0, duration, SENTENCE_S):
        texts = ["".join(chance.choices("etaoinshr", k=chance.randint(2, 8))) for _ in range(13)]
        words = tuple(
            Word(text=text, start=start + n / 3, end=start + n / 3 + 0.3) for n, text in enumerate(texts)
        )
        said = {
            "text": " ".join(texts),
            "words": words,
            "speaker": f"S{start // 20 % 9 + 1}",
            "language": "en",
        }
        sentences.append(Segment(start=start, end=words[-1].end, **said))
    source, _created = Source.objects.get_or_create(name="Channel", audience="public")
    recording = Recording.objects.create(
        source=source, title="News", duration=duration, sha256=os.urandom(32).hex()
    )
    save_transcript(recording.pk, Transcript(duration=duration, segments=tuple(sentences)))
    for start in range(0, duration, STORY_S):
        recording.stories.create(start=start, end=start + STORY_S, title=sentences[start // SENTENCE_S].text)
    return recording


def server_cost(url):
    from django.test import Client

    client, times = Client(headers={"Host": "localhost"}), []
    for _ in range(SERVER_RUNS):
        began = time.process_time()
        page = client.get(url)
        times.append(time.process_time() - began)
        assert page.status_code == 200
    return f"{statistics.median(times) * 1000:.0f}", f"{len(page.content) / 1000:.0f}"


def browser_costs(urls):
    """The main thread's time until the linked word is marked and the network has fallen quiet."""
    from django.core.wsgi import get_wsgi_application
    from playwright.sync_api import sync_playwright
    from waitress.server import create_server

    server = create_server(get_wsgi_application(), host="127.0.0.1", port=0)
    threading.Thread(target=server.run, daemon=True).start()

    def cost(browser, url):
        with browser.new_page() as page:
            tools = page.context.new_cdp_session(page)
            tools.send("Performance.enable", {"timeDomain": "threadTicks"})
            page.goto(f"http://127.0.0.1:{server.effective_port}{url}", wait_until="networkidle")
            page.wait_for_selector(".sought")
            metrics = tools.send("Performance.getMetrics")["metrics"]
        return next(metric["value"] for metric in metrics if metric["name"] == "TaskDuration")

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        runs = [[cost(browser, url) for url in urls] for _ in range(BROWSER_RUNS)]
    return [f"{statistics.median(times) * 1000:.0f}" for times in zip(*runs, strict=True)]


def media_costs(folder):
    """On ten seconds of a 480p test pattern with noise for sound, repeated."""
    from archive.jobs.queueing import enqueue
    from archive.media.store import keep
    from transcription.clips import request_clip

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


def cost_of_next_job():
    from archive.jobs.runner import run_next
    from archive.models import Job

    def used():
        return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    began = used()
    run_next(Job.objects.all())
    assert not Job.objects.exclude(status=Job.Status.DONE).exists()
    return f"{used() - began:.1f}"


def main():
    from django.core.management import call_command

    with tempfile.TemporaryDirectory() as home:
        os.environ.update(NEWSREEL_HOME=home, DJANGO_SETTINGS_MODULE="newsreel.settings")
        django.setup()
        call_command("migrate", verbosity=0)
        print(machine(), end="\n\n")
        urls = [
            f"{add_recording(length).get_absolute_url()}?t={length // 2}" for length in LENGTHS_S.values()
        ]
        rows = zip(LENGTHS_S, list(map(server_cost, urls)), browser_costs(urls), strict=True)
        header = ["Recording", "Server, ms", "Page, kB", "Chromium, ms"]
        print_table(header, [(name, *server, browser) for name, server, browser in rows])
        print_table(["Job", "CPU s"], list(media_costs(Path(home))))


if __name__ == "__main__":
    main()
