"""What it costs to ask about a long recording, the first time and again."""

import time

from django.contrib.auth.models import User
from django.test import Client

from benchmarks.harness import print_table
from benchmarks.reading_room.recordings import add_recording

ASKED = {
    3: ("transcript.vtt",),
    24: ("transcript.vtt", "", "timeline.json", "stories/", "iiif/manifest.json", "pbcore.xml"),
}


def report_long_recordings() -> None:
    client, rows = Client(headers={"Host": "localhost"}), []
    client.force_login(User.objects.create_superuser("admin"))
    client.get("/")

    def cost(url: str) -> str:
        began = time.process_time()
        assert client.get(url).status_code == 200, url
        return f"{time.process_time() - began:.2f}"

    for hours, paths in ASKED.items():
        page = add_recording(hours * 3600).get_absolute_url()
        rows += [(f"{hours} h", path or "the page", cost(page + path), cost(page + path)) for path in paths]
    print_table(["Recording", "Asked for", "First, CPU s", "Again, CPU s"], rows)
