"""The dashboard shows what workers have stored in English."""

import ast
import re
from pathlib import Path

import pytest
from django.utils import timezone

from archive.checksums import MISSING, report_damage
from archive.models import Job
from newsreel.web import worker_messages
from tests.support.pages import text

ROOT = Path(__file__).parents[3]


def test_the_code_still_words_each_sentence_as_it_is_listed():
    files = (
        path
        for app in ("archive", "transcription", "stories", "search", "newsreel/operations")
        for path in (ROOT / app).rglob("*.py")
    )
    nodes = (node for path in files for node in ast.walk(ast.parse(path.read_text("utf-8"))))
    written = "\n".join(
        node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)
    )
    listed = (*worker_messages.SENTENCES, *worker_messages.PARTS)
    pieces = {piece.strip(" .:") for sentence in listed for piece in re.split(r"%\(\w+\)s", sentence)}
    assert {piece for piece in pieces if piece not in written} == set()


@pytest.mark.parametrize(
    ("language", "shown"),
    [
        (
            "en",
            [
                "damaged, or in a format",
                "The original of recording",
                "“a: b.ts”, is missing. Ingest",
                "New. Unknown.",
            ],
        ),
        ("de", ["Bild oder Ton", "„a: b.ts“", "fehlt. Spielen Sie", "Die Datei ist leer. New. Unknown."]),
    ],
)
def test_the_dashboard_speaks_the_readers_language_and_not_the_decoders(
    admin_client, add_recording, language, shown
):
    recording = add_recording(file_name="a: b.ts")
    report_damage(recording, "original", MISSING)
    errors = {
        "prepare": "ffmpeg cannot convert the file: [mpeg2video] ac-tex damaged at 3 17",
        "preview": "The file is empty. New. Unknown.",
    }
    for stage, error in errors.items():
        Job.objects.create(
            recording=recording, stage=stage, status="failed", error=error, changed_at=timezone.now()
        )
    page = text(admin_client.get("/admin/dashboard/", headers={"Accept-Language": language}))
    assert [words for words in shown if words not in page] == []
    assert "ac-tex" not in page + text(admin_client.get("/")) + text(
        admin_client.get("/admin/archive/recording/")
    )
    assert "ac-tex" in text(admin_client.get("/admin/archive/job/"))
