"""The cost of registering many tiny files with a manifest, and of the admin's pages afterwards.

python -m benchmarks.catalogue.registering [COUNT...]
"""

import json
import sys
import tempfile
import textwrap
from datetime import date, timedelta
from pathlib import Path

from benchmarks.harness import machine, print_table
from tests.support.installation import Installation
from tests.support.tiny_files import tiny_wav

# Runs inside the application, so that starting it is left out and ffprobe's share can be told from ours.
_MEASURE = """
    import io, json, os, statistics, time
    from django.contrib.auth.models import User
    from django.core.files.uploadedfile import SimpleUploadedFile
    from django.core.management import call_command
    from django.test import Client
    from archive.models import Recording

    before = os.times()
    call_command("ingest", {folder!r}, manifest={manifest!r}, stdout=io.StringIO(), stderr=io.StringIO())
    spent = [new - old for new, old in zip(os.times(), before)]
    assert Recording.objects.filter(title__startswith="Bulletin").exclude(aired="").count() == {count}
    figures = {{
        "Each file: Newsreel": sum(spent[:2]) / {count},
        "Each file: ffprobe": sum(spent[2:4]) / {count},
    }}

    client = Client(headers={{"host": "localhost"}})
    client.force_login(User.objects.create_superuser("admin"))
    recordings = "/admin/archive/recording/"
    everything = {{"select_across": 1, "_selected_action": Recording.objects.first().pk}}
    manifest = open({manifest!r}, "rb").read()
    for name, ask in {{
        "List of recordings": lambda: client.get(recordings),
        "Search for a shelf mark": lambda: client.get(recordings + "?q=V-00123"),
        "List of jobs": lambda: client.get("/admin/archive/job/"),
        "Dashboard": lambda: client.get("/admin/dashboard/"),
        "Export of all, as CSV": lambda: client.post(recordings, {{"action": "export_csv", **everything}}),
        "Preview of the manifest": lambda: client.post(
            "/admin/manifest/", {{"manifest": SimpleUploadedFile("tapes.csv", manifest)}}
        ),
    }}.items():
        times = []
        for _ in range(3):
            start = time.process_time()
            assert ask().status_code == 200
            times.append(time.process_time() - start)
        figures[name] = statistics.median(times)
    print(json.dumps(figures))
"""


def measure(count: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(scratch, "tapes")).mkdir()
        lines = ["File;Title;Date;Shelf mark;Description"]
        for n in range(count):
            aired = date(1990, 1, 1) + timedelta(days=n)
            name = tiny_wav(folder / f"tape {n}.wav", n).name
            lines.append(f"{name};Bulletin {n};{aired:%d.%m.%Y} 20:00;V-{n:05};The news of {aired:%A}")
        (manifest := Path(scratch, "tapes.csv")).write_text("\n".join(lines))
        code = _MEASURE.format(folder=str(folder), manifest=str(manifest), count=count)
        process = Installation(Path(scratch)).start(
            "shell", "-v0", "--command", textwrap.dedent(code), stderr=None
        )
        return json.loads(process.communicate()[0])


def main() -> None:
    counts = [int(count) for count in sys.argv[1:]] or [300, 3000]
    results = [measure(count) for count in counts]
    print(machine(), end="\n\n")
    print_table(
        ["CPU time", *(f"{count:,} files" for count in counts)],
        ([name, *(f"{result[name] * 1000:.1f} ms" for result in results)] for name in results[0]),
    )


if __name__ == "__main__":
    main()
